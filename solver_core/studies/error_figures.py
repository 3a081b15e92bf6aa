"""The figures of the data: errors, their correlation, and the sets around them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from ..arrays import Floats
from ..uncertainty.sample import correlation
from .schema import Outline, StudyResult
from .style import BLUE, DASHES, GREEN, GREY, PALETTE, PINK, RED, name_of, panels

SETS = {"budget": (RED, "--"), "ellipsoidal": (PINK, "-."), "polyhedral": (GREEN, "-")}


def error_scatter(study: StudyResult) -> Figure | None:
    errors = np.array(study.series[0].errors_mw)
    if errors.shape[1] < 2:
        return None
    pairs = np.column_stack([errors[:, :-1].ravel(), errors[:, 1:].ravel()])
    figure, (axes,) = panels(1, 5.4, 5.2)
    opacity = np.clip(2000 / len(pairs), 0.1, 0.8)
    axes.scatter(pairs[:, 0], pairs[:, 1], s=6, color=BLUE, alpha=opacity, lw=0)
    axes.set(xlabel="Error in one period, MW", ylabel="Error in the next period, MW")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(
        f"Successive errors of {name_of(study.series[0])}\n"
        f"{len(errors)} days, correlation {correlation(pairs)[0, 1]:z.2f}"
    )
    return figure


def temporal_correlation(study: StudyResult) -> Figure:
    figure, (axes,) = panels(1, 6, 5)
    _heat_map(figure, axes, np.array(study.series[0].errors_mw))
    axes.set(xlabel="Period", ylabel="Period")
    axes.set_title(f"Errors of {name_of(study.series[0])}, between periods")
    axes.locator_params(integer=True, min_n_ticks=1)
    return figure


def spatiotemporal_correlation(study: StudyResult) -> Figure:
    figure, (axes,) = panels(1, 7.4, 6.2)
    periods, names = len(study.load_mw), [name_of(series) for series in study.series]
    _heat_map(figure, axes, np.hstack([series.errors_mw for series in study.series]))
    edges = periods * np.arange(len(names)) - 0.5
    for edge in edges[1:]:
        axes.axhline(edge, color="white", linewidth=1.5)
        axes.axvline(edge, color="white", linewidth=1.5)
    axes.set_xticks(edges + periods / 2, names, rotation=30, ha="right", rotation_mode="anchor")
    axes.set_yticks(edges + periods / 2, names)
    axes.set_title(f"Errors between series and periods; each block has {periods} periods")
    return figure


def normal_fit(study: StudyResult) -> Figure | None:
    """A histogram hides the tails, which are what a schedule must survive, so quantiles follow."""
    errors = np.array(study.series[0].errors_mw)
    values = np.sort(errors[:, errors.any(axis=0)], axis=None)
    mean, spread = values.mean(), values.std()
    if not spread > 1e-9:
        return None
    figure, (bars, tails) = panels(2, 5.2, 4.2)
    bars.hist(values, int(min(80, values.size**0.5 + 1)), density=True, color=BLUE, alpha=0.7)
    along = np.linspace(min(values[0], mean - 3 * spread), max(values[-1], mean + 3 * spread), 300)
    density = np.exp(-(((along - mean) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
    bars.plot(along, density, color=RED, label="normal fit")
    bars.set(xlabel="Error, MW", ylabel="Density")
    bars.set_title(
        f"Errors of {name_of(study.series[0])}\nMean {mean:z.3g} MW, deviation {spread:.3g} MW"
    )
    bars.legend()

    expected = mean + spread * ndtri((np.arange(values.size) + 0.5) / values.size)
    tails.plot(expected, values, ".", color=BLUE, markersize=4)
    tails.plot(expected[[0, -1]], expected[[0, -1]], color=RED)
    tails.set(xlabel="Quantile of the normal fit, MW", ylabel="Quantile of the errors, MW")
    beyond = (abs(values - mean) > 3 * spread).mean()
    tails.set_title(f"Beyond three deviations: {beyond:.2%}\nA normal distribution has 0.27%")
    return figure


def sets_by_confidence(study: StudyResult) -> Figure | None:
    return _sets(study, [(alpha, study.budget_confidences[0]) for alpha in study.confidences])


def sets_by_budget(study: StudyResult) -> Figure | None:
    return _sets(study, [(study.confidences[0], budget) for budget in study.budget_confidences])


def forecasts(study: StudyResult) -> Figure:
    farms = [series for series in study.series if series.group == "renewables"]
    figure, axes = panels(1 + bool(farms), 5.6, 3.8)
    edges = np.arange(len(study.load_mw) + 1)
    axes[0].stairs(study.load_mw, edges, baseline=None, color=GREY, linewidth=2)
    axes[0].set_title("System load")
    for number, farm in enumerate(farms):
        steps = axes[1].stairs(farm.forecast_mw, edges, baseline=None, label=name_of(farm), lw=2)
        steps.set(edgecolor=PALETTE[number], linestyle=DASHES[number % len(DASHES)])
    if farms:
        axes[1].set_title("Renewable output")
        figure.legend(loc="outside right upper")
    for each in axes:
        each.set(xlabel="Period", ylabel="Forecast, MW")
        each.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _heat_map(figure: Figure, axes: Axes, rows: Floats) -> None:
    image = axes.imshow(correlation(rows), cmap="RdBu_r", vmin=-1, vmax=1, interpolation="nearest")
    figure.colorbar(image, label="Correlation", shrink=0.85)


def _sets(study: StudyResult, settings: list[tuple[float, float]]) -> Figure | None:
    """A panel for each confidence and budget confidence."""
    if study.outline_periods is None:
        return None
    first, second = study.outline_periods
    errors = np.array(study.series[0].errors_mw)
    across = 2 if len(settings) == 4 else 3
    figure, grid = panels(len(settings), 4.4, 5, across=across, shared=True)
    for axes, (alpha, budget) in zip(grid, settings, strict=True):
        axes.scatter(errors[:, first], errors[:, second], s=7, color=GREY, alpha=0.5, lw=0)
        for outline in study.outlines:
            if outline.confidence == alpha and outline.budget_confidence in (None, budget):
                _draw_outline(axes, outline)
        axes.set_title(f"α {alpha:g}, time confidence {budget:g}")
        axes.set(xlabel=f"Error in period {first}, MW", ylabel=f"Error in period {second}, MW")
        axes.tick_params(labelbottom=True, labelleft=True)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), fontsize=9)
    figure.suptitle(f"Sets fitted to two periods of {name_of(study.series[0])}", fontsize=11)
    return figure


def _draw_outline(axes: Axes, outline: Outline) -> None:
    colour, dashes = SETS[outline.kind]
    area = f"{outline.area_mw2:,.0f}" if outline.area_mw2 >= 100 else f"{outline.area_mw2:.2g}"
    label = f"{outline.kind}: {outline.share_inside:.1%} of days, {area} MW²"
    closed = np.array([*outline.corners_mw, outline.corners_mw[0]])
    axes.plot(*closed.T, dashes, color=colour, linewidth=1.7, label=label)
