"""A MATPOWER case's generators. One whose output can be negative is a dispatchable load."""

from itertools import pairwise

from ..draft import UNLIMITED_MW
from ..record import Record
from ..units import LONG_AGO_H, Points, clip_curve, close_chords, is_ordered

_PIECEWISE, _POLYNOMIAL = 1, 2
_COMMITMENT = (
    "on for a long time at PG, within its limits, and free to stop; "
    "no minimum times, no start-up or shut-down limits"
)


def read_generator(generator: Record, bus: str, cost_row: list[float] | None) -> None:
    draft = generator.draft
    low, high = generator.limit("PMIN"), generator.limit("PMAX")
    low, high = -UNLIMITED_MW if low is None else low, UNLIMITED_MW if high is None else high
    if low > high:
        raise generator.fault("PMIN", f"{low:g} is above PMAX ({high:g})")
    cost = _GeneratorCost(generator, cost_row)
    if low < 0:
        _add_consumption(generator, bus, cost.curve(low, min(high, 0.0)))
    if high <= 0 and not cost.curve(0.0, 0.0)[0][1]:
        if low == 0:
            generator.no_effect("PMAX", "it makes no active power, so it is left out")
        return
    low, high = max(low, 0.0), max(high, 0.0)
    generator.defaulted("commitment", _COMMITMENT)
    ramp, reach = generator.limit("RAMP_30") or None, generator.limit("RAMP_10") or None
    if ramp is None:
        generator.defaulted("RAMP_30", "no ramp limit")
    else:
        generator.approximated("RAMP_30", "twice this limits an hour's move, from PG onwards")
    draft.add(
        "thermal_units",
        generator.id,
        bus=bus,
        min_mw=low,
        max_mw=high,
        cost_curve=[{"mw": mw, "cost_per_h": y} for mw, y in cost.curve(low, high)],
        initial_status_h=LONG_AGO_H,
        initial_mw=min(max(generator.number("PG"), low), high),
        startup_cost=cost.startup or None,
        shutdown_cost=cost.shutdown or None,
        ramp_up_mw_per_h=ramp and 2 * ramp,
        ramp_down_mw_per_h=ramp and 2 * ramp,
        corrective_up_mw=reach,
        corrective_down_mw=reach,
    )


def _add_consumption(generator: Record, bus: str, points: Points) -> None:
    """Each segment of the curve below zero is a block of demand, worth the segment's slope."""
    draft, name = generator.draft, f"{generator.id} (consuming)"
    segments = list(pairwise(points))[::-1]
    values = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in segments]
    if any(later > earlier + 1e-6 for earlier, later in pairwise(values)):
        raise generator.fault("gencost", "is not convex below 0 MW")
    for number, (((x0, _), (x1, _)), value) in enumerate(zip(segments, values, strict=True), 1):
        block = f"{name} {number}" if len(segments) > 1 else name
        draft.add("responsive_loads", block, bus=bus, max_mw=x1 - x0, value_per_mwh=value)
    if forced := -points[-1][0]:
        draft.add_load(name, {bus: 1.0}, forced)
        text = "what it must consume is a load, whose fixed value is not in the cost"
        generator.approximated("PMAX", text)


class _GeneratorCost:
    """A row of gencost."""

    def __init__(self, generator: Record, row: list[float] | None) -> None:
        self._generator = generator
        if row is None:
            generator.draft.note("default", "gencost", generator.id, "output is free")
        values = [generator.as_number("gencost", value) for value in row or [_POLYNOMIAL, 0, 0, 0]]
        if len(values) < 4 or values[0] not in (_PIECEWISE, _POLYNOMIAL):
            raise generator.fault(
                "gencost", "must start with MODEL (1 or 2), STARTUP, SHUTDOWN, NCOST"
            )
        self._model, self.startup, self.shutdown, count, *terms = values
        needed = int(count) * (2 if self._model == _PIECEWISE else 1)
        if count % 1 or not 0 <= needed <= len(terms):
            raise generator.fault("gencost", f"does not hold the {count:g} terms that NCOST gives")
        self._terms = terms[:needed]

    def curve(self, low: float, high: float) -> Points:
        generator = self._generator
        if self._model == _PIECEWISE:
            points = list(zip(self._terms[::2], self._terms[1::2], strict=True))
            if not is_ordered(points):
                raise generator.fault("gencost", "must have points in order of rising output")
            return clip_curve(points, low, high)
        if any(self._terms[:-2]) and high > low:
            text = "the polynomial becomes up to 32 chords, aiming within 0.01% of its largest cost"
            generator.draft.note("approximated", "gencost", generator.id, text)
        return close_chords(self._terms[::-1] or [0.0], low, high)
