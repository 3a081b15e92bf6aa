"""What a verdict does not cover. The page's banner and the command's summary both say this."""

import re
from collections.abc import Iterable, Iterator

from solver_core import Result
from solver_core.result import Security

from .lines import LineNames
from .phrases import confidence, count, listing, megawatts, secured
from .timeline import PageTimeline

# The library's warnings of the same things, which name fields for programs to look at.
_RESTATED = re.compile(r"see security\.(shortfalls|uncovered_outages)\.$|assumes foresight:")


def caveats(result: Result) -> list[str]:
    if not result.cost:
        return []
    security, lines = result.security, LineNames.of(result)
    found = list(proof_caveats(security, PageTimeline.of(result), lines, _certain_peak_mw(result)))
    if fitted := result.uncertainty:
        # Only a calibrated set is sized to hold its share of the days.
        if fitted.kind != "calibrated" and fitted.share_of_history_inside < fitted.confidence:
            found.append(
                f"The set holds only {secured(fitted.share_of_history_inside)} of the "
                f"{count(fitted.history_days, 'past day')}. Its {confidence(fitted.confidence)} "
                "sizes it by a formula, and is not the share of days that the schedule survives."
            )
        found += fitted.warnings
    return found


def proof_caveats(
    security: Security, timeline: PageTimeline, lines: LineNames, farms_mw: float = 0
) -> Iterator[str]:
    """Those that a check has too. `farms_mw` is the peak of the farms taken as certain."""
    if short := [each.period for each in security.shortfalls]:
        shares = dict(enumerate(security.secured_share))
        least = secured(min(shares.get(period, 0) for period in short))
        when = listing(timeline.stretches(short))
        yield f"The set is secured only in part, down to {least}: {when}."
    for names, noun in ((security.certain_renewables, "farm"), (security.certain_loads, "load")):
        if names:
            size = f" (up to {megawatts(farms_mw)} MW)" if farms_mw and noun == "farm" else ""
            yield (
                f"With no past errors, the forecast of {count(len(names), noun)}{size} is taken "
                f"as certain: {listing(names)}."
            )
    if lost := security.uncovered_outages:
        yield (
            f"The loss of {count(len(lost), 'line')} is not covered, as each would split the "
            f"grid: {listing(list(map(lines.name, lost)))}."
        )
    if security.guarantee == "whole_day":
        yield (
            "The proof assumes foresight: a period's redispatch may depend on errors that come "
            "later, so a dispatcher may be unable to follow it."
        )


def outage_scope(security: Security) -> str:
    """The request chose these, so they are no exception. A reader still needs to know."""
    if security.line_outages is None or security.unit_outages is None:
        return (
            "This result comes from an earlier release. It does not say which outages were "
            "checked, or which series had no past errors and were taken as certain."
        )
    counts = {"line": security.line_outages, "unit": security.unit_outages}
    if not (checked := [count(number, noun) for noun, number in counts.items() if number]):
        return "No outage of a line or a unit was checked."
    rest = "".join(f" No {noun}'s loss was." for noun, number in counts.items() if not number)
    return f"Single outages of {' and '.join(checked)} were checked.{rest}"


def other_warnings(warnings: Iterable[str], said: Iterable[str]) -> list[str]:
    """Without those that the caveats have `said`."""
    known = set(said)
    return [
        warning
        for warning in dict.fromkeys(warnings)
        if warning not in known and not (known and _RESTATED.search(warning))
    ]


def _certain_peak_mw(result: Result) -> float:
    tables, farms = (
        (result.renewable_dispatch_mw, result.curtailment_mw),
        result.security.certain_renewables,
    )
    rows = [table[farm] for table in tables for farm in farms if farm in table]
    return max(map(sum, zip(*rows, strict=True)), default=0)
