"""`scuc edit`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer


def _flags(name: str, metavar: str, text: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Edits (repeat as needed)"
    )


def _reading(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Where a table is ambiguous")


Texts = list[str] | None
Tables = list[Path] | None
ChangeFlags = Annotated[
    Texts,
    _flags("--change", "FIELDS", "For this day: `unit=G3,out_of_service,start=06:00,end=14:00`."),
]
ChangeTables = Annotated[
    Tables, _flags("--changes", "TABLE", "A row for each change, with the fields as columns.")
]


def command(
    request: Annotated[Path, typer.Argument(help="A request, as .json or .json.gz.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: standard output.")
    ] = None,
    farm: Annotated[
        Texts, _flags("--farm", "FIELDS", "Add a farm: `id=wind,bus=12,capacity_mw=300`.")
    ] = None,
    farms: Annotated[Tables, _flags("--farms", "TABLE", "A row for each farm.")] = None,
    area: Annotated[
        Texts, _flags("--area", "ID=BUSES", "One load for the demand at buses: `north=1,2,1?`.")
    ] = None,
    areas: Annotated[
        Tables, _flags("--areas", "TABLE", "The columns bus, area and perhaps share.")
    ] = None,
    load: Annotated[
        Texts,
        _flags(
            "--load",
            "ID[=LOADS]",
            "One load in place of all, of some (`west=a,b`), or with shares (`all=a=0.7,b=0.3`).",
        ),
    ] = None,
    set_: Annotated[
        Texts,
        _flags(
            "--set",
            "PATH=VALUE",
            "`units.G*.quick_start=true`, `options.time_limit_s=60`, `contingencies.lines=all`.",
        ),
    ] = None,
    table: Annotated[
        Tables, _flags("--table", "TABLE", "A column of ids, and one for each field to set.")
    ] = None,
    change: ChangeFlags = None,
    changes: ChangeTables = None,
    sheet: Annotated[Texts, _reading("Default: every visible sheet.", "NAME")] = None,
    decimal: Annotated[Literal[".", ","] | None, _reading("The decimal mark.", "MARK")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, _reading("As in 01/02/2024.")
    ] = None,
    encoding: Annotated[str | None, _reading("Such as cp1250.", "NAME")] = None,
) -> None:
    """Add farms, regroup loads, set fields and add the day's changes.

    An id may be a pattern with `*` and `?`. A table is CSV, Excel or Parquet, and flags
    override it. What was changed goes to standard error.
    """
    from solver_core import HistoryOptions, read_request
    from solver_core.frontend import edit_as_written, parse

    from . import console

    console.check_writable(output)
    written: dict[str, Any] = {"farm": farm, "farms": farms, "area": area, "areas": areas}
    written |= {"load": load, "set": set_, "table": table, "change": change, "changes": changes}
    if not (written := {flag: values for flag, values in written.items() if values}):
        raise typer.BadParameter("give at least one edit")
    reading = {"sheet": sheet or [], "decimal": decimal, "date_order": date_order}
    options = parse(HistoryOptions, reading | {"encoding": encoding})
    edited, lines = edit_as_written(read_request(request), written, options)
    console.write_json(edited.model_dump(exclude_unset=True), output)
    console.stderr.print("\n".join(lines), soft_wrap=True)
