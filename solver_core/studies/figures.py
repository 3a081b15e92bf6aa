"""Drawing a study's figures."""

import warnings
from collections.abc import Callable
from io import BytesIO

import matplotlib
from matplotlib.figure import Figure

from . import error_figures as data
from . import schedule_figures as schedules
from .captions import CAPTIONS, SUBJECTS
from .schema import StudyResult
from .style import SETTINGS

_DRAW: dict[int, Callable[[StudyResult], Figure | None]] = {
    1: data.error_scatter,
    2: data.temporal_correlation,
    3: data.normal_fit,
    5: data.sets_by_confidence,
    6: data.sets_by_budget,
    7: schedules.commitments,
    8: schedules.cost_by_confidence,
    9: data.forecasts,
    10: data.spatiotemporal_correlation,
    11: schedules.cost_by_robust_level,
}


def figures(study: StudyResult) -> dict[str, bytes]:
    """PNG files by name. A figure is left out when the study has nothing to show in it."""
    pictures = {}
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for number, name in zip(SUBJECTS, CAPTIONS, strict=True):
            if figure := _DRAW[number](study):
                picture = BytesIO()
                figure.savefig(picture, format="png")
                pictures[name] = picture.getvalue()
    return pictures
