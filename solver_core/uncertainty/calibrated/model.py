"""The bias, spread and correlation of errors, given the forecast."""

import numpy as np

from ...arrays import Floats
from ..sample import ratio
from .days import Days

_LEVEL_KNOTS = 7
_TIME_KNOTS = 13
# Each knot of a curve is pulled towards the overall mean with the weight of this many days.
_PRIOR_DAYS = 1.5
_LEAST_SPREAD = 0.1
_RIDGE = 1e-3


class _Curve:
    """A piecewise linear local mean of `values` along `x`, flat beyond the data."""

    def __init__(self, x: Floats, values: Floats, knots: int, prior: float) -> None:
        self._knots = np.linspace(x.min(), x.max() + 1e-6, knots)
        position = np.interp(x, self._knots, np.arange(knots))
        weights = np.maximum(1 - abs(position - np.arange(knots)[:, None]), 0)
        self._means = (weights @ values + prior * values.mean()) / (weights.sum(axis=1) + prior)

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self._knots, self._means))


class _SeriesModel:
    """Bias is a sum, and spread a product, of a curve in time of day and one in forecast level."""

    def __init__(self, forecasts: Floats, errors: Floats) -> None:
        periods = errors.shape[1]
        self._times = np.arange(periods, dtype=float)
        # Periods with no error ever, such as a solar farm's nights, would dilute the others.
        live = np.broadcast_to(errors.any(axis=0) | ~errors.any(), errors.shape)
        level, error = forecasts[live], errors[live]
        time = np.broadcast_to(self._times, errors.shape)[live]
        level_knots = _LEVEL_KNOTS if np.ptp(forecasts, axis=0).any() else 1
        time_knots = min(_TIME_KNOTS, periods)

        def by_level(values: Floats) -> _Curve:
            return _Curve(level, values, level_knots, _PRIOR_DAYS * periods / 4)

        def by_time(values: Floats) -> _Curve:
            return _Curve(time, values, time_knots, 4 * _PRIOR_DAYS * periods / time_knots)

        self._level_bias = by_level(error)
        self._time_bias = by_time(error - self._level_bias(level))
        miss = abs(error - self._level_bias(level) - self._time_bias(time))
        # With no spread to see, any scale is valid: calibration corrects it.
        typical = max(miss.mean(), 0.01 * abs(error).mean()) or max(0.02 * abs(level).mean(), 1.0)
        miss = np.maximum(miss, _LEAST_SPREAD * typical)
        self._level_spread = by_level(miss)
        self._time_spread = by_time(miss / self._level_spread(level))

    def bias(self, forecasts: Floats) -> Floats:
        return self._level_bias(forecasts) + self._time_bias(self._times)

    def spread(self, forecasts: Floats) -> Floats:
        return self._level_spread(forecasts) * self._time_spread(self._times)


class ErrorModel:
    """It only shapes the set. A poor fit makes the set dearer, but no less safe."""

    def __init__(self, days: Days) -> None:
        count = days.errors.shape[1]
        self._series = [_SeriesModel(days.forecasts[:, s], days.errors[:, s]) for s in range(count)]
        bias, spread = self.predict(days.forecasts)
        standard = ratio(days.errors - bias, spread)
        self._within = _second_moments(standard)
        self._across = _second_moments(_with_next(standard))

    def predict(self, forecasts: Floats) -> tuple[Floats, Floats]:
        """Bias and spread, each (day, series, period)."""
        pairs = list(zip(self._series, forecasts.swapaxes(0, 1), strict=True))
        bias = np.stack([model.bias(forecast) for model, forecast in pairs], axis=1)
        return bias, np.stack([model.spread(forecast) for model, forecast in pairs], axis=1)

    def deviation(self, normal: Floats, spread: Floats) -> Floats:
        """(day, period): the standard deviation of `normal @ errors`."""
        used = np.flatnonzero(normal)
        return _deviation(normal[used, None] * spread[:, used], self._within[np.ix_(used, used)])

    def change_deviation(self, normal: Floats, spread: Floats) -> Floats:
        """(day, period − 1): the same for its change from one period to the next."""
        weights = np.concatenate([-normal, normal])[:, None] * _with_next(spread)
        return _deviation(weights, self._across)


def _with_next(table: Floats) -> Floats:
    return np.concatenate([table[:, :, :-1], table[:, :, 1:]], axis=1)


def _second_moments(table: Floats) -> Floats:
    rows = table.swapaxes(0, 1).reshape(table.shape[1], -1)
    return np.asarray(rows @ rows.T / max(rows.shape[1], 1) + _RIDGE * np.eye(len(rows)))


def _deviation(weights: Floats, moments: Floats) -> Floats:
    return np.asarray(np.sqrt((weights * (moments @ weights)).sum(axis=1)))
