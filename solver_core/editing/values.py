"""Text, as people type it in a flag or a cell, to a value of the type that its field has."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, Literal, get_args, get_origin
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from ..case.forecast import Forecast
from ..case.validation.partial import alternatives
from ..case.validation.paths import quote
from ..history.cells import Cell, as_text
from ..history.clocks import LABELLED_ZONES, date_of, fixed_zone
from ..history.fields import DateOrder
from ..history.moments import Moment, day_number, from_number, parse_span
from ..history.numbers import number_in
from .parts import UnfitEditError

# Spreadsheets save TRUE and FALSE in their own language.
_TRUE = ("true", "yes", "y", "x", "1", "wahr", "vrai", "waar", "verdadero", "vero", "ja", "oui")
_FALSE = ("false", "no", "n", "0", "falsch", "faux", "onwaar", "falso", "nein", "nee", "non")
_TRUTHS = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")
_PERIOD = re.compile(r"(0?[0-9]|[1-9][0-9]{1,3})([.,]0)?")


@dataclass
class Entry:
    """One flag, or one row of a table."""

    origin: str
    cells: dict[str, Cell]
    decimal_mark: str | None = None
    date_order: DateOrder | None = None

    def typed(self, models: Iterable[type[BaseModel]]) -> dict[str, Any]:
        """What fits no type stays text, for the schema to refuse."""
        known = [model.model_fields for model in models]
        return {
            name: self._value(
                cell, [k for f in known if name in f for k in alternatives(f[name].annotation)]
            )
            for name, cell in self.cells.items()
        }

    def number(self, cell: Cell) -> Cell:
        if isinstance(cell, str) and self.decimal_mark:
            return cell if (value := number_in(cell, self.decimal_mark)) is None else value
        with suppress(ValueError):
            return float(cell)
        return cell

    def _value(self, cell: Cell, kinds: list[Any]) -> object:
        text = as_text(cell)
        words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
        if text.casefold() in words:
            return text.casefold()
        is_list = any(get_origin(k) is list and str in alternatives(get_args(k)[0]) for k in kinds)
        if text.casefold() in ("none", "null") and str not in kinds:
            return [] if is_list and words else None
        if is_list:
            return [each.strip() for each in text.split(",")]
        if bool in kinds:
            return _TRUTHS.get(re.sub(r"[.,]0+$", "", text.casefold()), text)
        if float in kinds or int in kinds:
            number = self.number(cell)
            is_whole = isinstance(number, float) and number.is_integer()
            return int(number) if is_whole and float not in kinds else number
        return text


def period_or_time(
    cell: Cell, forecast: Forecast | None, order: DateOrder | None
) -> int | datetime:
    """A time without an offset is on the forecast's clock, and one without a date on its day."""
    text = as_text(cell)
    if found := _PERIOD.fullmatch(text):
        if forecast and int(found[1]) > forecast.periods:
            cause = f"{text} is read as a period, and there are {forecast.periods}"
            raise UnfitEditError(f"{cause}; write a time as 14:00")
        return int(found[1])
    if _NUMBER.fullmatch(text):
        # Never a clock: 0.25 may be a spreadsheet's 06:00.
        moment = from_number(float(text.replace(",", ".")))
    else:
        span = parse_span(text)
        moment = span[0] if span and not span[1] else None
    if moment is None:
        raise UnfitEditError(f"{quote(text)} is neither a period nor a time like 2025-03-12 14:00")
    return _placed(moment, text, forecast, order)


def _placed(
    moment: Moment, text: str, forecast: Forecast | None, order: DateOrder | None
) -> datetime:
    start = forecast.time_of(0) if forecast else None
    day, zone = (start.date(), start.tzinfo) if start else (None, None)
    if moment.date:
        orders: list[DateOrder] = [order] if order else ["dmy", "mdy", "ymd"]
        days = {day_number(moment.date, each) for each in orders}
        if len(possible := [each for each in days if each is not None]) != 1:
            cause = "may be day or month first: write the year first" if possible else "is no date"
            raise UnfitEditError(f"{quote(text)} {cause}")
        day = date_of(possible[0])
    if moment.offset is not None:
        zone = fixed_zone(moment.offset)
    elif name := LABELLED_ZONES.get(moment.label.split("/")[0]) or (forecast and forecast.timezone):
        zone = ZoneInfo(name)
    if day is None or zone is None:
        raise UnfitEditError(f"{quote(text)} is a time, so the forecast needs a start")
    local = datetime.combine(day, time(), zone) + timedelta(minutes=moment.minute)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise UnfitEditError(f"{quote(text)} is in the hour of a clock change: add its UTC offset")
    return datetime.fromisoformat(local.isoformat())
