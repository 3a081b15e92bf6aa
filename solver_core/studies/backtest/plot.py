"""A backtest as a picture."""

from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .schema import BacktestResult, Difference, SetRecord

# From Okabe and Ito's palette, which stays distinct under colour blindness.
_SET, _BEST_RULE, _RULE, _LIMIT = "#0072B2", "#D55E00", "#555555", "#009E73"


def plot(result: BacktestResult, file_format: str = "png") -> bytes:
    """A row for each policy: its cost, its share of days survived, and the days that failed."""
    records = [*result.sets[1:], *result.sets[:1], *result.records[len(result.sets) :]]
    figure = Figure(figsize=(11, 1.6 + 0.3 * len(records)), dpi=130, layout="constrained")
    cost, survived, calendar = figure.subplots(1, 3, sharey=True, width_ratios=[3, 2, 3])
    for row, record in enumerate(records):
        colour = _colour(record, result)
        excess = record.over_best_rule or Difference(share=record.extra_cost or 0)
        _draw_estimate(cost, row, excess.share, excess.interval, colour)
        _draw_estimate(survived, row, record.share_survived, record.share_interval, colour)
        failed = [number for number, day in enumerate(record.days, start=1) if not day.survived]
        calendar.scatter(failed, np.full(len(failed), row), color=colour, marker="x", s=18)

    cost.axvline(0, color=_BEST_RULE, linewidth=0.8)
    title = "Real cost over the best rule" if result.best_rule else "Extra cost of the forecast"
    cost.set_title(title, loc="left")
    cost.set_xlabel(f"{result.days} days, with 95% intervals")
    if cost.get_xlim()[1] > 0.15:
        # A rule that loses load dwarfs the differences that matter.
        cost.set_xscale("symlog", linthresh=0.01, linscale=0.6)
        cost.set_xlabel(f"{cost.get_xlabel()}; logarithmic past 1%")
        cost.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    else:
        cost.xaxis.set_major_formatter(PercentFormatter(1))
        cost.xaxis.set_major_locator(MaxNLocator(5))
    cost.set_yticks(range(len(records)), [record.name for record in records])
    cost.set_ylim(len(records) - 0.4, -0.6)
    survived.set_title("Days survived", loc="left")
    survived.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    survived.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    calendar.set_title("Days that failed", loc="left")
    first = records[0].days[0].date if records else None
    calendar.set(xlim=(0, result.days + 1), xlabel=f"Day, from {first}" if first else "Day")
    calendar.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (cost, survived, calendar):
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(left=False)
        axes.grid(axis="y", color="#eeeeee")
        axes.set_axisbelow(True)
    picture = BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


def _colour(record: SetRecord, result: BacktestResult) -> str:
    if record is result.perfect_information:
        return _LIMIT
    return _SET if record.choice else _BEST_RULE if record.label == result.best_rule else _RULE


def _draw_estimate(
    axes: Axes, row: int, value: float, interval: tuple[float, float] | None, colour: str
) -> None:
    if interval:
        axes.hlines(row, *interval, color=colour, linewidth=1.2)
    axes.plot(value, row, "o", color=colour, markersize=6)
