"""One day's schedule under each set, replayed on error days that the set has not seen.

SCUC_DATA=... python -m benchmarks.calibration [--gap G] [CASE ...]
"""

import argparse
from collections.abc import Iterator

from solver_core import solve
from solver_core.case.reading import read_json_file
from solver_core.case.uncertainty import Errors
from solver_core.case.validation import parse_request
from solver_core.check.replay import replay
from solver_core.uncertainty.describe import describe_set

from .calibration_data import data_folder, print_table

SETS = [("calibrated", 0.95), ("calibrated", 0.99), ("budget", 0.95)]
HEADINGS = ["Case", "Set", "Cost", "Extra cost", "Verdict", "Days inside", "Days survived"]


def rows(name: str, gap: float) -> Iterator[list[str]]:
    data = read_json_file(data_folder() / "cases" / f"{name}.json.gz")
    unseen = Errors(**read_json_file(data_folder() / "cases" / f"{name}.replay.json.gz"))
    errors, deterministic = data["uncertainty"]["errors"], None
    for choice in (None, *SETS):
        wanted = choice and {"kind": choice[0], "confidence": choice[1], "errors": errors}
        request = parse_request(data | {"uncertainty": wanted, "options": {"relative_gap": gap}})
        label = "{} {}".format(*choice) if choice else "deterministic"
        result = solve(request)
        if result.cost is None:
            yield [name, label, result.outcome, "", "", "", ""]
            continue
        deterministic = deterministic or result.cost.total
        replayed = replay({"request": request, "schedule": result, "errors": unseen})
        yield [
            name,
            label,
            f"{result.cost.total:,.0f}",
            f"{result.cost.total / deterministic - 1:+.2%}" if choice else "",
            result.security.verdict if choice else "",
            f"{describe_set(request, unseen).share_of_held_out_inside:.1%}" if choice else "",
            f"{replayed.share_survived:.1%} of {replayed.days}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["ieee118", "rts-gmlc"])
    parser.add_argument("--gap", type=float, default=0.001)
    arguments = parser.parse_args()
    print_table([HEADINGS, *(row for name in arguments.cases for row in rows(name, arguments.gap))])


if __name__ == "__main__":
    main()
