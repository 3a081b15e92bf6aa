"""What the page of a check, a replay, a dispatch, a backtest or a study shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch

from solver_core import BacktestResult, CheckResult, DispatchResult, ReplayResult, StudyResult
from solver_core.frontend import BacktestReport, StudyReport, TextTable
from solver_core.result import Security, Violation

from . import glossary, search
from .balance import total
from .caveats import other_warnings, proof_caveats
from .figures import BLUE, SERIES_COLOURS, Chart, bars, over_time
from .lines import BY_ID, LineNames
from .timeline import PageTimeline
from .words import VERDICTS, Fact, Headline, Tone, amount, breach, count, qualified
from .worth import Worth

MOST_ROWS = 200
_INSIDE = {True: "Yes", False: "No", None: ""}


@dataclass(frozen=True, kw_only=True)
class Assessment:
    headline: Headline
    warnings: Sequence[str]
    timeline: PageTimeline
    facts: Sequence[Fact] = ()
    tables: Sequence[TextTable] = ()
    charts: Sequence[Chart | None] = ()
    security: Security | None = None
    lines: LineNames = BY_ID
    terms: Sequence[tuple[str, str]] = ()
    """What the tables' and figures' terms mean."""
    captions: Mapping[str, str] = field(default_factory=dict)
    """By the name of a figure's file."""
    worth: Worth | None = None


@singledispatch
def assess(output: object, timeline: PageTimeline, lines: LineNames) -> Assessment:
    raise TypeError(f"no page shows a {type(output).__name__}")


@assess.register
def _check(output: CheckResult, timeline: PageTimeline, lines: LineNames) -> Assessment:
    against = {
        "set": "every error in the set",
        "scenarios": f"the {count(len(output.scenarios), 'scenario')} given",
        "forecast": "the forecast",
    }[output.against]
    rest = {
        "certified": f"the schedule is proved to survive {against}.",
        "unproven": f"no violation was found, but the schedule is not proved to survive {against}.",
        "violated": f"the schedule does not survive {against}.",
        "not_checked": "the schedule meets the forecast, and is not checked against any error.",
    }[output.security.verdict]
    worst = output.security.worst_scenario
    rows = [
        (each.name, "Survived" if each.passed else "Failed", f"{each.violation_mwh:z,.3f}")
        for each in sorted(output.scenarios, key=lambda each: -each.violation_mwh)
    ]
    security = output.security
    caveats = list(proof_caveats(security, timeline, lines))
    if security.verdict == "certified":  # A check does not list its set's warnings apart.
        caveats += other_warnings(output.warnings, caveats)
    return Assessment(
        headline=qualified(Headline(*VERDICTS[security.verdict], rest), security, caveats),
        warnings=other_warnings([*output.schedule_faults, *output.warnings], caveats),
        lines=lines,
        timeline=timeline,
        charts=[search.scenario(worst.scenario, timeline, "Worst scenario found")] if worst else [],
        tables=_worst_first("Scenarios", ("Scenario", "Outcome", "Violation, MWh"), rows),
        security=output.security,
    )


@assess.register
def _replay(output: ReplayResult, timeline: PageTimeline, lines: LineNames) -> Assessment:
    tone: Tone = "good" if output.days_survived == output.days > 0 else "plain"
    rest = f"the schedule survives {output.days_survived:,} of {count(output.days, 'day')}."
    interval = "95% interval: {:.1%} to {:.1%}".format(*output.share_interval)
    facts = [
        Fact("Days survived", f"{output.share_survived or 0:.1%}", interval),
        Fact("Load not served", f"{output.unserved_mwh:,.1f} MWh", "over all days"),
        Fact("Surplus", f"{output.surplus_mwh:,.1f} MWh"),
        Fact("Overload", f"{output.overload_mwh:,.1f} MWh"),
    ]
    rows = []
    for day in sorted(output.failed_days, key=lambda day: -day.violation_mwh):
        inside, cause = _INSIDE[day.in_set], _cause(day.violations, timeline, lines)
        rows.append((str(day.date or day.day), inside, f"{day.violation_mwh:,.3f}", cause))
    online = ("Online capacity", output.online_capacity_mw)
    chart = Chart(
        id="online",
        title="Online capacity",
        caption="The maximum output of the units that are on.",
        rows=[online],
        **over_time(timeline, [bars(*online, BLUE)], "MW"),
    )
    return Assessment(
        headline=Headline("Replayed", tone, rest),
        warnings=[*output.schedule_faults, *output.warnings],
        timeline=timeline,
        facts=facts if output.days else [],
        tables=_worst_first("Failed days", ("Day", "In the set", "Violation, MWh", "Cause"), rows),
        charts=[chart],
    )


