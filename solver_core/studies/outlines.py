"""The three sets in two dimensions, traced with the same `support` that the solver calls."""

import numpy as np

from ..arrays import Floats
from ..case.uncertainty import SetChoice
from ..uncertainty.fit import fit_group
from ..uncertainty.sample import ErrorLimits, Sample
from .plan import StudyPlan
from .schema import Outline

DIRECTIONS = 180


def busiest_neighbours(errors: Floats) -> tuple[int, int] | None:
    """Of (day, period), the two successive periods with the largest errors."""
    sigma = np.sqrt((errors**2).mean(axis=0))
    size = sigma[:-1] * sigma[1:]
    return (int(size.argmax()), int(size.argmax()) + 1) if size.any() else None


def outlines(errors: Floats, planned: StudyPlan) -> list[Outline]:
    """For (day, 2) errors: each set at each confidence, and the budget set at each budget."""
    unlimited = ErrorLimits(np.full((1, 2), -np.inf), np.full((1, 2), np.inf))
    sample = Sample(np.zeros(1, np.int64), errors[:, None], unlimited)
    choices = []
    for alpha in planned.confidences:
        budgets = planned.budget_confidences[: None if alpha == planned.confidences[0] else 1]
        choices += [SetChoice(kind="budget", confidence=alpha, time_confidence=b) for b in budgets]
        choices.append(SetChoice(kind="ellipsoidal", confidence=alpha))
        choices.append(SetChoice(kind="polyhedral", confidence=alpha))
    return [_trace(sample, choice) for choice in choices]


def _trace(sample: Sample, choice: SetChoice) -> Outline:
    fitted = fit_group(sample, choice)
    # Directions are spread evenly after whitening, or a thin set would lose its blunt corners.
    errors = sample.errors[:, 0]
    spreads, axes = np.linalg.eigh(errors.T @ errors)
    whiten = axes / np.sqrt(spreads.clip(1e-12 * spreads.max())) @ axes.T
    if choice.kind == "budget":
        whiten = np.diag(1 / sample.sigma[0])
    angles = (np.arange(DIRECTIONS) + 0.5) * 2 * np.pi / DIRECTIONS
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ whiten
    points = np.array([fitted.support(direction[None]).point[0] for direction in directions])
    corners = list(dict.fromkeys((x, y) for x, y in (points.round(6) + 0.0).tolist()))
    x, y = np.array(corners).T
    return Outline.model_validate(
        {
            "kind": choice.kind,
            "confidence": choice.confidence,
            "budget_confidence": choice.time_confidence,
            "corners_mw": corners,
            "area_mw2": abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2,
            "share_inside": fitted.contains(sample.errors).mean(),
        }
    )
