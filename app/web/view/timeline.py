"""What a result's periods are called."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import groupby

from solver_core import Fault, InvalidInputError, Result
from solver_core.frontend import Forecast, horizon_of
from solver_core.result import Scenario


class PageTimeline:
    """Clock times where there is a start, and otherwise period numbers."""

    def __init__(self, horizon: Forecast, periods: int) -> None:
        minutes, ahead = horizon.period_minutes, horizon.look_ahead_periods
        self.hours = minutes / 60
        self.labels = [str(period) for period in range(periods)]
        self.end = str(periods)
        self.binding = periods - ahead
        self.heading, self.span = "Period", f"Periods of {minutes:g} minutes, from 0"
        with suppress(OverflowError):
            self._use_clock([*filter(None, map(horizon.time_of, range(periods + 1)))])
        if 0 < ahead <= periods:
            self.span += f"; look-ahead, which is not binding, from {self.name(self.binding)}"

    def _use_clock(self, edges: list[datetime]) -> None:
        if len(edges) < 2:
            return
        clocks = [moment.replace(tzinfo=None) for moment in edges]
        form = "%H:%M" if clocks[-2] - clocks[0] < timedelta(days=1) else "%d %b %H:%M"
        # When the clocks go back, only the offset tells the repeated times apart.
        counts, start = Counter(clocks), edges[0]
        *times, end = (format(t, form + "%z" * (counts[t.replace(tzinfo=None)] > 1)) for t in edges)
        if len(set(times)) == len(times):
            self.labels, self.end, self.heading = times, "24:00" if end == "00:00" else end, "Time"
            self.span = f"From {start.day} {start:%B %Y, %H:%M %Z}".strip()

    @classmethod
    def of(cls, result: Result) -> "PageTimeline":
        return cls(horizon_of(result), _count_periods(result))

    def __len__(self) -> int:
        return len(self.labels)

    def name(self, period: int) -> str:
        timed = self.heading == "Time" and 0 <= period < len(self)
        return f"{self.labels[period]} (period {period})" if timed else f"period {period}"

    def edge(self, period: int) -> str:
        """When a period starts, or the last one ends."""
        text = self.labels[period] if period < len(self) else self.end
        return text if self.heading == "Time" else f"period {text}"

    def stretch(self, first: int, last: int) -> str:
        if self.heading == "Time" and 0 <= first <= last < len(self):
            return f"{self.edge(first)} to {self.edge(last + 1)}"
        return f"period {first}" if first == last else f"periods {first} to {last}"

    def stretches(self, periods: Iterable[int]) -> list[str]:
        """Each run of consecutive periods."""
        runs = groupby(enumerate(sorted(set(periods))), lambda pair: pair[1] - pair[0])
        members = ([period for _, period in run] for _, run in runs)
        return [self.stretch(run[0], run[-1]) for run in members]


def _count_periods(result: Result) -> int:
    """A result from a file may have been edited, so what the charts rely on is checked here."""
    lengths = sorted({len(series) for series in _series(result)})
    if len(lengths) > 1 or lengths == [0]:
        cause = f"must have one value a period in every series, and has series of {lengths} values"
        raise InvalidInputError([Fault(path="$", cause=cause)])
    if unpaired := sorted(result.commitment.keys() ^ result.dispatch_mw.keys()):
        cause = "must be in both `commitment` and `dispatch_mw`"
        raise InvalidInputError(Fault(path="$", id=unit, cause=cause) for unit in unpaired)
    if lengths:
        return lengths[0]
    # With no series at all, times are needed only as far as the last conflict.
    conflicts = result.explanation.conflicts if result.explanation else []
    return min(max((each.period + 1 for each in conflicts), default=0), 10_000)


def _series(result: Result) -> Iterator[Sequence[float]]:
    worst, explanation = result.security.worst_scenario, result.explanation
    for scenario in (worst and worst.scenario, explanation and explanation.scenario):
        if isinstance(scenario, Scenario):
            yield from (*scenario.renewables.values(), *scenario.loads.values())
    for table in (
        result.commitment,
        result.dispatch_mw,
        result.standby_mw,
        result.renewable_dispatch_mw,
        result.curtailment_mw,
        result.responsive_load_mw,
        result.unserved_load_mw,
        result.surplus_mw,
        result.hvdc_losses_mw,
        result.line_loading,
        result.prices_per_mwh,
        dict(result.margins or {}),
    ):
        yield from table.values()
    for unit in result.units.values():
        yield from (unit.min_mw, unit.max_mw)
    for band in result.band_mw.values():
        yield from (band.low, band.high)
    for store in result.storage.values():
        yield from (store.charge_mw, store.discharge_mw)
        if store.band_mw:
            yield from (store.band_mw.low, store.band_mw.high)
    if result.security.shortfalls:
        yield result.security.secured_share
