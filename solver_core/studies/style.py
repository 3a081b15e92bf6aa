"""What the figures share."""

from math import ceil
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..case.validation.paths import printable
from .schema import Model, SeriesErrors

# Okabe and Ito's palette stays distinct under colour blindness. Markers and dashes differ too.
BLUE, RED, GREEN, PINK, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
GREY = "#555555"
PALETTE = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
DASHES = ("-", "--", ":", "-.")
MODELS: dict[Model, tuple[str, str]] = {
    "SCUC": (GREY, "X"),
    "RUC": (RED, "s"),
    "TRUC": (SKY, "v"),
    "TSRUC": (GREEN, "D"),
    "ellipsoid": (PINK, "^"),
    "calibrated": (BLUE, "o"),
}
SETTINGS: dict[Any, object] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
LONGEST_ID = 18


def panels(
    count: int, width: float, height: float, *, across: int = 2, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    """Each panel has the given size, in inches."""
    across = min(across, count)
    down = ceil(count / across)
    figure = Figure(figsize=(width * across, height * down), dpi=120, layout="constrained")
    grid = list(figure.subplots(down, across, squeeze=False, sharex=shared, sharey=shared).flat)
    for spare in range(count, len(grid)):
        grid[spare].remove()
        grid[spare - across].tick_params(labelbottom=True)
    return figure, grid[:count]


def short(name: str) -> str:
    return printable(name, LONGEST_ID)


def name_of(series: SeriesErrors) -> str:
    return f"{'farm' if series.group == 'renewables' else 'load'} {short(series.id)}"
