"""A study or a backtest as people read it. Only drawing a figure loads the numerical libraries."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from .backtest.schema import BacktestResult, Difference, SetRecord
from .captions import CAPTIONS
from .schema import StudyResult
from .tables import COST, OUTCOME, tables


class TextTable(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class StudyReport:
    result: StudyResult
    captions = CAPTIONS

    def tables(self) -> list[TextTable]:
        return [TextTable(each.title, each.headings, each.rows) for each in tables(self.result)]

    def summary(self) -> TextTable:
        """Each model's cost beside the days that it survived."""
        level = tables(self.result)[2]
        shown = ("model", "confidence", "budget_confidence", "extra_cost", "share_survived")
        columns = [column for column in level.columns if column.key in shown]
        brief = replace(level, columns=[*columns[:3], COST, *columns[3:], OUTCOME])
        return TextTable("", brief.headings, brief.rows)

    def files(self) -> dict[str, bytes]:
        from .files import study_files

        return study_files(self.result)


@dataclass(frozen=True)
class BacktestReport:
    result: BacktestResult
    captions = {"backtest.png": "Cost against days survived"}

    def tables(self, *, brief: bool = False) -> list[TextTable]:
        """`brief` fits a terminal. A result of the first release has no real costs."""
        if not self.result.best_rule:
            return [self._days()] if self.result.sets else []
        days = self._days()
        if brief:
            named = zip(self.result.records, days.rows, strict=True)
            rows = [[each.name, *row[4:]] for each, row in named]
            days = TextTable("Violations, and days", ["Policy", *days.headings[4:]], rows)
        return [self._real_costs(), days]

    def verdicts(self) -> list[str]:
        """Each set against the best rule, in a sentence."""
        best = [each.name for each in self.result.records if each.label == self.result.best_rule]
        rival = "the best rule in hindsight ({})" if self.result.rules else "{}"
        return [
            _verdict(each, each.over_best_rule, rival.format(*best))
            for each in self.result.sets[1:]
            if each.over_best_rule
        ]

    def plot(self, file_format: str) -> bytes:
        from .backtest.plot import plot

        return plot(self.result, file_format)

    def files(self) -> dict[str, bytes]:
        files = {"backtest.png": self.plot("png")} if self.result.sets else {}
        for name, table in zip(("backtest", "real_cost"), self.tables()[::-1], strict=False):
            text = io.StringIO()
            csv.writer(text).writerows([table.headings, *table.rows])
            files[f"{name}.csv"] = text.getvalue().encode()
        return files

    def _real_costs(self) -> TextTable:
        headings = ["Policy", "Cost a day", "Over the best rule", "Over no reserve", "Survived"]
        rows = [
            [
                each.name,
                f"{each.real_cost_per_day:z,.0f}",
                "best" if each.label == self.result.best_rule else _share(each.over_best_rule),
                "" if each is self.result.sets[0] else _share(each.over_no_reserve),
                f"{each.share_survived:.1%}",
            ]
            for each in self.result.records
        ]
        return TextTable("Real cost, with 95% intervals", headings, rows)

    def _days(self) -> TextTable:
        headings = ["Set", "Survived", "95% interval", "Extra cost", "Violation, MWh", "Certified"]
        rows = [
            [
                each.label,
                f"{each.share_survived:.1%}",
                "{:.1%} to {:.1%}".format(*each.share_interval),
                f"{each.extra_cost:+z.2%}"
                if each.extra_cost is not None and (each.choice or each.rule)
                else "",
                f"{each.violation_mwh:,.0f}",
                f"{each.days_certified} of {self.result.days}" if each.choice else "",
                str(sum(day.fallback is not None for day in each.days)),
                str(sum(day.schedule == "none" for day in each.days)),
            ]
            for each in self.result.records
        ]
        title = "Days survived, and the extra cost of the forecast case"
        return TextTable(title, [*headings, "On the fallback", "No schedule"], rows)


def _share(difference: Difference | None) -> str:
    if not difference:
        return ""
    if not difference.interval:
        return f"{difference.share:+z.2%}"
    low, high = difference.interval
    return f"{difference.share:+z.2%} ({100 * low:+z.2f} to {100 * high:+z.2f})"


def _verdict(record: SetRecord, difference: Difference, rival: str) -> str:
    way = "cheaper" if difference.share < 0 else "dearer"
    if not difference.interval:
        doubt = ", on too few days for an interval"
    elif difference.interval[0] <= 0 <= difference.interval[1]:
        doubt = ", which chance could explain"
    else:
        doubt = ""
    return f"{record.label} was {abs(difference.share):.2%} {way} than {rival}{doubt}."
