"""The calibrated set, put together from its stresses, error model and thresholds."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Bools, Floats
from ...case.faults import Fault, InvalidInputError
from ...case.indexed import Case
from ...case.uncertainty import Uncertainty, too_few_days
from ...grid.power_flow import Grid
from ..polytope import Faces, PolytopeSet
from ..sample import MEMBERSHIP_TOLERANCE, ErrorLimits, Sample
from .conformal import allow_for_drift, calibrate, shape_days
from .days import Days, restate
from .model import ErrorModel
from .stresses import (
    Stress,
    change_stresses,
    line_stresses,
    net_stresses,
    series_stresses,
    shares,
    tails,
)


class CalibratedSet(PolytopeSet):
    """Each stress stays under bias + threshold · deviation, in every period. Not thread-safe."""

    def __init__(self, case: Case, grid: Grid, sample: Sample, wanted: Uncertainty) -> None:
        self.series = sample.series
        self.history, _ = restate(case, self.series, wanted.errors)
        if cause := too_few_days(len(self.history), wanted.confidence):
            if len(self.history) < len(sample.errors):
                cause += " (days on which a farm had no capacity do not count)"
            raise InvalidInputError([Fault(path="$.uncertainty.errors", cause=cause)])

        self.shaping = shape_days(len(self.history), wanted.confidence)
        shaping = self.history.select(self.shaping)
        self._model = ErrorModel(shaping)
        self.stresses = series_stresses(case, self.series)
        if wanted.correlation == "spatiotemporal":
            self.stresses += net_stresses(case, grid, self.series)
            self.stresses += line_stresses(case, grid, self.series, shaping.errors, self.stresses)
            self.stresses += change_stresses(case, self.series)

        standard = list(self._standardise(self.history))
        peaks = np.column_stack([values.max(axis=1) for values in standard])
        heaviness = tails(self.stresses, self.series >= case.series.farms)
        self.steady_thresholds = calibrate(
            peaks, self.shaping, shares(self.stresses), heaviness, wanted.confidence
        )
        self.thresholds = np.array(list(map(allow_for_drift, self.steady_thresholds, standard)))
        self.heights = [
            row[0] for row in self._heights_for(case.series.forecast[None, self.series])
        ]
        super().__init__(self._faces(case, sample))

    def held(self, days: Days) -> Bools:
        """Which days lie in the set as it would have been for their own forecasts."""
        inside = np.ones(len(days), dtype=bool)
        for stress, heights in zip(self.stresses, self._heights_for(days.forecasts), strict=True):
            inside &= (_along(stress, days.outcomes) <= heights + MEMBERSHIP_TOLERANCE).all(axis=1)
        return inside

    def _moments(self, forecasts: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each stress's bias and deviation, by day and period."""
        model = self._model
        bias, spread = model.predict(forecasts)
        for stress in self.stresses:
            deviation = model.change_deviation if stress.family == "change" else model.deviation
            yield _along(stress, bias), deviation(stress.normal, spread)

    def _standardise(self, days: Days) -> Iterator[Floats]:
        moments = self._moments(days.forecasts)
        for stress, (bias, deviation) in zip(self.stresses, moments, strict=True):
            yield (_along(stress, days.outcomes) - bias) / deviation

    def _heights_for(self, forecasts: Floats) -> Iterator[Floats]:
        """Never below zero: the forecast itself is always in the set."""
        moments = self._moments(forecasts)
        for threshold, (bias, deviation) in zip(self.thresholds, moments, strict=True):
            yield np.maximum(bias + threshold * deviation, 0)

    def _faces(self, case: Case, sample: Sample) -> Faces:
        # A farm's dawn moves with the season, so any period with a forecast counts as uncertain.
        producing = (self.series < case.series.farms)[:, None] & (sample.physical.low < 0)
        varies = sample.errors.any(axis=0) | producing
        low, high = (
            np.where(varies, end, 0) for end in (sample.physical.low, sample.physical.high)
        )
        net = case.series.net_load_sign[self.series]
        change = np.full((2, case.periods - 1), np.inf)
        normals, heights = [], []
        for stress, height in zip(self.stresses, self.heights, strict=True):
            row, *others = np.flatnonzero(stress.normal)
            if stress.family == "change":
                change[int(stress.normal @ net > 0)] = height
            elif others:
                normals.append(stress.normal)
                heights.append(height)
            elif stress.normal[row] > 0:
                high[row] = np.minimum(high[row], height / stress.normal[row])
            else:
                low[row] = np.maximum(low[row], height / stress.normal[row])
        return Faces(
            box=ErrorLimits(low, high),
            normals=np.reshape(normals, (-1, len(net))),
            heights=np.reshape(heights, (-1, case.periods)),
            net=net,
            change=ErrorLimits(-change[0], change[1]),
        )


def _along(stress: Stress, errors: Floats) -> Floats:
    values = stress.normal @ errors
    return np.diff(values) if stress.family == "change" else values
