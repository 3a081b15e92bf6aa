"""A result in words: the verdict in one sentence, and the figures beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Literal, TypeAlias

from scuc_client.models import Job
from solver_core import Progress, Result
from solver_core.result import Security, SetSummary, Violation

from .caveats import caveats, outage_scope
from .conflicts import BREACHES, blames_the_set, conflict_totals
from .lines import BY_ID, LineNames
from .phrases import amount as amount
from .phrases import confidence as confidence
from .phrases import count as count
from .phrases import megawatts, secured
from .phrases import percent as percent
from .switching import tally
from .timeline import PageTimeline

Tone: TypeAlias = Literal["good", "caution", "bad", "busy", "plain"]

VERDICTS: dict[str, tuple[str, Tone]] = {
    "certified": ("Certified", "good"),
    "unproven": ("Unproven", "caution"),
    "violated": ("Violated", "bad"),
    "not_checked": ("Deterministic", "plain"),
    "infeasible": ("Infeasible", "bad"),
    "no_schedule": ("No schedule", "caution"),
}
GUARANTEES = {
    "bands": "Each period can be redispatched within its band, with no knowledge of later periods.",
    "whole_day": "A redispatch exists for each day of errors, if that day is known in advance.",
}
_STOPS = {
    "finished": "the search ended",
    "time_limit": "the time limit was reached",
    "cancelled": "the job was cancelled",
}


@dataclass(frozen=True)
class Headline:
    """`word` opens the sentence, and `rest` completes it."""

    word: str
    tone: Tone
    rest: str
    caveats: Sequence[str] = ()
    """What the verdict does not cover."""
    scope: str = ""


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    note: str = ""


def set_name(fitted: SetSummary | None) -> str:
    return f"{fitted.kind} set at {confidence(fitted.confidence)}" if fitted else "set"


def headline(result: Result, *, running: bool = False) -> Headline:
    if result.outcome == "infeasible":
        rest = "it is proved that no schedule meets the request."
        return Headline(*VERDICTS["infeasible"], rest + _largest_conflict(result))
    if not result.cost:
        rest = f"{_STOPS[result.stop_reason]} before one was found, and none is ruled out."
        return Headline(*VERDICTS["no_schedule"], rest + _largest_conflict(result))
    word, tone = VERDICTS[result.security.verdict]
    if result.slack:
        word, tone = "Limits broken", "bad"
    elif result.security.shortfalls:
        word, tone = "Partly secured", "bad"
    elif _is_stochastic(result):
        word = "Stochastic"
    rest = f"{_safety(result)} costs {amount(result.cost.total)}{_quality(result)}"
    if result.stop_reason != "finished" and not running:
        rest += f" when {_STOPS[result.stop_reason]}"
    if price := robustness(result):
        rest += f"; robustness adds {price.value} to the deterministic cost"
    return qualified(Headline(word, tone, f"{rest}."), result.security, caveats(result))


def qualified(verdict: Headline, security: Security, exceptions: Sequence[str]) -> Headline:
    """A certificate that leaves something out is not green."""
    if exceptions and verdict.tone == "good":
        verdict = replace(verdict, word=f"{verdict.word}, with exceptions", tone="caution")
    return replace(verdict, caveats=exceptions, scope=outage_scope(security))


def robustness(result: Result) -> Fact | None:
    """The price of robustness: measured if the deterministic case was solved, or else capped."""
    measured = result.deterministic_cost is not None
    base = result.deterministic_cost if measured else result.deterministic_bound
    if not (result.cost and result.uncertainty) or base is None:
        return None
    if result.security.shortfalls and not (measured or result.versions):
        return None  # Releases that recorded no versions gave a fallback too high a bound.
    extra = result.cost.total - base
    if extra <= 0:
        return Fact("Price of robustness", "nothing", f"deterministic: {amount(base)}")
    if measured:
        value = percent(extra / abs(base)) if base else amount(extra)
        return Fact("Price of robustness", value, f"{amount(extra)} over {amount(base)}")
    # Rounded up, to stay a bound. A share of a bound that is not positive would not be one.
    value = percent(ceil(1e4 * extra / base - 1e-9) / 1e4) if base > 0 else amount(ceil(extra))
    return Fact("Price of robustness", f"at most {value}", f"over a bound of {amount(base)}")


def facts(result: Result) -> list[Fact]:
    if not result.cost:
        return []
    kinds = [
        f"{kind.replace('_', ' ')} {amount(value)}"
        for kind, value in result.cost
        if kind != "total" and abs(value) >= 0.005
    ]
    found = [Fact("Cost", amount(result.cost.total), ", ".join(kinds))]
    if result.objective == "worst_case_cost" and result.upper_bound is not None:
        found.append(Fact("Worst-case cost", f"at most {amount(result.upper_bound)}"))
    if result.objective == "expected_cost" and result.upper_bound is not None:
        found.append(Fact("Expected cost", amount(result.upper_bound), "once redispatched"))
    if result.gap is not None and result.lower_bound is not None:
        found.append(Fact("Gap", percent(result.gap), f"lower bound {amount(result.lower_bound)}"))
    if price := robustness(result):
        found.append(price)
    running = sum(map(any, result.commitment.values()))
    notes = [f"{curtailed_mwh(result):,.0f} MWh curtailed"] if result.curtailment_mw else []
    if waiting := sum(map(any, result.standby_mw.values())):
        notes.insert(0, f"{waiting} on standby")
    units = Fact("Units that run", f"{running} of {len(result.commitment)}", ", ".join(notes))
    if not result.units:
        return [*found, units]
    starts, stops, at_once = tally(result)
    note = f"{at_once} of them at {PageTimeline.of(result).edge(0)}" if at_once else ""
    return [*found, units, Fact("Starts and stops", f"{starts} and {stops}", note)]


def shortfalls(
    security: Security, timeline: PageTimeline, lines: LineNames = BY_ID
) -> list[tuple[str, str, str, list[str]]]:
    """When, the share secured, the MW short, and what binds."""
    shares = dict(enumerate(security.secured_share))
    return [
        (
            timeline.name(each.period),
            secured(shares.get(each.period, 0)),
            megawatts(each.short_mw),
            list(map(lines.within, each.binds)),
        )
        for each in security.shortfalls
    ]


def status(job: Job) -> tuple[str, Tone]:
    if not job.finished:
        return "Cancelling" if job.cancel_requested else job.status.capitalize(), "busy"
    if job.status == "failed":
        return "Failed", "bad"
    if job.verdict == "not_checked":  # With scenarios it is not deterministic.
        return "Not checked", "plain"
    if job.verdict == "certified":  # Only its result knows whether there are exceptions.
        return "Certified", "plain"
    for word in (job.outcome, job.verdict):
        if word in VERDICTS:
            return VERDICTS[word]
    return "Cancelled" if job.status == "cancelled" else "Done", "plain"


def standing(step: Progress | None) -> list[Fact]:
    """The bounds of a solve that is still running."""
    cost, bound = (step.best_cost, step.lower_bound) if step else (None, None)
    gap = max(cost - bound, 0) / abs(cost) if cost and bound is not None else None
    return [
        Fact("Best schedule", "none yet" if cost is None else amount(cost)),
        Fact("Lower bound", "none yet" if bound is None else amount(bound)),
        Fact("Gap", "open" if gap is None else percent(gap)),
    ]


def curtailed_mwh(result: Result) -> float:
    return sum(map(sum, result.curtailment_mw.values())) * result.period_minutes / 60


def breach(
    violation: Violation, timeline: PageTimeline | None = None, lines: LineNames = BY_ID
) -> tuple[str, str, str, str]:
    """When, what, where, and the MW."""
    when = timeline.name(violation.period) if timeline else f"period {violation.period}"
    where, lost = violation.id, violation.outage
    if violation.kind == "overload":
        where, lost = lines.name(where), lost and lines.outage(lost)
    where += f", after the loss of {lost}" if lost else ""
    return when, BREACHES[violation.kind], where, f"{violation.mw:,.3f}"


def _largest_conflict(result: Result) -> str:
    if not (result.explanation and (conflicts := result.explanation.conflicts)):
        unplaced = (
            " The set is the cause. The safest schedule shows in which hours, and by how much."
        )
        return unplaced if blames_the_set(result) else ""
    timeline, totals = PageTimeline.of(result), conflict_totals(conflicts)
    (kind, period), mw = max(totals.items(), key=lambda total: total[1])
    case = "a scenario of the set" if blames_the_set(result) else "the forecast case"
    periods = count(len({each.period for each in conflicts}), "period")
    lines = LineNames.of(result)
    places = {
        breach(each, None, lines)[2]
        for each in conflicts
        if (each.kind, each.period) == (kind, period)
    }
    noun = "bus " * (kind in ("unserved_load", "surplus"))
    where = count(len(places), "place") if len(places) > 1 else noun + places.pop()
    return (
        f" Limits break in {periods}. The worst is {timeline.stretch(period, period)}, in "
        f"{case}: {BREACHES[kind].lower()}, {megawatts(mw)} MW at {where}."
    )


def _is_stochastic(result: Result) -> bool:
    priced = result.objective == "expected_cost" and bool(result.band_mw)
    return priced and result.security.verdict == "not_checked"


def _safety(result: Result) -> str:
    """The start of a clause that goes on with "costs"."""
    the_set = f"the {set_name(result.uncertainty)}"
    if result.slack:
        largest = max(each.mw for each in result.slack)
        return f"this schedule exceeds limits by up to {largest:,.4g} MW at a penalty, and"
    if short := result.security.shortfalls:
        most = max(each.short_mw for each in short)
        return (
            f"in {count(len(short), 'period')} this schedule is proved for only a share of "
            f"{the_set}, and falls up to {megawatts(most)} MW short; it"
        )
    if _is_stochastic(result):
        return "this schedule is priced over the given scenarios but proved for no set, and"
    return {
        "certified": f"this schedule is proved to survive every error in {the_set}, and",
        "unproven": f"this schedule is not proved for {the_set}, though no error found breaks it;"
        " it",
        "violated": f"this schedule fails for an error in {the_set}, and",
        "not_checked": "this schedule is not checked against forecast errors, and",
    }[result.security.verdict]


def _quality(result: Result) -> str:
    other = ""
    if result.objective == "worst_case_cost" and result.upper_bound is not None:
        other = f", or at worst {amount(result.upper_bound)}"
    if result.objective == "expected_cost" and result.upper_bound is not None:
        other = f", or on average {amount(result.upper_bound)} once redispatched"
    if result.gap is None:
        return f"{other}, with no gap proved"
    return f"{other}, with a gap of {percent(result.gap)}"
