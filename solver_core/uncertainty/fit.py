"""From a request's past errors to its set."""

import numpy as np
from scipy.special import chdtri, ndtri

from ..arrays import Bools
from ..case.indexed import Case
from ..case.uncertainty import Errors, SetChoice, Uncertainty
from ..grid.power_flow import Grid
from ..result import SetSummary
from .base import ErrorSet
from .budget import BudgetSet
from .calibrated import wording
from .calibrated.days import restate
from .calibrated.fitted import CalibratedSet
from .ellipsoidal import EllipsoidalSet
from .omissions import left_out
from .polyhedral import PolyhedralSet
from .product import ProductSet
from .sample import ErrorLimits, Sample
from .whitened import WhitenedSet


def fit_set(case: Case, grid: Grid) -> ErrorSet:
    """The request's set. It has no series when nothing is uncertain. Not thread-safe."""
    wanted = case.request.uncertainty
    if wanted is None:
        return ProductSet([], case.periods)
    sample = sample_of(case, wanted)
    if wanted.kind == "calibrated" and len(sample.series):
        return CalibratedSet(case, grid, sample, wanted)
    groups = _groups(sample, wanted, case.series.farms)
    return ProductSet([fit_group(group, wanted) for group in groups], case.periods)


def summarise(case: Case, error_set: ErrorSet) -> SetSummary:
    """The set of a request that has `uncertainty`, in brief."""
    wanted = case.request.uncertainty
    if wanted is None:
        raise ValueError("a deterministic request has no set to summarise")
    inside = days_inside(case, error_set, wanted.errors)
    summary = SetSummary(
        kind=wanted.kind,
        confidence=wanted.confidence,
        history_days=len(inside),
        share_of_history_inside=float(inside.mean()) if len(inside) else 1.0,
    )
    if isinstance(error_set, CalibratedSet):
        summary.guarantee = wording.guarantee(case, wanted, error_set)
        summary.warnings = wording.warnings(case, wanted, error_set)
    elif len(error_set.series):
        summary.guarantee = (
            "A certified schedule survives every error in the set. For this kind, the confidence "
            "sizes the set by a formula, and is not the share of days that the schedule survives."
        )
        summary.warnings = _flat_warnings(error_set, len(inside)) + _unused(case, wanted)
    else:
        summary.warnings = ["No series has any past error, so nothing is uncertain."]
    summary.warnings += left_out(case, wanted.errors)
    return summary


def days_inside(case: Case, error_set: ErrorSet, days: Errors) -> Bools:
    """Which days the set would have held. They had other forecasts, and other physical limits."""
    errors = case.series.stack(days)
    as_certain = np.asarray(~np.delete(errors, error_set.series, axis=1).any(axis=(1, 2)))
    if isinstance(error_set, CalibratedSet):
        restated, usable = restate(case, error_set.series, days)
        return np.asarray(error_set.held(restated) & as_certain[usable])
    return np.asarray(error_set.surrounds(errors[:, error_set.series]) & as_certain)


def sample_of(case: Case, wanted: Uncertainty) -> Sample:
    """The history of the series that have ever been wrong."""
    errors = case.series.stack(wanted.errors)
    physical = ErrorLimits(case.series.lowest_error, case.series.highest_error)
    everything = Sample(np.arange(errors.shape[1]), errors, physical)
    return everything.select(np.flatnonzero(errors.any(axis=(0, 2))))


def _groups(sample: Sample, wanted: Uncertainty, farms: int) -> list[Sample]:
    label = sample.series if wanted.correlation == "temporal" else sample.series >= farms
    return [sample.select(np.flatnonzero(label == each)) for each in np.unique(label)]


def fit_group(sample: Sample, wanted: SetChoice) -> ErrorSet:
    alpha = wanted.confidence
    if wanted.kind == "budget":
        radius = wanted.radius or (1 - alpha) ** -0.5
        return BudgetSet(
            sample, radius, wanted.time_confidence or alpha, wanted.space_confidence or alpha
        )
    if wanted.kind == "polyhedral":
        draws = sample.dimensions if wanted.coverage == "joint" else 1
        tail = -np.expm1(np.log(alpha) / draws) / 2
        return PolyhedralSet(sample, wanted.radius or float(-ndtri(tail)))
    radius = wanted.radius or float(np.sqrt(chdtri(sample.dimensions, 1 - alpha)))
    return EllipsoidalSet(sample, radius)


def _flat_warnings(error_set: ErrorSet, days: int) -> list[str]:
    groups = error_set.groups if isinstance(error_set, ProductSet) else []
    sizes = [group.dimensions for group in groups if isinstance(group, WhitenedSet)]
    if days >= max(sizes, default=0):
        return []
    return [
        f"The set is flat: {days} days of history cannot span {max(sizes)} dimensions. It holds "
        "only blends of past days, so a physical limit in one period can erase the risk in "
        "others. Give more days, or use the `calibrated` or `budget` kind."
    ]


def _unused(case: Case, wanted: Uncertainty) -> list[str]:
    past = wanted.errors.capacities_mw or {}
    farms = case.network.renewables
    unused = ["past forecasts"] if wanted.errors.forecasts else []
    if any(then != farm.capacity_mw for farm in farms for then in past.get(farm.id, [])):
        unused.append("past capacities, which differ from today's")
    if not unused:
        return []
    return [
        f"The {wanted.kind} set takes the errors as they are. Only `calibrated` uses the "
        f"{' and the '.join(unused)}."
    ]
