"""The paper's data figures, under its own numbers. Its figure 4 is a flow chart."""

import warnings
from collections.abc import Callable
from io import BytesIO

import matplotlib
from matplotlib.figure import Figure

from . import error_figures as data
from . import schedule_figures as schedules
from .schema import StudyResult
from .style import SETTINGS

_FIGURES: list[tuple[int, str, Callable[[StudyResult], Figure | None]]] = [
    (1, "Errors in successive periods", data.error_scatter),
    (2, "Correlation between periods", data.temporal_correlation),
    (3, "The errors beside a normal distribution", data.normal_fit),
    (5, "The three sets, by confidence", data.sets_by_confidence),
    (6, "The three sets, by time budget", data.sets_by_budget),
    (7, "Commitment by model", schedules.commitments),
    (8, "Cost by confidence", schedules.cost_by_confidence),
    (9, "The forecasts", data.forecasts),
    (10, "Correlation between series and periods", data.spatiotemporal_correlation),
    (11, "Days survived by cost, which the paper does not plot", schedules.cost_by_robust_level),
]
CAPTIONS = {f"figure{n:02}.png": f"Figure {n}. {caption}" for n, caption, _ in _FIGURES}


def figures(study: StudyResult) -> dict[str, bytes]:
    """PNG files by name. A figure is left out when the study has nothing to show in it."""
    pictures = {}
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for name, (_, _, draw) in zip(CAPTIONS, _FIGURES, strict=True):
            if figure := draw(study):
                picture = BytesIO()
                figure.savefig(picture, format="png")
                pictures[name] = picture.getvalue()
    return pictures
