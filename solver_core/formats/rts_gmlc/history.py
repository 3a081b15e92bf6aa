"""The real-time series, less the day-ahead ones, as a history of errors."""

from collections.abc import Iterator
from datetime import date, time
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...case.uncertainty import too_few_days
from ...history.problems import refusal
from ..draft import Draft
from .series import POINTERS, SeriesFiles, SeriesTable

_FIELD = f"{POINTERS}.REAL_TIME"


class _ErringSeries(NamedTuple):
    group: str
    id: str
    column: str
    forecast: SeriesTable
    actual: SeriesTable


def read_history(draft: Draft, series: SeriesFiles) -> None:
    """Every day but those scheduled, whose errors nobody knows the day before."""
    if not (choice := draft.options.uncertainty):
        if series.real_time:
            text = "they are left out; --set calibrated:0.95 makes them a robust request's history"
            draft.note("default", _FIELD, "", text)
        return
    if not (pairs := list(_pairs(draft, series))):
        raise refusal(POINTERS, "names no REAL_TIME series of a farm or a load among the files")
    tables = {table for pair in pairs for table in (pair.forecast, pair.actual)}
    others = {day for table in tables for day in table.days} - set(series.horizon_days())
    days = sorted(day for day in others if all(table.is_whole(day) for table in tables))
    if len(days) < 2:
        raise refusal(_FIELD, "they need two whole days besides those scheduled")
    if choice.kind == "calibrated" and (cause := too_few_days(len(days), choice.confidence)):
        raise refusal(_FIELD, f"{cause}. A set such as budget:0.9 takes any number")
    text = f"the history is the {len(days):,} whole days besides those scheduled, later ones too"
    draft.note("default", _FIELD, "", text)

    errors: dict[str, dict[str, object]] = {"renewables": {}, "loads": {}}
    forecasts: dict[str, dict[str, object]] = {"renewables": {}, "loads": {}}
    farms = {farm["id"]: farm for farm in draft.network["renewables"]}
    for pair in pairs:
        forecast, actual = (
            _by_period(table, pair.column, days, series.per_day)
            for table in (pair.forecast, pair.actual)
        )
        errors[pair.group][pair.id] = ((actual - forecast).round(3) + 0.0).tolist()
        forecasts[pair.group][pair.id] = forecast.tolist()
        if pair.group == "renewables":
            farm = farms[pair.id]
            farm["capacity_mw"] = max(farm["capacity_mw"], forecast.max(), actual.max())
            if np.array_equal(farm["min_mw"], draft.available_mw[pair.id]):
                farm["curtailable"] = False
    clock = {"dates": days, "period_minutes": round(draft.hours * 60, 9), "day_start": time()}
    draft.errors = {**errors, "forecasts": forecasts, **clock}


def _pairs(draft: Draft, series: SeriesFiles) -> Iterator[_ErringSeries]:
    per_day = series.periods_a_day("REAL_TIME", 300)
    if per_day % series.per_day:
        raise refusal("Period_Resolution", "REAL_TIME must divide DAY_AHEAD")
    for key, path in series.real_time.items():
        category, column, parameter = key
        if (category, parameter) == ("area", "MW Load"):
            group, id, known = "loads", f"area {column}", draft.load_mw
        else:
            group, id, known = "renewables", column, draft.available_mw
        if id not in known or key not in series.day_ahead:
            if group == "renewables":
                draft.note("default", _FIELD, id, "only farms' and loads' forecasts can err")
        elif parameter == "PMin MW":
            draft.note("approximated", _FIELD, id, "PMin MW keeps its day-ahead share of PMax MW")
        elif actual := series.table(path, per_day):
            yield _ErringSeries(group, id, column, series.forecast_table(key), actual)
        else:
            draft.note("default", _FIELD, id, "its file is not given, so its forecast is certain")


def _by_period(table: SeriesTable, column: str, days: list[date], periods: int) -> Floats:
    values = np.array([table.values(day, column) for day in days])
    means: Floats = values.reshape(len(days), periods, -1).mean(axis=2)
    return means
