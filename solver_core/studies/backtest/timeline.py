"""A history as a run of days, each with its forecast, its outcome and the days before it."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Floats
from ...case.faults import Fault, InvalidInputError
from ...case.request import Forecast, Request
from ...case.uncertainty import Errors, SeriesDays
from ...case.validation.paths import json_path

_GROUPS = ("renewables", "loads")
# A forecast further above a farm's capacity than this belongs to another farm.
_MOST_OVER_CAPACITY = 1.25

Tables = dict[str, dict[str, Floats]]


class HistoryTimeline:
    """Every day is restated for the network's capacities, so that all sets see the same data."""

    def __init__(self, request: Request, history: Errors, path: tuple[str, ...]) -> None:
        self._forecast, self.dates = request.forecast, history.dates
        self._errors, self._forecasts = _tables(history), _tables(history.forecasts or SeriesDays())
        self.days = max(len(rows) for group in self._errors.values() for rows in group.values())
        self.warnings: list[str] = []
        faults = [
            Fault(
                path=json_path((*path, "forecasts", group, name)),
                id=name,
                cause="is required: each day is scheduled on its own forecast "
                "(`scuc history` writes the forecasts beside the errors)",
            )
            for group in _GROUPS
            for name in self._errors[group]
            if name not in self._forecasts[group]
        ]
        if faults := faults or list(self._fit_to_farms(request, history, path)):
            raise InvalidInputError(faults)
        for group in _GROUPS:
            if same := sorted(getattr(request.forecast, group).keys() - self._forecasts[group]):
                names = ", ".join(same)
                self.warnings.append(f"The request's forecast stands for every day of: {names}.")

    def date(self, day: int) -> date | None:
        return self.dates[day] if self.dates else None

    def gaps(self, days: range) -> int:
        dates = (self.dates or [])[days.start : days.stop]
        return sum(later - earlier > timedelta(days=1) for earlier, later in pairwise(dates))

    def forecast(self, day: int) -> Forecast:
        usual, today = self._forecast, self.date(day)
        start = datetime.combine(today, usual.start.timetz()) if today and usual.start else None
        own = _pick(self._forecasts, day)
        series = {group: getattr(usual, group) | own[group] for group in _GROUPS}
        return usual.model_copy(update={"start": start, **series})

    def errors(self, first: int, stop: int) -> Errors:
        days = slice(max(first, 0), stop)
        uncertain = {
            group: {name: self._forecasts[group][name] for name in table}
            for group, table in self._errors.items()
        }
        forecasts = SeriesDays(**_pick(uncertain, days))
        dates = self.dates[days] if self.dates else None
        return Errors(**_pick(self._errors, days), forecasts=forecasts, dates=dates)

    def _fit_to_farms(
        self, request: Request, history: Errors, path: tuple[str, ...]
    ) -> Iterator[Fault]:
        forecasts, errors = self._forecasts["renewables"], self._errors["renewables"]
        for farm in request.network.renewables:
            name, capacity = farm.id, farm.capacity_mw
            if name not in forecasts:
                continue
            then = np.array((history.capacities_mw or {}).get(name, [capacity]))[:, None]
            if capacity > 0 and not then.all():
                cause = "is 0 on some days: start the history after the farm was built"
                yield Fault(path=json_path((*path, "capacities_mw", name)), id=name, cause=cause)
                continue
            growth = capacity / np.where(then > 0, then, 1)
            forecast = forecasts[name] * growth
            if (peak := forecast.max()) > _MOST_OVER_CAPACITY * capacity:
                where = json_path((*path, "forecasts", "renewables", name))
                cause = (
                    f"reaches {peak:.6g} MW, but the farm's capacity is {capacity:g} MW: "
                    "give `capacities_mw`, or scale the history to the farm"
                )
                yield Fault(path=where, id=name, cause=cause)
            forecasts[name] = forecast.clip(0, capacity)
            if cut := np.count_nonzero(abs(forecast - forecasts[name]) > 1e-3):
                self.warnings.append(f"{cut} forecasts of {name} were cut to 0 or to its capacity.")
            if name in errors:
                errors[name] = (forecast + errors[name] * growth).clip(0, capacity) - forecasts[
                    name
                ]


def _tables(days: SeriesDays) -> Tables:
    return {
        group: {name: np.array(rows, dtype=float) for name, rows in getattr(days, group).items()}
        for group in _GROUPS
    }


def _pick(tables: Tables, days: int | slice) -> dict[str, Any]:
    return {
        group: {name: rows[days].tolist() for name, rows in table.items()}
        for group, table in tables.items()
    }
