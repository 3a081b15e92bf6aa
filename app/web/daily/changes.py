"""The rows of a form that hold the day's outages and limits."""

from collections.abc import Mapping
from typing import Any

from solver_core import InvalidInputError
from solver_core.frontend import Forecast, read_period_or_time

from ..form import Field, Refusal

ROWS = [f"change{number}" for number in range(1, 9)]
ROWS_IN_VIEW = 2
COLUMNS = ("id", "what", "mw", "start", "end")
# The label; what the id names; and the field that it sets, to this value or else to the row's MW.
KINDS: dict[str, tuple[str, str, str, bool | None]] = {
    "unit_out": ("Unit is out", "unit", "out_of_service", True),
    "max_mw": ("Unit gives at most", "unit", "max_mw", None),
    "min_mw": ("Unit's minimum is", "unit", "min_mw", None),
    "must_run": ("Unit must run", "unit", "on", True),
    "line_out": ("Line is out", "line", "out_of_service", True),
    "limit_mw": ("Line carries at most", "line", "limit_mw", None),
}
_MW = Field("mw", "MW", type="number")


def read_rows(
    texts: Mapping[str, str], forecast: Forecast, refusal: Refusal
) -> dict[str, dict[str, Any]]:
    """A change for each row that is filled in. Faults go beside their row."""
    found = {}
    for row in ROWS:
        cells = {column: texts.get(f"{row}_{column}", "").strip() for column in COLUMNS}
        if not any(cells.values()):
            continue
        if fault := _fault(cells):
            refusal.say(row, fault)
            continue
        _, component, name, value = KINDS[cells["what"]]
        change = {component: cells["id"], name: value or _MW.read(cells["mw"])}
        try:
            times = {end: read_time(cells[end], forecast) for end in ("start", "end") if cells[end]}
        except ValueError as error:
            refusal.say(row, str(error))
        else:
            found[row] = change | times
    return found


def read_time(text: str, forecast: Forecast) -> int | str:
    """Raises ValueError. A bare 14 would be a period, which in a re-solve is not 14:00."""
    if forecast.start and ":" not in text:
        raise ValueError("Write a time as 14:00, or as 2025-03-12 14:00.")
    try:
        when = read_period_or_time(text, forecast)
    except InvalidInputError as error:
        raise ValueError(f"{error.faults[0].cause}.") from None
    return when if isinstance(when, int) else when.isoformat()


def _fault(cells: Mapping[str, str]) -> str | None:
    if not cells["id"]:
        return "Name the unit or the line."
    if cells["what"] not in KINDS:
        return "Choose what has changed."
    label, _, _, value = KINDS[cells["what"]]
    if bool(cells["mw"]) != (value is None):
        return f"“{label}” {'needs its' if value is None else 'takes no'} MW."
    return None
