"""The counterparts of the paper's tables 1 to 5."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .schema import StudyResult, StudyRun

Cell: TypeAlias = str | float | None


class Column(NamedTuple):
    key: str
    """Its heading in a CSV file."""
    heading: str
    form: str
    """A format for numbers. Empty for words."""
    value: Callable[[StudyRun], Cell]


@dataclass(frozen=True)
class StudyTable:
    """No cell holds text of the user's."""

    name: str
    title: str
    columns: Sequence[Column]
    runs: Sequence[StudyRun]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        """For people to read."""
        return [[_shown(c.value(run), c.form) for c in self.columns] for run in self.runs]

    def csv(self) -> str:
        """For programs to read: numbers in full, and shares from 0 to 1."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(column.key for column in self.columns)
        writer.writerows([column.value(run) for column in self.columns] for run in self.runs)
        return text.getvalue()

    def markdown(self) -> str:
        rule = ["---:" if column.form else "---" for column in self.columns]
        lines = (f"| {' | '.join(row)} |" for row in [self.headings, rule, *self.rows])
        return f"## {self.title}\n\n" + "\n".join(lines) + "\n"


def _shown(value: Cell, form: str) -> str:
    return "" if value is None else value if isinstance(value, str) else format(value, form)


def _field(key: str, heading: str, form: str = "") -> Column:
    return Column(key, heading, form, lambda run: getattr(run, key))


def _replayed(key: str, heading: str, form: str) -> Column:
    return Column(key, heading, form, lambda run: getattr(run.robust_level, key, None))


def _interval_end(key: str, heading: str, end: int) -> Column:
    def value(run: StudyRun) -> Cell:
        return run.robust_level.share_interval[end] if run.robust_level else None

    return Column(key, heading, ".1%", value)


MODEL = _field("model", "Model")
CONFIDENCE = _field("confidence", "α", "g")
VARIANT = [MODEL, CONFIDENCE, _field("budget_confidence", "α_T, α_S", "g")]
COST = _field("cost", "Cost", ",.0f")
OUTCOME = _field("outcome", "Outcome")
SURVIVED = _replayed("share_survived", "Days survived", ".1%")


def tables(study: StudyResult) -> list[StudyTable]:
    runs = [run for run in study.runs if run.objective == "forecast_cost"]
    extra = Column("extra_cost", "Over SCUC", "+z.2%", lambda run: extra_cost(study, run))
    days = "held-out days" if study.replayed == "held_out" else "days that the sets were fitted to"
    effort = [_field("seconds", "Time, s", ".1f"), _field("iterations", "Iterations", "d")]
    verdict = _field("verdict", "Verdict on its set")
    level = [
        _replayed("online_capacity_mwh", "Online capacity, MWh", ",.0f"),
        _field("share_of_history_inside", "History in the set", ".1%"),
        SURVIVED,
        _interval_end("share_low", "95% from", 0),
        _interval_end("share_high", "to", 1),
        _replayed("unserved_mwh", "Short, MWh", ",.0f"),
    ]
    return [
        StudyTable(
            "table1",
            f"Table 1. The models at α = {study.confidences[0]:g}",
            [*VARIANT, *effort, COST, OUTCOME, verdict, SURVIVED],
            [run for run in runs if run.confidence in (None, study.confidences[0])],
        ),
        StudyTable(
            "table2",
            "Table 2. Cost by model and confidence",
            [*VARIANT, COST, extra, _field("gap", "Gap", "z.2%"), OUTCOME],
            runs,
        ),
        StudyTable(
            "table3", f"Table 3. Robust level, on the {days}", [*VARIANT, extra, *level], runs
        ),
        _objectives(study, runs),
        _extremes(runs),
    ]


def extra_cost(study: StudyResult, run: StudyRun) -> float | None:
    """As a share of the deterministic cost."""
    base = next((each.cost for each in study.runs if each.model == "SCUC"), None)
    return (run.cost - base) / abs(base) if base and run.cost is not None else None


def _objectives(study: StudyResult, runs: list[StudyRun]) -> StudyTable:
    # Without a set, the worst case is the forecast.
    classic = {
        run.confidence: run
        for run in study.runs
        if run.objective == "worst_case_cost" or run.model == "SCUC"
    }

    def of_classic(key: str) -> Callable[[StudyRun], Cell]:
        return lambda run: getattr(classic.get(run.confidence), key, None)

    def difference(run: StudyRun) -> Cell:
        worst = classic[run.confidence].upper_bound if run.confidence in classic else None
        return (worst - run.cost) / abs(worst) if worst and run.cost is not None else None

    columns = [
        MODEL,
        CONFIDENCE,
        _field("cost", "Forecast cost (35)", ",.0f"),
        Column("worst_case_cost", "Worst-case cost (41)", ",.0f", of_classic("upper_bound")),
        Column("worst_case_lower_bound", "Its lower bound", ",.0f", of_classic("lower_bound")),
        Column("difference", "Difference, of (41)", "z.1%", difference),
        Column("classic_forecast_cost", "Its forecast cost", ",.0f", of_classic("cost")),
    ]
    shown = [run for run in runs if run.model in ("SCUC", "TSRUC")]
    return StudyTable("table4", "Table 4. The two objectives", columns, shown)


def _extremes(runs: list[StudyRun]) -> StudyTable:
    def scenario(number: int) -> list[Column]:
        def fared(run: StudyRun) -> Cell:
            check = run.extreme_scenarios[number - 1]
            where = "in the set" if check.in_set else "outside"
            return f"{'pass' if check.passed else 'fail'}, {where}"

        def violation(run: StudyRun) -> Cell:
            return run.extreme_scenarios[number - 1].violation_mwh

        return [
            Column(f"scenario_{number}", f"Scenario {number}", "", fared),
            Column(f"scenario_{number}_violation_mwh", "MWh", ",.2f", violation),
        ]

    columns = [*VARIANT, *scenario(1), *scenario(2), *scenario(3)]
    shown = [run for run in runs if len(run.extreme_scenarios) == 3]
    return StudyTable("table5", "Table 5. The three extreme scenarios", columns, shown)
