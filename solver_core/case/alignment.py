"""Laying days of errors over a horizon, so that each period gets those of its local time."""

from datetime import datetime, time, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

from .forecast import Forecast
from .uncertainty import Errors, SeriesDays

Days = TypeVar("Days", bound=SeriesDays)

MINUTES_A_DAY = 24 * 60


class MisalignedError(ValueError):
    """Why a history cannot be laid over a horizon."""


class Alignment:
    """For each period of a horizon: how many days on, and where in that day, its errors lie."""

    def __init__(self, errors: Errors, forecast: Forecast, days: int, width: int) -> None:
        """The history has so many `days`, of `width` periods each."""
        self.places = _places(errors, forecast, width)
        self.days_spanned = max(self.places)[0] + 1
        dates, later = errors.dates, self.days_spanned - 1
        self.first_days = [
            day
            for day in range(days - later)
            if not dates or (dates[day + later] - dates[day]).days == later
        ]
        if not self.first_days:
            raise MisalignedError(f"the horizon needs {self.days_spanned} days in a row")

    def cut(self, days: Days) -> Days:
        tables = {
            group: {
                name: [[rows[day + on][at] for on, at in self.places] for day in self.first_days]
                for name, rows in getattr(days, group).items()
            }
            for group in SeriesDays.model_fields
        }
        return days.model_copy(update=tables)


def needs_aligning(errors: Errors, forecast: Forecast, width: int) -> bool:
    return forecast.start is not None and (
        width != forecast.periods or errors.day_start is not None
    )


def alignment_of(errors: Errors, forecast: Forecast) -> Alignment | None:
    """None if the (valid) days fit the horizon as they are."""
    rows = next(iter([*errors.renewables.values(), *errors.loads.values()]))
    if not needs_aligning(errors, forecast, len(rows[0])):
        return None
    return Alignment(errors, forecast, len(rows), len(rows[0]))


def aligned_days(errors: Errors, forecast: Forecast) -> Errors:
    """The same history with one value for each period of the horizon."""
    if (alignment := alignment_of(errors, forecast)) is None:
        return errors
    kept, capacities = alignment.first_days, errors.capacities_mw
    return alignment.cut(errors).model_copy(
        update={
            "forecasts": errors.forecasts and alignment.cut(errors.forecasts),
            "capacities_mw": capacities
            and {farm: [mw[day] for day in kept] for farm, mw in capacities.items()},
            "dates": errors.dates and [errors.dates[day] for day in kept],
            "day_start": None,
        }
    )


def _places(errors: Errors, forecast: Forecast, width: int) -> list[tuple[int, int]]:
    minutes, per_day = forecast.period_minutes, MINUTES_A_DAY / forecast.period_minutes
    if errors.period_minutes is None and width not in (forecast.periods, per_day):
        raise MisalignedError("to align them by local time, give the history's period_minutes")
    clocks = [_local(errors, forecast, period) for period in range(forecast.periods)]
    begins = (errors.day_start or time()).replace(tzinfo=None)
    origin = datetime.combine(clocks[0].date(), begins)
    origin -= timedelta(days=origin > min(clocks))
    exact = [(clock - origin) / timedelta(minutes=1) / minutes for clock in clocks]
    slots = list(map(round, exact))
    if any(abs(slot - value) > 1e-6 for slot, value in zip(slots, exact, strict=True)):
        raise MisalignedError(f"its periods, from {begins:%H:%M}, do not start with the horizon's")
    if max(slots) < width:
        return [(0, slot) for slot in slots]
    if width < per_day or not per_day.is_integer():
        lacking = clocks[next(k for k, slot in enumerate(slots) if slot >= width)]
        raise MisalignedError(f"its days, from {begins:%H:%M}, have no errors for {lacking:%H:%M}")
    return [divmod(slot, int(per_day)) for slot in slots]


def _local(errors: Errors, forecast: Forecast, period: int) -> datetime:
    """What the history's clock reads when a period starts."""
    moment = forecast.time_of(period)
    assert moment is not None
    if errors.timezone:
        moment = moment.astimezone(ZoneInfo(errors.timezone))
    return moment.replace(tzinfo=None)
