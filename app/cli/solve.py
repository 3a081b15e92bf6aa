"""`scuc solve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .options import Fallback, Gap, Reproducible, TimeLimit


def command(
    request: Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Where to write the result; - for standard output."),
    ] = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    objective: Annotated[
        Literal["forecast_cost", "expected_cost", "worst_case_cost"] | None,
        typer.Option(help="Replaces options.objective."),
    ] = None,
    fallback: Fallback = None,
    reproducible: Reproducible = None,
    deterministic: Annotated[
        bool, typer.Option("--deterministic", help="Leave the uncertainty and any scenarios out.")
    ] = False,
    after: Annotated[
        Path | None, typer.Option(help="The day before's result: start from its end state.")
    ] = None,
    warm_start: Annotated[
        Path | None, typer.Option(help="An earlier result whose commitment and cuts to try first.")
    ] = None,
) -> None:
    """Solve a request here, with no server. Ctrl-C keeps the best schedule so far."""
    from solver_core import parse_request, solve
    from solver_core.frontend import read_json_file

    from . import console

    console.check_writable(output)
    data = read_json_file(request, allow_nan=True)
    # Any other shape is for validation to refuse.
    if isinstance(data, dict) and isinstance(options := data.setdefault("options", {}), dict):
        given = {
            "relative_gap": gap,
            "time_limit_s": time_limit,
            "objective": objective,
            "fallback": fallback,
            "reproducible": reproducible,
        }
        options.update({name: value for name, value in given.items() if value is not None})
        if deterministic:
            data["uncertainty"] = data["scenarios"] = None
        if after:
            earlier = _result_with(after, "end_state")
            data["initial_state"] = earlier["end_state"]
            data["initial_state_at"] = earlier.get("end_state_at")
        if warm_start:
            earlier = _result_with(warm_start, "commitment")
            data["warm_start"] = earlier["commitment"]
            if earlier.get("multipliers"):
                data["warm_multipliers"] = earlier["multipliers"]
    parsed = parse_request(data)

    with console.live_monitor() as monitor:
        result = solve(parsed, monitor)
    if output:
        console.write_json(result, output)
    console.print_result(result, console.stderr if str(output) == "-" else console.stdout)


def _result_with(path: Path, field: str) -> dict[str, object]:
    from solver_core import Fault, InvalidInputError
    from solver_core.frontend import read_json_file

    result = read_json_file(path)
    if isinstance(result, dict) and result.get(field):
        return result
    raise InvalidInputError([Fault(path=str(path), cause=f"is not a result with `{field}`")])
