"""Look at a set before solving."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.alignment import aligned_days
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case
from ..case.request import Request
from ..case.settling import settled
from ..case.uncertainty import Errors
from ..case.validation import error_day_faults, parse_request
from ..grid.power_flow import Grid
from .base import ErrorSet
from .budget import BudgetSet
from .calibrated.fitted import CalibratedSet
from .description import GroupDescription, SeriesDescription, SetDescription, StressDescription
from .fit import days_inside, fit_set, sample_of, summarise
from .product import ProductSet
from .sample import Sample, correlation
from .whitened import WhitenedSet

# Beyond this many series times periods, an optimisation for each bound would take minutes.
_MOST_EXACT_BOUNDS = 400


def describe_set(request: Request, held_out: Errors | None = None) -> SetDescription:
    """Fit the request's set. `held_out` has further days, to count how many the set holds."""
    request = settled(parse_request(request))
    if request.uncertainty is None:
        cause = "is null, so there is no set to describe"
        raise InvalidInputError([Fault(path="$.uncertainty", cause=cause)])
    if held_out is not None and (faults := error_day_faults(request, held_out, ("held_out",))):
        raise InvalidInputError(faults)
    case = Case(request)
    error_set, sample = fit_set(case, Grid(case)), sample_of(case, request.uncertainty)
    count = len(sample.series)
    directions = np.vstack([np.eye(count), case.series.net_load_sign[sample.series]])
    exact = count * case.periods <= _MOST_EXACT_BOUNDS
    low, high = -_bounds(error_set, -directions, exact), _bounds(error_set, directions, exact)
    pooled = sample.errors.swapaxes(1, 2).reshape(len(sample.errors) * case.periods, count)
    description = SetDescription(
        summary=summarise(case, error_set),
        series=list(_series(case, sample, low, high)),
        spatial_correlation=_listed(correlation(pooled)),
        net_error_low_mw=_listed(low[-1]),
        net_error_high_mw=_listed(high[-1]),
        bounds_are_exact=exact or request.uncertainty.kind == "budget",
        groups=list(_groups(error_set)) if isinstance(error_set, ProductSet) else [],
        stresses=list(_stresses(error_set)) if isinstance(error_set, CalibratedSet) else [],
    )
    if held_out is not None:
        inside = days_inside(case, error_set, aligned_days(held_out, request.forecast))
        description.held_out_days = len(inside)
        description.share_of_held_out_inside = float(inside.mean()) if len(inside) else None
    return description


def _bounds(error_set: ErrorSet, directions: Floats, exact: bool) -> Floats:
    """(direction, period)"""
    periods = np.eye(error_set.periods)
    if exact:
        return np.array(
            [[error_set.support(np.outer(row, one)).bound for one in periods] for row in directions]
        )
    return np.column_stack([error_set.quick_bounds(t, directions) for t in range(len(periods))])


def _series(case: Case, sample: Sample, low: Floats, high: Floats) -> Iterator[SeriesDescription]:
    sigma = sample.sigma
    for row, index in enumerate(sample.series):
        yield SeriesDescription(
            id=case.series.ids[index],
            group="renewables" if index < case.series.farms else "loads",
            forecast_mw=_listed(case.series.forecast[index]),
            bias_mw=_listed(sample.errors[:, row].mean(axis=0)),
            sigma_mw=_listed(sigma[row]),
            low_mw=_listed(low[row]),
            high_mw=_listed(high[row]),
            temporal_correlation=_listed(correlation(sample.errors[:, row])),
        )


def _groups(product: ProductSet) -> Iterator[GroupDescription]:
    for group in product.groups:
        rows = np.searchsorted(product.series, group.series).tolist()
        if isinstance(group, BudgetSet):
            yield GroupDescription(
                series=rows,
                radius=group.radius,
                time_budgets=_listed(group.time_budgets),
                space_budgets=_listed(group.space_budgets) if len(rows) > 1 else None,
            )
        elif isinstance(group, WhitenedSet):
            yield GroupDescription(
                series=rows, radius=group.radius, dimensions=group.dimensions, rank=group.rank
            )


def _stresses(fitted: CalibratedSet) -> Iterator[StressDescription]:
    for stress, threshold, limit in zip(
        fitted.stresses, fitted.thresholds, fitted.heights, strict=True
    ):
        yield StressDescription(
            name=stress.name,
            weights=_listed(stress.normal),
            on_change=stress.family == "change",
            threshold=threshold,
            limit_mw=_listed(limit),
        )


def _listed(values: Floats) -> Any:
    return (values.round(6) + 0.0).tolist()
