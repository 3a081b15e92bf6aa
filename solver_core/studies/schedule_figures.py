"""The figures of the schedules: what each model commits, what that costs, and what it buys."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .plan import label
from .schema import StudyResult, StudyRun
from .style import DASHES, GREY, MODELS, ORANGE, SKY, panels, short
from .tables import extra_cost

MOST_NAMED_UNITS = 30
# By (on in SCUC) + 2 · (on here).
STATES = {
    "off": "#FFFFFF",
    "off, but on in SCUC": SKY,
    "on, but off in SCUC": ORANGE,
    "on": "#333333",
}


def commitments(study: StudyResult) -> Figure | None:
    runs = [
        run
        for run in _scheduled(study)
        if run.commitment
        and run.confidence in (None, study.confidences[0])
        and run.budget_confidence in (None, study.budget_confidences[0])
    ]
    if not runs:
        return None
    units = list(runs[0].commitment)
    tables = [np.array([run.commitment[unit] for unit in units]) for run in runs]
    compared = runs[0].model == "SCUC"
    order = np.argsort(-tables[0].sum(axis=1) - 1e-3 * np.sum(tables, axis=(0, 2)), kind="stable")
    height = float(np.clip(1.6 + 0.16 * len(units), 2.4, 5.5 if len(units) <= 30 else 4.2))
    figure, grid = panels(len(runs), 4.2, height, across=3, shared=True)
    colours = ListedColormap(list(STATES.values()))
    for axes, run, on in zip(grid, runs, tables, strict=True):
        states = ((tables[0] if compared else on) + 2 * on)[order]
        axes.imshow(states, cmap=colours, vmin=0, vmax=3, aspect="auto", interpolation="nearest")
        axes.set_title(f"{label(run)}\n{on.sum():,} unit-periods on")
        axes.set_xlabel("Period")
        axes.tick_params(labelbottom=True)
        axes.spines[:].set_visible(True)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if len(units) <= MOST_NAMED_UNITS:
        grid[0].set_yticks(range(len(units)), [short(units[row]) for row in order])
        for axes in grid:
            axes.hlines(np.arange(1, len(units)) - 0.5, *axes.get_xlim(), colors="#DDDDDD", lw=0.8)
    else:
        figure.supylabel("Units, those that run longest first", fontsize=10)
    keys = [Patch(facecolor=colour, edgecolor=GREY, label=what) for what, colour in STATES.items()]
    figure.legend(handles=keys[::-1], loc="outside lower center", ncols=len(keys))
    return figure


def cost_by_confidence(study: StudyResult) -> Figure | None:
    curves = _curves(study)
    if not curves:
        return None
    figure, (axes,) = panels(1, 8.4, 4.8)
    for runs in curves:
        _draw(study, axes, runs, [(run.confidence, run.cost) for run in runs])
    for run in _scheduled(study):
        if run.model == "SCUC" and run.cost is not None:
            axes.axhline(run.cost, color=GREY, linewidth=1, label="SCUC", zorder=1)
    axes.set(xlabel="Confidence α", ylabel="Cost of the forecast case")
    axes.set_xticks(study.confidences, [f"{alpha:g}" for alpha in study.confidences])
    axes.yaxis.set_major_formatter("{x:,.10g}")
    missing = any(run.cost is None and run.objective == "forecast_cost" for run in study.runs)
    axes.set_title("Cost by confidence" + "; a missing point has no schedule" * missing)
    return _finished(figure, axes)


def cost_by_robust_level(study: StudyResult) -> Figure | None:
    def point(run: StudyRun) -> tuple[float | None, float | None]:
        return extra_cost(study, run), run.robust_level.share_survived if run.robust_level else None

    base = [run for run in _scheduled(study) if run.model == "SCUC" and None not in point(run)]
    if not base:
        return None
    figure, (axes,) = panels(1, 8.4, 4.8)
    for runs in [*_curves(study), base]:
        _draw(study, axes, runs, [point(run) for run in runs])
    days = "held-out days" if study.replayed == "held_out" else "fitted days"
    axes.set(xlabel="Cost over SCUC", ylabel=f"Share of {days} survived")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("What each model's cost buys; a point for each confidence")
    return _finished(figure, axes)


def _scheduled(study: StudyResult) -> list[StudyRun]:
    return [r for r in study.runs if r.cost is not None and r.objective == "forecast_cost"]


def _curves(study: StudyResult) -> list[list[StudyRun]]:
    """The robust runs that differ only in their confidence."""
    curves = defaultdict(list)
    for run in _scheduled(study):
        if run.confidence:
            curves[run.model, run.budget_confidence].append(run)
    return list(curves.values())


def _draw(
    study: StudyResult,
    axes: Axes,
    runs: list[StudyRun],
    points: list[tuple[float | None, float | None]],
) -> None:
    model, budget = runs[0].model, runs[0].budget_confidence
    colour, marker = MODELS[model]
    dashes = DASHES[study.budget_confidences.index(budget) % len(DASHES)] if budget else "-"
    axes.plot(
        *np.array(points, dtype=float).T,
        color=colour,
        linestyle=dashes if len(points) > 1 else "none",
        marker=marker,
        markersize=7,
        markerfacecolor="none",
        markeredgewidth=1.5,
        label=f"{model}, budgets {budget:g}" if budget else model,
    )


def _finished(figure: Figure, axes: Axes) -> Figure:
    axes.grid(color="#EEEEEE")
    figure.legend(loc="outside right center", handlelength=3.5)
    return figure
