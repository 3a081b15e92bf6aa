"""The schema of the forecast, which also lays out the horizon in time."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

from pydantic import AwareDatetime

from .fields import Count, Id, Input, NonNegative, Number, Positive, TimeZone


class Forecast(Input):
    """Tomorrow's series, in MW, with one value a period."""

    start: AwareDatetime | None = None
    timezone: TimeZone | None = None
    """The local clock. Default: the offset of `start`, with no clock changes."""
    period_minutes: Positive = 60.0
    look_ahead_periods: Count = 0
    """The last periods, which are planned but left to the next day: `end_state` is before them."""
    renewables: dict[Id, list[NonNegative]] = {}
    loads: dict[Id, list[Number]]

    @property
    def periods(self) -> int:
        return max(map(len, [*self.loads.values(), *self.renewables.values()]), default=0)

    @property
    def binding_periods(self) -> int:
        return self.periods - self.look_ahead_periods

    @property
    def operating_day(self) -> date | None:
        """The local date on which the horizon starts."""
        start = self.time_of(0)
        return start and start.date()

    def time_of(self, period: int) -> datetime | None:
        """When a period starts, with the local clock's offset then."""
        if self.start is None:
            return None
        moment = self.start.astimezone(UTC) + timedelta(minutes=period * self.period_minutes)
        local = moment.astimezone(ZoneInfo(self.timezone) if self.timezone else self.start.tzinfo)
        # Times that share a zone object are compared by their clocks, so pin the offset.
        return datetime.fromisoformat(local.isoformat())
