"""A study or a backtest as people read it. Only drawing a figure loads the numerical libraries."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from .backtest.schema import BacktestResult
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

    def summary(self) -> TextTable:
        headings = ["Set", "Survived", "95% interval", "Extra cost", "Violation, MWh", "Certified"]
        rows = [
            [
                each.label,
                f"{each.share_survived:.1%}",
                "{:.1%} to {:.1%}".format(*each.share_interval),
                "" if each.extra_cost is None or not each.choice else f"{each.extra_cost:+z.2%}",
                f"{each.violation_mwh:,.0f}",
                f"{each.days_certified} of {self.result.days}" if each.choice else "",
            ]
            for each in self.result.sets
        ]
        return TextTable("Each set's record", headings, rows)

    def plot(self, file_format: str) -> bytes:
        from .backtest.plot import plot

        return plot(self.result, file_format)

    def files(self) -> dict[str, bytes]:
        if not self.result.sets:
            return {}
        text, table = io.StringIO(), self.summary()
        csv.writer(text).writerows([table.headings, *table.rows])
        return {"backtest.csv": text.getvalue().encode(), "backtest.png": self.plot("png")}
