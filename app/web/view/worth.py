"""What a backtest says a way of scheduling is worth, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass

from solver_core import BacktestResult
from solver_core.frontend import SetRecord

from .figures import BLUE, VERMILION, Chart, bars, label
from .words import Fact, Headline, amount, confidence, count

# Of simulated runs, the 95% interval held the truth in 88% with 14 days, and in 94% with this many.
DAYS_TO_TRUST = 56
# The picture of the intervals reaches this many times the largest difference of a set.
REACH = 4


@dataclass(frozen=True)
class Whisker:
    """A point and its interval, as percentages of a picture's width."""

    point: float
    low: float
    high: float


@dataclass(frozen=True)
class PolicyLine:
    record: SetRecord
    name: str
    role: str
    difference: str
    interval: str
    span: Whisker | None
    """None if it lies beyond the picture."""


class Worth:
    """Of a result that has real costs, as `is_known` says."""

    @staticmethod
    def is_known(result: BacktestResult) -> bool:
        return bool(result.best_rule and result.sets[1:])

    def __init__(self, result: BacktestResult) -> None:
        self.result = result
        self.rival = next(each for each in result.records if each.label == result.best_rule)
        self.own = min(result.sets[1:], key=lambda each: each.real_cost or 0)
        ends = [
            end
            for each in result.records
            if (over := each.over_best_rule)
            for end in (over.share, *(over.interval or ()))
        ]
        own = [abs(each.over_best_rule.share) for each in result.sets[1:] if each.over_best_rule]
        self._low = min([*ends, 0])
        self._high = min(max([*ends, 0]), REACH * max([*own, -self._low, 0.005]))
        self.zero = self._place(0)

    @property
    def headline(self) -> Headline:
        own, over = self.own, self.own.over_best_rule
        days = count(self.result.days, "past day")
        kept, rival_kept = own.days_survived, self.rival.days_survived
        survival = f"It survived {kept:,} of those days, and that rule {rival_kept:,}."
        if not over:
            return Headline("Backtest", "plain", f"{name_of(own)} was run on {days}. {survival}")
        rival = f"the best reserve rule in hindsight ({name_of(self.rival)})"
        way = "less" if over.share < 0 else "more"
        rest = f"on {days}, the {name_of(own)} cost {abs(over.share):.2%} {way} than {rival}"
        if not over.interval:
            return Headline("Too few days", "plain", f"{rest}. {survival}")
        if over.interval[0] <= 0 <= over.interval[1]:
            rest += ", which chance could explain"
            return Headline("No clear difference", "plain", f"{rest}. {survival}")
        is_within_gap = abs(over.share) <= self._mean_gap(own if over.share > 0 else self.rival)
        if is_within_gap:
            rest += ", which the solves' gaps could explain"
            return Headline("No clear difference", "plain", f"{rest}. {survival}")
        if over.share > 0:
            return Headline("Dearer", "caution", f"{rest}. {survival}")
        is_sure = self.result.days >= DAYS_TO_TRUST and len(self.result.sets) == 2
        word = "Cheaper" if is_sure else "Cheaper on these days"
        return Headline(word, "good" if is_sure else "plain", f"{rest}. {survival}")

    @property
    def facts(self) -> list[Fact]:
        own, rival, days = self.own, self.rival, self.result.days
        cost, rival_cost = own.real_cost_per_day or 0, rival.real_cost_per_day or 0
        spread = "too few days for an interval"
        if own.over_best_rule and (interval := own.over_best_rule.interval):
            low, high = (share * abs(rival_cost) for share in interval)
            spread = f"95% interval: {low:+z,.0f} to {high:+z,.0f}"
        return [
            Fact("Real cost a day", amount(cost), f"the best rule: {amount(rival_cost)}"),
            Fact("Over the best rule, a day", f"{cost - rival_cost:+z,.0f}", spread),
            Fact(
                "Days survived",
                f"{own.days_survived:,} of {days:,}",
                "95% interval: {:.0%} to {:.0%}".format(*own.share_interval),
            ),
            Fact(
                "Limits broken",
                f"{own.violation_mwh:,.1f} MWh",
                f"the best rule: {rival.violation_mwh:,.1f} MWh",
            ),
        ]

    @property
    def lines(self) -> list[PolicyLine]:
        """The cheapest first."""
        return [self._line(each) for each in sorted(self.result.records, key=_real_cost)]

    @property
    def doubts(self) -> Iterator[str]:
        result, own = self.result, self.own
        if result.stop_reason != "finished":
            yield f"It was stopped early, after {count(result.days, 'day')}."
        if not (own.over_best_rule and own.over_best_rule.interval):
            yield "There are too few days for an interval, so any difference may be chance."
        elif result.days < DAYS_TO_TRUST:
            yield (
                f"With only {result.days} days the intervals are too narrow, since one day's "
                f"weather is like the next's. It takes about {DAYS_TO_TRUST} to trust them."
            )
        if own.days_survived == result.days:
            yield (
                "No day failed, but these days cannot rule out failing on up to "
                f"{1 - own.share_interval[0]:.0%} of days."
            )
        yield "A rare day that was not among these, such as a blackout, is in no figure."
        yield "The best rule is picked in hindsight, which favours the rules."
        if result.sets[2:]:
            yield f"So is the cheapest of the {len(result.sets) - 1} sets, which favours the sets."
        yield (
            f"The solves stopped at a mean gap of {self._mean_gap(own):.2%}, and the best rule's "
            f"at {self._mean_gap(self.rival):.2%}. A smaller difference may be only that."
        )
        if result.lost_load_per_mwh:
            yield (
                f"A broken limit costs {amount(result.lost_load_per_mwh)} a MWh, unless the case "
                "has a penalty for it. Another price may change the order."
            )

    @property
    def chart(self) -> Chart:
        """Whether the difference is steady, or rests on a few days."""
        price = self.result.stored_energy_per_mwh or 0
        pairs = [
            (
                ours,
                ours.real_cost - theirs.real_cost - price * (ours.stored_mwh - theirs.stored_mwh),
            )
            for ours, theirs in zip(self.own.days, self.rival.days, strict=True)
            if ours.real_cost is not None and theirs.real_cost is not None
        ]
        names = [str(day.date or f"day {day.day}") for day, _ in pairs]
        extra = [difference for _, difference in pairs]
        traces = [
            bars("Cheaper", [min(each, 0) for each in extra], BLUE),
            bars("Dearer", [max(each, 0) for each in extra], VERMILION),
        ]
        cheaper = sum(each < 0 for each in extra)
        return Chart(
            id="by-day",
            title="Day by day, against the best rule",
            caption=f"The {name_of(self.own)} was cheaper on {cheaper} of "
            f"{count(len(extra), 'day')}. A difference that rests on a few days is less sure.",
            traces=[each | {"x": list(map(label, names))} for each in traces],
            layout={
                "height": 240,
                "barmode": "relative",
                "hovermode": "x unified",
                "xaxis": {"type": "category"},
                "yaxis": {"title": {"text": "Real cost"}, "hoverformat": ",.0f"},
            },
            columns=names,
            rows=[("Real cost over the best rule's", extra)],
            decimals=0,
        )

    def _line(self, record: SetRecord) -> PolicyLine:
        role = "set" if record.choice else "rule"
        role = "yardstick" if record is self.result.perfect_information else role
        over, name = record.over_best_rule, name_of(record)
        if record is self.rival or not over:
            text = "best rule" if record is self.rival else ""
            return PolicyLine(
                record, name, role, text, "", Whisker(self.zero, self.zero, self.zero)
            )
        low, high = over.interval or (over.share, over.share)
        interval = f"{low:+z.2%} to {high:+z.2%}" if over.interval else ""
        span = (
            Whisker(*map(self._place, (over.share, low, high)))
            if over.share <= self._high
            else None
        )
        return PolicyLine(record, name, role, f"{over.share:+z.2%}", interval, span)

    def _place(self, share: float) -> float:
        return round(min(4 + 92 * (share - self._low) / (self._high - self._low or 1), 100), 2)

    @staticmethod
    def _mean_gap(record: SetRecord) -> float:
        gaps = [day.gap for day in record.days if day.gap is not None]
        return sum(gaps) / max(len(gaps), 1)


def name_of(record: SetRecord) -> str:
    if not (choice := record.choice):
        return record.name
    _, _, details = record.label.partition(" (")
    return f"{choice.kind} set at {confidence(choice.confidence)}" + (details and f" ({details}")


def _real_cost(record: SetRecord) -> float:
    return record.real_cost or 0
