"""What the page of a check, a replay, a backtest or a study shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch

from solver_core import BacktestResult, CheckResult, ReplayResult, StudyResult
from solver_core.frontend import BacktestReport, StudyReport, TextTable
from solver_core.result import Security

from . import search
from .figures import BLUE, Chart, bars, over_time
from .timeline import PageTimeline
from .words import VERDICTS, Fact, Headline, Tone, breach, count

MOST_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class Assessment:
    headline: Headline
    warnings: Sequence[str]
    timeline: PageTimeline
    facts: Sequence[Fact] = ()
    tables: Sequence[TextTable] = ()
    charts: Sequence[Chart | None] = ()
    security: Security | None = None
    captions: Mapping[str, str] = field(default_factory=dict)
    """By the name of a figure's file."""


@singledispatch
def assess(output: object, timeline: PageTimeline) -> Assessment:
    raise TypeError(f"no page shows a {type(output).__name__}")


@assess.register
def _check(output: CheckResult, timeline: PageTimeline) -> Assessment:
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
    return Assessment(
        headline=Headline(*VERDICTS[output.security.verdict], rest),
        warnings=[*output.schedule_faults, *output.warnings],
        timeline=timeline,
        charts=[search.scenario(worst.scenario, timeline, "Worst scenario found")] if worst else [],
        tables=_worst_first("Scenarios", ("Scenario", "Outcome", "Violation, MWh"), rows),
        security=output.security,
    )


@assess.register
def _replay(output: ReplayResult, timeline: PageTimeline) -> Assessment:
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
        largest = max(day.violations, key=lambda each: each.mw, default=None)
        cause = "{1}: {2}, {3} MW at {0}".format(*breach(largest, timeline)) if largest else ""
        inside = {True: "Yes", False: "No", None: ""}[day.in_set]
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
def _backtest(output: BacktestResult, timeline: PageTimeline) -> Assessment:
    report = BacktestReport(output)
    rest = f"{count(output.days, 'past day')} scheduled, and replayed with the errors that came."
    return Assessment(
        headline=Headline("Backtest", "plain", rest),
        warnings=output.warnings,
        timeline=timeline,
        tables=[report.summary()] if output.sets else [],
        captions=report.captions,
    )


@assess.register
def _study(output: StudyResult, timeline: PageTimeline) -> Assessment:
    report = StudyReport(output)
    days = "days held out" if output.replayed == "held_out" else "history"
    rest = f"{count(len(output.runs), 'solve')} of one day, each schedule replayed on the {days}."
    return Assessment(
        headline=Headline("Study", "plain", rest),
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
