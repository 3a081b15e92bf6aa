"""Two schedules side by side: which units differ, and what that costs and buys."""

from collections.abc import Callable, Sequence

from solver_core import Fault, InvalidInputError, ReplayResult, Result

from . import words
from .balance import TOLERANCE_MW
from .commitment import MOST_ROWS
from .figures import BLUE, GREY, INK, ORANGE, PALE, Chart, bars, grid, line, over_time
from .switching import tally
from .timeline import PageTimeline
from .words import amount, count

# By (on in A) + 2 · (on in B).
_STATES = [("Off in both", PALE), ("A only", BLUE), ("B only", ORANGE), ("On in both", GREY)]


class Comparison:
    """Both results have a schedule, and are called A and B."""

    def __init__(self, a: Result, b: Result, replays: Sequence[ReplayResult] = ()) -> None:
        """`replays` are of A and of B, on the same days."""
        self.results, self._replays = (a, b), replays
        self.can_replay = not replays and bool(a.uncertainty or b.uncertainty)
        self._timeline = PageTimeline.of(a)
        if (len(self._timeline), a.period_minutes) != (len(PageTimeline.of(b)), b.period_minutes):
            cause = "must have the same number and length of periods"
            raise InvalidInputError([Fault(path="The two jobs", cause=cause)])
        self.headlines = words.headline(a), words.headline(b)
        self._same_day = bool(
            a.margins and b.margins and a.margins.net_load_mw == b.margins.net_load_mw
        )
        self.cautions = self._cautions()
        self.units = [
            unit
            for unit in a.commitment | b.commitment
            if self._status(a, unit) != self._status(b, unit)
        ]
        self._need = self._up_need()
        self.rows = self._rows()
        self.sentence = self._sentence()
        self.charts = [chart for chart in (self._commitment(), self._room()) if chart]

    def _status(self, result: Result, unit: str) -> list[int]:
        return result.commitment.get(unit, [0] * len(self._timeline))

    def _cautions(self) -> list[str]:
        a, b = self.results
        found = []
        if not self._same_day:
            found.append("The two forecasts differ, so not all of the difference is robustness.")
        if lone := a.commitment.keys() ^ b.commitment.keys():
            found.append(f"{count(len(lone), 'unit')} in only one case, taken as off in the other.")
        if not all(result.units or not result.commitment for result in self.results):
            found.append("A result without its initial state has no change in the first period.")
        return found

    def _up_need(self) -> list[float]:
        """The rise in net load that the wider of the two sets asks for, period by period."""
        rises = [self._rise(result) for result in self.results if result.uncertainty]
        return list(map(max, zip(*rises, strict=True))) if self._same_day else []

    def _rise(self, result: Result) -> list[float]:
        if not (margins := result.margins):
            return []
        pairs = zip(margins.net_load_high_mw, margins.net_load_mw, strict=True)
        return [high - forecast for high, forecast in pairs]

    def _cover(self, result: Result) -> list[float]:
        """The rise in net load that can be met: the units' room, and curtailed output."""
        room = result.margins.up_room_mw if result.margins else [0.0] * len(self._timeline)
        return [sum(parts) for parts in zip(room, *result.curtailment_mw.values(), strict=True)]

    def _short_periods(self, result: Result, rises: list[float]) -> int:
        pairs = zip(self._cover(result), rises, strict=True)
        return sum(rise - cover > TOLERANCE_MW for cover, rise in pairs)

    def _rows(self) -> list[tuple[str, str, str, str]]:
        def row(name: str, measure: Callable[[Result], float]) -> tuple[str, str, str, str]:
            return _row(name, *map(measure, self.results))

        hours = self._timeline.hours
        rows = [
            row("Cost", _cost),
            row("Start-up cost", lambda r: r.cost.startup if r.cost else 0),
            row("Unit-hours on", lambda r: hours * sum(map(sum, r.commitment.values()))),
            row("Starts", lambda r: tally(r)[0]),
            row("Stops", lambda r: tally(r)[1]),
            row("Curtailed, MWh", words.curtailed_mwh),
            row("Least cover for a rise in net load, MW", lambda r: min(self._cover(r))),
        ]
        if self._need:
            name = "Periods with less cover than the largest rise in the set"
            rows.append(row(name, lambda r: self._short_periods(r, self._need)))
        if self._replays:
            a, b = self._replays
            days = f"{a.days:,}" if a.days == b.days else f"{a.days:,} and {b.days:,}"
            rows.append(_row(f"Past days survived, of {days}", a.days_survived, b.days_survived))
            rows.append(_row("Violation on those days, MWh", a.violation_mwh, b.violation_mwh))
        return rows

    def _sentence(self) -> str:
        a, b = self.results
        (cheap, low), (dear, high) = sorted([("A", a), ("B", b)], key=lambda pair: _cost(pair[1]))
        differ = f"commits {count(len(self.units), 'unit')} differently"
        differ = differ if self.units else "commits the same units"
        if (extra := _cost(high) - _cost(low)) < 0.005:
            return f"B costs the same as A, and {differ}."
        share = f" ({words.percent(extra / abs(_cost(low)))})" if _cost(low) else ""
        text = f"{dear} costs {amount(extra)}{share} more than {cheap}, and {differ}."
        if high.security.verdict == "certified" and high.uncertainty and self._same_day:
            text += f" That buys a proof for the {words.set_name(high.uncertainty)}"
            if short := self._short_periods(low, self._rise(high)):
                text += f", for which {cheap} has too little cover in {count(short, 'period')}"
            text += "."
        return text

    def _commitment(self) -> Chart | None:
        if not (units := self.units[:MOST_ROWS]):
            return None
        a, b = self.results
        states = [
            [x + 2 * y for x, y in zip(self._status(a, unit), self._status(b, unit), strict=True)]
            for unit in units
        ]
        texts = [[_STATES[state][0] for state in row] for row in states]
        shades = [[state / 3 for state in row] for row in states]
        scale = [(state / 3, colour) for state, (_, colour) in enumerate(_STATES)]
        more = f"The first {MOST_ROWS} of {len(self.units):,}." if self.units != units else ""
        return Chart(
            id="differences",
            title="Units that differ",
            caption=more,
            rows=list(zip(units, texts, strict=True)),
            **grid(self._timeline, units, shades, texts, scale, _STATES),
        )

    def _room(self) -> Chart:
        rows = [(name, self._cover(r)) for name, r in zip("AB", self.results, strict=True)]
        traces = [bars(*each, colour) for each, colour in zip(rows, (BLUE, ORANGE), strict=True)]
        if self._need:
            rows.append(("Largest rise in the set", self._need))
            traces.append(line(*rows[-1], INK))
        fields = over_time(self._timeline, traces, "MW", height=250)
        fields["layout"] |= {"barmode": "group", "bargap": 0.25}
        return Chart(
            id="cover",
            title="Cover for a rise in net load",
            caption="The running units' room up, plus curtailed output. Line limits play no part.",
            rows=rows,
            **fields,
        )


def _row(name: str, a: float, b: float) -> tuple[str, str, str, str]:
    change = round(b - a, 2)
    sign = "+" if change > 0 else "−" if change < 0 else ""
    return name, amount(a), amount(b), sign + amount(abs(change))


def _cost(result: Result) -> float:
    return result.cost.total if result.cost else 0
