"""The day as it runs: the actuals against the set, the room left, and what each unit should do."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scuc_client.models import Approval, Job
from solver_core import DispatchResult, Errors, Result
from solver_core.frontend import DispatchedDay, horizon_of
from solver_core.result import Band, Violation

from .balance import total
from .figures import BLUE, GREY, INK, VERMILION, Chart, Row, bars, line, over_time, shaded
from .lines import LineNames
from .timeline import PageTimeline
from .words import Fact, Headline, count, headline

# A move below this would print as none.
LEAST_MOVE_MW = 0.05


@dataclass(frozen=True)
class ApprovedStretch:
    """The periods in which one approved schedule is in force, and its newest dispatch."""

    approval: Approval
    result: Result
    job: Job | None = None
    errors: Errors | None = None
    answer: DispatchResult | None = None

    @cached_property
    def headline(self) -> Headline:
        return headline(self.result)

    @property
    def dispatched(self) -> DispatchedDay | None:
        return self.answer.days[0] if self.answer and self.answer.days else None

    @property
    def net_errors_mw(self) -> list[float]:
        """How far net load came above its forecast, in each period that has actuals."""
        if not self.errors:
            return []
        more_load = [days[0] for days in self.errors.loads.values()]
        less_wind = [[-mw for mw in days[0]] for days in self.errors.renewables.values()]
        return total(more_load + less_wind)

    @property
    def known(self) -> int:
        """How many of its periods in force have actuals."""
        return min(len(self.net_errors_mw), self.approval.periods)

    @property
    def is_over(self) -> bool:
        return self.known == self.approval.periods

    @property
    def lacks_actuals(self) -> bool:
        """For a series that errs. A result does not name its loads, so any one will do."""
        if not self.errors:
            return True
        security = self.result.security
        farms = self.result.renewable_dispatch_mw.keys() - {*security.certain_renewables}
        has_loads = self.errors.loads or security.certain_loads
        return bool(farms - self.errors.renewables.keys()) or not has_loads

    @property
    def left_in(self) -> int | None:
        """The first of its periods in force that no day in the set explains."""
        period = self.dispatched.left_set_in_period if self.dispatched else None
        return period if period is not None and period < self.known else None

    @property
    def violations(self) -> list[Violation]:
        """Their periods count from the start of the day."""
        return [
            each.model_copy(update={"period": self.approval.first_period + each.period})
            for each in (self.dispatched.violations if self.dispatched else [])
            if each.period < self.known
        ]


class Instruction(NamedTuple):
    id: str
    scheduled_mw: float
    now_mw: float
    band: str = ""
    note: str = ""

    @property
    def move_mw(self) -> float:
        return self.now_mw - self.scheduled_mw


class RunningDay:
    """At least one of the stretches has been dispatched. Periods count from the day's start."""

    def __init__(self, stretches: list[ApprovedStretch]) -> None:
        self._stretches = stretches
        self._last = last = [each for each in stretches if each.dispatched][-1]
        horizon = horizon_of(stretches[0].result).model_copy(update={"look_ahead_periods": 0})
        self.timeline = PageTimeline(horizon, sum(s.approval.periods for s in stretches))
        self.period = last.approval.first_period + last.known - 1
        self.violations = [each for stretch in stretches for each in stretch.violations]
        self.warnings = last.answer.warnings if last.answer else []
        self.job, self.lines = last.job, LineNames.of(last.result)
        self.is_current = last is stretches[-1] and len(last.net_errors_mw) == last.known

    @property
    def until(self) -> str:
        return self.timeline.edge(self.period + 1)

    @property
    def headline(self) -> Headline:
        last, until = self._last, f"up to {self.until}"
        left = [
            self.timeline.edge(each.approval.first_period + each.left_in)
            for each in self._stretches
            if each.left_in is not None
        ]
        leaving = f"the errors left the set at {' and at '.join(left)}"
        if self.violations:
            first, most = min(v.period for v in self.violations), max(v.mw for v in self.violations)
            rest = f"first at {self.timeline.edge(first)}, and by up to {most:,.1f} MW"
            return Headline("Limits broken", "bad", f"{rest}; {leaving}." if left else f"{rest}.")
        rest = f"no limit is broken {until}"
        if not last.result.uncertainty:
            return Headline("Dispatched", "plain", f"{rest}. The schedule was made for no set.")
        if last is not self._stretches[-1]:
            rest += f", and {leaving}" if left else ", and the errors were in the set"
            again = self.timeline.edge(self._stretches[-1].approval.first_period)
            return Headline("Solved again", "plain", f"{rest}. No actuals from {again} on yet.")
        if last.left_in is not None:
            ahead = "" if last.is_over else " The proof no longer covers the hours to come."
            return Headline("Outside the set", "caution", f"{leaving}, but {rest}.{ahead}")
        rest += f". Before the day was solved again, {leaving}" if left else ""
        security = last.result.security
        if last.lacks_actuals:
            doubt = "Some farms or loads have no actuals, so the day may be worse than it looks."
            return Headline("Inside the set", "caution", f"{rest}. {doubt}")
        if last.is_over:
            return Headline("Inside the set", "good", f"{rest}.")
        if (
            security.verdict == "certified"
            and security.guarantee == "bands"
            and not last.result.slack
        ):
            promise = "While the errors stay inside, it is proved that none will be."
            if security.certain_renewables or security.certain_loads:
                promise += " The set takes the forecast of some farms or loads as certain."
            return Headline("Inside the set", "good", f"{rest}. {promise}")
        doubt = (
            "That promises nothing for later hours: the schedule has no full proof, hour by hour."
        )
        return Headline("Inside the set", "caution", f"{rest}. {doubt}")

    @property
    def facts(self) -> list[Fact]:
        last, when = self._last, f"at {self.timeline.edge(self.period)}"
        error = last.net_errors_mw[last.known - 1]
        note, most = f"over its forecast, {when}", self._edges()[1][self.period]
        if most is not None:
            note += f"; the set reaches {most:+z,.1f} MW"
        found = [Fact("Net load", f"{error:+z,.1f} MW", note)]
        day = last.dispatched
        if self.is_current and day and None not in (day.up_room_mw, day.down_room_mw):
            found.append(Fact("Room up", f"{day.up_room_mw:,.1f} MW", f"left {when}, lines aside"))
            found.append(Fact("Room down", f"{day.down_room_mw:,.1f} MW", "before curtailing"))
        if tightest := self._tightest_ahead():
            found.append(tightest)
        return found

    @property
    def chart(self) -> Chart:
        inside: list[float | None] = []
        outside: list[float | None] = []
        for each in self._stretches:
            known = each.net_errors_mw[: each.known] if each.dispatched else []
            errors = [*known, *[None] * (each.approval.periods - len(known))]
            edge = len(errors) if each.left_in is None else each.left_in
            inside += [*errors[:edge], *[None] * (len(errors) - edge)]
            outside += [*[None] * edge, *errors[edge:]]
        came = [b if a is None else a for a, b in zip(inside, outside, strict=True)]
        rows: list[Row] = [("Net load over its forecast", came)]
        low, high = self._edges()
        caption = "Net load is load minus the wind and sun available. Above zero, more was needed."
        if not any(high):
            traces = [bars("Actual", _zeroed(came), BLUE)]
            fields = over_time(self.timeline, traces, "MW")
            return Chart(id="actuals", title="Actuals", caption=caption, rows=rows, **fields)
        traces = [
            line("Lowest in the set", low, GREY, width=1.5, dash="dot"),
            shaded(line("Highest in the set", high, INK, width=1.5), "#56B4E91F"),
            bars("Actual, in the set", _zeroed(inside), BLUE),
        ]
        if any(mw is not None for mw in outside):
            traces.append(bars("Actual, once it has left", _zeroed(outside), VERMILION))
        fields = over_time(self.timeline, traces, "MW", height=280)
        caption += (
            " The set also limits each farm and load, and how errors add up, so a day can leave it"
            " between the lines."
        )
        reach = 1.15 * max(abs(mw or 0) for mw in [*high, *came])
        if min(mw or 0 for mw in low) < -reach:
            fields["layout"]["yaxis"]["range"] = [-reach, reach]
            caption += " Its low side runs off the chart."
        rows += [("Highest in the set", high), ("Lowest in the set", low)]
        title = "Actuals against the set"
        return Chart(id="actuals", title=title, caption=caption, rows=rows, **fields)

    @property
    def instructions(self) -> list[Instruction]:
        """For the last period with actuals: what runs or has moved, the largest move first."""
        plan, done, t = self._last.result, self._last.dispatched, self._last.known - 1
        assert done
        found = [
            Instruction(unit, plan.dispatch_mw[unit][t], mw[t], _band(plan.band_mw.get(unit), t))
            if plan.commitment[unit][t]
            else Instruction(unit, 0, mw[t], note="started from standby")
            for unit, mw in done.dispatch_mw.items()
            if done.commitment[unit][t]
        ]
        for name, now in done.storage.items():
            was = plan.storage[name]
            powers = (each.discharge_mw[t] - each.charge_mw[t] for each in (was, now))
            note = f"store, at {now.level_mwh[t]:,.1f} MWh"
            found.append(Instruction(name, next(powers), next(powers), _band(was.band_mw, t), note))
        for note, planned, dispatched in (
            ("responsive load", plan.responsive_load_mw, done.responsive_load_mw),
            ("HVDC link", plan.hvdc_flows_mw, done.hvdc_flows_mw),
        ):
            found += [
                Instruction(name, planned[name][t], mw[t], note=note)
                for name, mw in dispatched.items()
                if abs(mw[t] - planned[name][t]) >= LEAST_MOVE_MW
            ]
        return sorted([*found, *self._curtailments(done, t)], key=lambda each: -abs(each.move_mw))

    def _curtailments(self, done: DispatchedDay, t: int) -> Iterator[Instruction]:
        """A farm that gives all it can follows the weather, and needs no instruction."""
        plan, errors = self._last.result, self._last.errors
        for farm, planned in plan.renewable_dispatch_mw.items():
            scheduled, mw = planned[t], done.renewable_dispatch_mw[farm]
            held_back = plan.curtailment_mw[farm][t] if farm in plan.curtailment_mw else 0
            error = errors.renewables[farm][0][t] if errors and farm in errors.renewables else 0
            if (curtailed := scheduled + held_back + error - mw[t]) >= LEAST_MOVE_MW:
                yield Instruction(farm, scheduled, mw[t], note=f"curtail {curtailed:,.1f} MW")
            elif held_back >= LEAST_MOVE_MW:
                yield Instruction(farm, scheduled, mw[t], note="no longer curtailed")

    def _edges(self) -> tuple[list[float | None], list[float | None]]:
        """The lowest and the highest net load in the set, over the forecast in force."""
        low: list[float | None] = []
        high: list[float | None] = []
        for each in self._stretches:
            margins = each.result.margins if each.result.uncertainty else None
            periods = range(each.approval.periods)
            if margins:
                low += [margins.net_load_low_mw[t] - margins.net_load_mw[t] for t in periods]
                high += [margins.net_load_high_mw[t] - margins.net_load_mw[t] for t in periods]
            else:
                low += [None] * len(periods)
                high += [None] * len(periods)
        return low, high

    def _tightest_ahead(self) -> Fact | None:
        ahead = [
            (margins.up_room_mw[t] - margins.up_need_mw[t], each.approval.first_period + t)
            for each in self._stretches
            if (margins := each.result.margins) and each.result.uncertainty
            for t in range(each.approval.periods)
            if each.approval.first_period + t > self.period
        ]
        if not ahead:
            return None
        spare, period = min(ahead, key=lambda pair: round(pair[0], 1))
        note = f"at {self.timeline.edge(period)}: scheduled room up, beyond what the set needs"
        return Fact(f"Tightest of {count(len(ahead), 'period')} ahead", f"{spare:z,.1f} MW", note)


def _zeroed(values: list[float | None]) -> list[float]:
    return [mw or 0 for mw in values]


def _band(band: Band | None, period: int) -> str:
    return f"{band.low[period]:z,.1f} to {band.high[period]:z,.1f}" if band else ""