@assess.register
def _dispatch(output: DispatchResult, timeline: PageTimeline, lines: LineNames) -> Assessment:
    days = output.days
    survived = sum(not day.violation_mwh for day in days)
    tone: Tone = "good" if survived == len(days) > 0 else "plain"
    rest = f"no limit is broken on {survived:,} of {count(len(days), 'day')}."
    facts = [
        Fact("Mean cost", amount(sum(day.cost.total for day in days) / max(len(days), 1))),
        Fact("Violation", f"{sum(day.violation_mwh for day in days):,.1f} MWh", "over all days"),
    ]
    rows = [
        (
            str(day.date or number),
            _INSIDE[day.in_set],
            amount(day.cost.total),
            f"{day.violation_mwh:,.3f}",
            _cause(day.violations, timeline, lines),
        )
        for number, day in sorted(enumerate(days), key=lambda pair: -pair[1].violation_mwh)
    ]
    headings = ("Day", "In the set", "Cost", "Violation, MWh", "Cause")
    return Assessment(
        headline=Headline("Dispatched", tone, rest),
        warnings=[*output.schedule_faults, *output.warnings],
        timeline=timeline,
        facts=facts if days else [],
        tables=_worst_first("Days", headings, rows),
        charts=[_outputs(days[0].dispatch_mw, timeline)] if len(days) == 1 else [],
    )


def _outputs(power: Mapping[str, list[float]], timeline: PageTimeline) -> Chart:
    rows = sorted(power.items(), key=lambda row: -sum(row[1]))
    drawn = [row for row in rows if any(row[1])]
    if len(drawn) > (most := len(SERIES_COLOURS)):
        drawn[most - 1 :] = [("The others", total(values for _, values in drawn[most - 1 :]))]
    traces = [bars(*row, colour) for row, colour in zip(drawn, SERIES_COLOURS, strict=False)]
    caption = "Each period is decided from the errors up to it alone."
    fields = over_time(timeline, traces, "MW")
    return Chart(id="outputs", title="The units' outputs", caption=caption, rows=rows, **fields)


def _cause(violations: Sequence[Violation], timeline: PageTimeline, lines: LineNames) -> str:
    largest = max(violations, key=lambda each: each.mw, default=None)
    return "{1}: {2}, {3} MW at {0}".format(*breach(largest, timeline, lines)) if largest else ""


@assess.register
def _backtest(output: BacktestResult, timeline: PageTimeline, lines: LineNames) -> Assessment:
    if Worth.is_known(output):
        worth = Worth(output)
        return Assessment(
            headline=worth.headline,
            warnings=output.warnings,
            timeline=timeline,
            facts=worth.facts,
            worth=worth,
            terms=glossary.BACKTEST,
        )
    report = BacktestReport(output)
    rest = f"{count(output.days, 'past day')} scheduled, and run with the errors that came."
    rest = " ".join([rest, *report.verdicts()])
    return Assessment(
        headline=Headline("Backtest", "plain", rest),
        terms=glossary.BACKTEST + glossary.BACKTEST_DAYS,
        warnings=output.warnings,
        timeline=timeline,
        tables=report.tables(),
        captions=report.captions,
    )


@assess.register
def _study(output: StudyResult, timeline: PageTimeline, lines: LineNames) -> Assessment:
    report = StudyReport(output)
    days = "days held out" if output.replayed == "held_out" else "history"
    rest = f"{count(len(output.runs), 'solve')} of one day, each schedule replayed on the {days}."
    return Assessment(
        headline=Headline("Study", "plain", rest),
        terms=glossary.STUDY,
        warnings=output.warnings,
        timeline=timeline,
        tables=report.tables(),
        captions=report.captions,
    )


def _worst_first(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]
) -> list[TextTable]:
    if len(rows) > MOST_ROWS:
        title += f": the worst {MOST_ROWS} of {len(rows):,}"
    return [TextTable(title, headings, rows[:MOST_ROWS])] if rows else []
