"""Tomorrow's errors as a distribution: a few weighted points in each period."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..case.faults import Fault, InvalidInputError
from ..case.indexed import Case
from .calibrated.days import restate
from .calibrated.model import ErrorModel
from .sample import ratio

MOST_POINTS = 12
# An ensemble was chosen with care, so it is merged only if it is very large.
MOST_GIVEN_POINTS = 60
MOST_MOVES = 50


class Points(NamedTuple):
    """One period's distribution, by rising net load."""

    actual: Floats
    """(point, series): available renewable output and load."""
    weights: Floats


def distribution(case: Case) -> list[Points]:
    """From the request's scenarios, or else from its history."""
    series, given = case.series, case.request.scenarios
    errors = series.stack(given) if given else _conditioned(case)
    weights = np.array(given.weights) if given and given.weights else np.ones(len(errors))
    farms = slice(series.farms)
    actual = series.forecast + (
        errors if given else errors.clip(series.lowest_error, series.highest_error)
    )
    actual[:, farms] = actual[:, farms].clip(0, (series.forecast + series.highest_error)[farms])
    actual, weights = actual[weights > 0], weights[weights > 0] / weights.sum()
    most, sign = MOST_GIVEN_POINTS if given else MOST_POINTS, series.net_load_sign
    return [_merged(actual[:, :, t], weights, sign, most) for t in range(case.periods)]


def scenario_warnings(case: Case) -> list[str]:
    if not (given := case.request.scenarios):
        return []
    series, farms = case.series, slice(case.series.farms)
    errors = series.stack(given)[:, farms]
    beyond = np.maximum(errors - series.highest_error[farms], series.lowest_error[farms] - errors)
    cut = int((beyond > case.tolerance_mw).any(axis=(1, 2)).sum())
    warning = f"In {cut} scenario(s) a farm goes below zero or past its capacity. It is cut there."
    return [warning] if cut else []


def _conditioned(case: Case) -> Floats:
    """Each past error, restated for the bias and the spread that tomorrow's forecast implies."""
    assert case.request.uncertainty is not None
    history = case.request.uncertainty.errors
    uncertain = np.flatnonzero(case.series.stack(history).any(axis=(0, 2)))
    days, _ = restate(case, uncertain, history)
    if not len(days):
        cause = "has no day on which every farm had capacity, so it gives no distribution"
        raise InvalidInputError([Fault(path="$.uncertainty.errors", cause=cause)])
    model, errors = ErrorModel(days), np.zeros((len(days), *case.series.forecast.shape))
    bias, spread = model.predict(days.forecasts)
    next_bias, next_spread = model.predict(case.series.forecast[None, uncertain])
    restated = next_bias + next_spread * ratio(days.errors - bias, spread)
    producing = (uncertain < case.series.farms)[:, None] & (case.series.forecast[uncertain] > 0)
    errors[:, uncertain] = restated * (days.errors.any(axis=0) | producing)
    return errors


def _merged(actual: Floats, weights: Floats, net_load_sign: Floats, most: int) -> Points:
    """The means of groups of like net load, by k-means, which keeps the dear tail apart."""
    actual, same = np.unique(actual, axis=0, return_inverse=True)
    weights, net = np.bincount(same.ravel(), weights).astype(float), actual @ net_load_sign
    group = np.argsort(np.argsort(net))
    if len(net) > most:
        group = group * most // len(net)
        for _ in range(MOST_MOVES):
            mass = np.bincount(group, weights)
            means = np.bincount(group, weights * net)[mass > 0] / mass[mass > 0]
            if np.ptp(means) > 1e-9:
                group = np.searchsorted((means[1:] + means[:-1]) / 2, net)
    member = (np.unique(group)[:, None] == group) * weights
    mass = member.sum(axis=1)
    return Points(member @ actual / mass[:, None], mass)
