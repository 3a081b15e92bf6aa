"""A backtest as a picture."""

from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .schema import BacktestResult, SetRecord

# Okabe and Ito's palette, which stays distinct under colour blindness.
_COLOURS = {
    "deterministic": "#555555",
    "calibrated": "#0072B2",
    "budget": "#D55E00",
    "polyhedral": "#009E73",
    "ellipsoidal": "#CC79A7",
}
_MARKERS = "osD^v<>PX"


def plot(result: BacktestResult, file_format: str = "png") -> bytes:
    """Cost against days survived, beside the days on which each set failed."""
    figure = Figure(figsize=(11, 4.2), dpi=130, layout="constrained")
    trade_off, calendar = figure.subplots(1, 2)
    for row, record in enumerate(result.sets):
        colour = _COLOURS[record.choice.kind if record.choice else "deterministic"]
        marker = _MARKERS[row % len(_MARKERS)]
        _draw_trade_off(trade_off, record, colour, marker)
        failed = [number for number, day in enumerate(record.days, start=1) if not day.survived]
        calendar.axhline(row, color="#dddddd", linewidth=1, zorder=0)
        calendar.scatter(failed, np.full(len(failed), row), color=colour, marker=marker, s=22)

    trade_off.set(xlabel="Cost over the deterministic schedule", ylabel="Days survived")
    trade_off.set_title(f"Over {result.days} days, with 95% intervals", loc="left")
    trade_off.xaxis.set_major_formatter(PercentFormatter(1))
    trade_off.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    trade_off.yaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10]))
    trade_off.grid(color="#eeeeee")
    if result.sets:
        trade_off.plot([], [], "_", color="black", markersize=16, label="share asked for")
        trade_off.legend(loc="lower right", frameon=False)
        first = result.sets[0].days[0].date
        calendar.set_xlabel(f"Day, from {first}" if first else "Day")
    calendar.set_title("Days that failed", loc="left")
    calendar.set_yticks(range(len(result.sets)), [record.label for record in result.sets])
    calendar.set(xlim=(0, result.days + 1), ylim=(len(result.sets), -1))
    calendar.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (trade_off, calendar):
        axes.spines[["top", "right"]].set_visible(False)
    picture = BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


def _draw_trade_off(axes: Axes, record: SetRecord, colour: str, marker: str) -> None:
    extra = record.extra_cost or 0.0
    axes.vlines(extra, *record.share_interval, color=colour, linewidth=1)
    axes.plot(extra, record.share_survived, marker, color=colour, markersize=8, label=record.label)
    if record.choice and record.choice.kind == "calibrated":
        axes.plot(extra, record.choice.confidence, "_", color="black", markersize=16)
