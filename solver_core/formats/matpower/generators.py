"""A MATPOWER case's generators. One whose output can be negative is a dispatchable load."""

from itertools import pairwise

from ..draft import UNLIMITED_MW, Component
from ..polynomials import APPROXIMATION, ChordFitter, statable_limit
from ..record import Record
from ..units import LONG_AGO_H, Points, clip_curve, is_ordered

_PIECEWISE, _POLYNOMIAL = 1, 2


class GeneratorCost:
    """A row of gencost. `table` is what the file calls it."""

    def __init__(
        self, generator: Record, table: str, row: list[float] | None, fitter: ChordFitter
    ) -> None:
        self._generator, self.table, self._fitter = generator, table, fitter
        values = [generator.as_number(table, value) for value in row or [_POLYNOMIAL, 0, 0, 0]]
        if len(values) < 4 or values[0] not in (_PIECEWISE, _POLYNOMIAL):
            raise generator.fault(table, "must start with MODEL (1 or 2), STARTUP, SHUTDOWN, NCOST")
        self._model, self.startup, self.shutdown, count, *terms = values
        needed = int(count) * (2 if self._model == _PIECEWISE else 1)
        if count % 1 or not 0 <= needed <= len(terms):
            raise generator.fault(table, f"does not hold the {count:g} terms that NCOST gives")
        self._terms = terms[:needed]

    def curve(self, low: float, high: float) -> Points:
        generator = self._generator
        if self._model == _PIECEWISE:
            points = list(zip(self._terms[::2], self._terms[1::2], strict=True))
            if not is_ordered(points):
                raise generator.fault(self.table, "must have points in order of rising output")
            return clip_curve(points, low, high)
        if any(self._terms[:-2]) and high > low:
            generator.draft.note("approximated", self.table, generator.id, APPROXIMATION)
        return self._fitter.fit(self._terms[::-1] or [0.0], low, high)

    def statable(self, mw: float) -> float:
        if self._model == _POLYNOMIAL:
            return statable_limit(self._terms[::-1], mw)
        (_, at_zero), (_, at_limit) = self.curve(0.0, 0.0)[0], self.curve(mw, mw)[0]
        return statable_limit([0.0, (at_limit - at_zero) / mw], mw) if mw else mw


def add_generator(
    generator: Record, bus: str, low: float | None, high: float | None, cost: GeneratorCost
) -> Component | None:
    """A limit of None is no limit. Return the thermal unit, if it can produce."""
    low = cost.statable(-UNLIMITED_MW if low is None else low)
    high = cost.statable(UNLIMITED_MW if high is None else high)
    if low < 0:
        _add_consumption(generator, bus, cost, cost.curve(low, min(high, 0.0)))
    if high <= 0 and not cost.curve(0.0, 0.0)[0][1]:
        return None
    low, high = max(low, 0.0), max(high, 0.0)
    return generator.add(
        "thermal_units",
        bus=bus,
        min_mw=low,
        max_mw=high,
        cost_curve=[{"mw": mw, "cost_per_h": y} for mw, y in cost.curve(low, high)],
        initial_status_h=LONG_AGO_H,
        initial_mw=None,
        startup_cost=cost.startup or None,
        shutdown_cost=cost.shutdown or None,
    )


def _add_consumption(generator: Record, bus: str, cost: GeneratorCost, points: Points) -> None:
    """Each segment of the curve below zero is a block of demand, worth the segment's slope."""
    draft, name = generator.draft, f"{generator.id} (consuming)"
    segments = list(pairwise(points))[::-1]
    values = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in segments]
    if any(later > earlier + 1e-6 for earlier, later in pairwise(values)):
        raise generator.fault(cost.table, "is not convex where it consumes")
    for number, (((x0, _), (x1, _)), value) in enumerate(zip(segments, values, strict=True), 1):
        block = f"{name} {number}" if len(segments) > 1 else name
        fields = {"bus": bus, "max_mw": x1 - x0, "value_per_mwh": value}
        draft.add("responsive_loads", block, generator, **fields)
    if forced := -points[-1][0]:
        draft.add_load(name, {bus: 1.0}, forced, generator)
        if points[-1][1]:
            text = "what it must consume is a load, whose fixed value is not in the cost"
            generator.approximated(cost.table, text)
