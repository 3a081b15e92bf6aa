"""The flags of every command that reads forecasts or actuals from files."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import typer

if TYPE_CHECKING:
    from pydantic import BaseModel

    from solver_core import Errors, Request
    from solver_core.frontend import Forecast

Options = TypeVar("Options", bound="BaseModel")

Text = str | None
Texts = list[str] | None
Files = Annotated[
    list[Path],
    typer.Argument(help="CSV, Excel, Parquet, JSON or ENTSO-E XML; archives or folders of them."),
]
ReportFile = Annotated[Path | None, typer.Option(help="Also write the report as JSON.")]

_PAIRS = {"rename": str, "kind": str, "scale": float, "capacity_mw": float}


def days(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Days and periods")


def _series(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Series (repeat as needed)")


def _files(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Where a file is ambiguous")


@dataclass
class ReaderFlags:
    """Each flag is the reader's option of the same name."""

    timezone: Annotated[Text, days("The zone of the days, like Europe/Brussels.", "ZONE")] = None
    period_minutes: Annotated[int | None, days("Default: the request's, or 60.")] = None
    fill_minutes: Annotated[int | None, days("Interpolate gaps up to this long.")] = None
    cutoff: Annotated[Text, days("Take the last run before it. Default: 12:00.", "HH:MM")] = None
    cutoff_days: Annotated[int | None, days("The cut-off's days ahead. Default: 1.")] = None
    series: Annotated[Texts, _series("Keep this series. One `*` matches any text.", "NAME")] = None
    rename: Annotated[Texts, _series("Series given one id are added up.", "NAME=ID")] = None
    kind: Annotated[Texts, _series("`renewable` or `load`, for all or by id.", "ID=KIND")] = None
    scale: Annotated[Texts, _series("Multiply a series.", "ID=FACTOR")] = None
    capacity_mw: Annotated[Texts, _series("Scale a farm to this capacity.", "ID=MW")] = None
    layout: Annotated[list[Path] | None, _files("A TOML file that describes it.", "FILE")] = None
    time_column: Annotated[Texts, _files("Repeat for a date and an hour.", "NAME")] = None
    issue_column: Annotated[Texts, _files("It says when a forecast was issued.", "NAME")] = None
    series_column: Annotated[Texts, _files("It names each row's series.", "NAME")] = None
    forecast_column: Annotated[Texts, _files("A `*` stands for the series' name.", "NAME")] = None
    actual_column: Annotated[Texts, _files("Likewise.", "NAME")] = None
    capacity_column: Annotated[Texts, _files("Likewise.", "NAME")] = None
    sheet: Annotated[Texts, _files("Default: every visible sheet.", "NAME")] = None
    file_timezone: Annotated[Text, _files("The zone of times without an offset.", "ZONE")] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _files("As in 01/02/2024.")] = None
    stamps: Annotated[Literal["start", "end"] | None, _files("The end that a time marks.")] = None
    decimal: Annotated[Text, _files("The decimal mark: `.` or `,`.", "MARK")] = None
    unit: Annotated[Text, _files("Where none is stated: MW, kW, GW, MWh, kWh...", "UNIT")] = None
    encoding: Annotated[Text, _files("Such as cp1250.", "NAME")] = None

    def given(self, **own: object) -> dict[str, Any]:
        """The flags that were given, with the command's `own`, as plain data."""
        given: dict[str, Any] = {k: v for k, v in (vars(self) | own).items() if v is not None}
        if self.kind:
            given["kind"] = [text if "=" in text else f"*={text}" for text in self.kind]
        for name, convert in _PAIRS.items():
            if name in given:
                given[name] = dict(_pair(name, text, convert) for text in given[name])
        return given | ({"layout": list(map(_text_of, self.layout))} if self.layout else {})

    def options(self, model: type[Options], **own: object) -> Options:
        """The same, checked. A fault names the flag, or the layout's file."""
        from solver_core import InvalidInputError
        from solver_core.frontend import parse

        given = self.given(**own)
        try:
            return parse(model, given)
        except InvalidInputError as error:
            for fault in error.faults:
                if self.layout and (
                    found := re.fullmatch(r"\$\.layout\[(\d+)\]\.?(.*)", fault.path)
                ):
                    fault.path = f"{self.layout[int(found[1])]}: {found[2]}".removesuffix(": ")
                else:
                    names = (name for name in given if fault.path.startswith(f"$.{name}"))
                    fault.path = _flag(max(names, key=len))
            raise

    def read_newer_forecast(
        self, files: list[Path], request: "Request | Mapping[str, Any]"
    ) -> "Forecast":
        """For the request's own horizon. The reader's warnings go to standard error."""
        from solver_core import ForecastOptions, read_forecast

        from .console import print_warning

        reading = read_forecast(files, request, self.options(ForecastOptions))
        for note in reading.report.notes:
            print_warning(note)
        return reading.forecast

    def read_actuals(self, files: list[Path], request: "Request | Mapping[str, Any]") -> "Errors":
        """The errors so far. The reader's warnings go to standard error."""
        from solver_core import HistoryOptions, read_actuals

        from .console import print_warning

        notes: list[str] = []
        errors = read_actuals(files, request, self.options(HistoryOptions), notes=notes)
        for note in notes:
            print_warning(note)
        return errors


def with_reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the reader's flags that a command lacks, and hands them to it as `reader`."""
    own = {name: p for name, p in signature(command).parameters.items() if name != "reader"}
    added = {name: p for name, p in signature(ReaderFlags).parameters.items() if name not in own}

    @wraps(command)
    def run(**given: Any) -> None:
        flags = {name: given.pop(name) for name in added}
        command(**given, reader=ReaderFlags(**flags))

    parameters = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in (own | added).values()]
    vars(run)["__signature__"] = Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _text_of(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
    except UnicodeError:
        raise typer.BadParameter(f"{path} is not UTF-8 text", param_hint="--layout") from None


def _pair(option: str, text: str, convert: type) -> tuple[str, object]:
    name, _, value = text.rpartition("=")
    try:
        if name and value:
            return name, convert(value)
    except ValueError:
        pass
    form = "NAME=NUMBER" if convert is float else "NAME=VALUE"
    raise typer.BadParameter(f"{text!r} is not of the form {form}", param_hint=_flag(option))


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
