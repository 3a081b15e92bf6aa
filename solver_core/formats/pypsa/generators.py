"""PyPSA's generators: committable, always on, or following a series."""

from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ..draft import Component
from ..labels import own_words
from ..polynomials import APPROXIMATION, ChordFitter, statable_limit
from ..units import LONG_AGO_H, Points, clip_curve, cost_curve, is_ordered
from .assets import NOISE, Asset
from .commitment import ONLY_IF_COMMITTABLE, RAMPS, commitment, set_ramps

_RAMP_KEYS = tuple(key for keys in RAMPS.values() for key in keys[:2])
_CURVED = ("marginal_cost_quadratic", "marginal_cost (piecewise)")
_MOST_MODULES = 100
_ALWAYS_ON: Component = {"must_run": True, "initial_status_h": LONG_AGO_H}


def read_generator(generator: Asset, fitter: ChordFitter) -> None:
    """`sign` scales its power, so pypsa-eur's load shedding in kW becomes MW."""
    generator.unused("efficiency", "efficiency (piecewise)")
    if not (sign := generator.number("sign", 1)):
        raise generator.fault("sign", "must not be 0")
    committable, carrier = generator.holds("committable"), own_words(generator.get("carrier"))
    modules = _modules(generator) if committable else 1
    size = generator.capacity("p_nom") / modules
    low, high = size * generator.profile("p_min_pu", 0), size * generator.profile("p_max_pu", 1)
    fixed = None
    if committable:
        low, high, fixed = _committable_limits(generator, low, high)
    else:
        generator.unused(*ONLY_IF_COMMITTABLE)
        if (low > high + NOISE).any():
            raise generator.fault("p_min_pu", "is above p_max_pu, which PyPSA finds infeasible")
        low, high = generator.pinned("p_set", np.minimum(low, high), high)
    low, high = (sign * low, sign * high) if sign > 0 else (sign * high, sign * low)
    simple = not committable and not any(map(generator.has, _RAMP_KEYS + _CURVED))
    if simple and (np.ptp(high) or low.min() < 0 or sign != 1):
        generator.unused("p_init")
        price = generator.profile("marginal_cost", 0) / sign
        bus = generator.text("bus")
        generator.draft.add_source(generator, bus, low, high, price, size * sign, carrier)
        return
    if low.min() < 0 or sign < 0:
        what = "negative output with commitment, ramps or a curved cost"
        generator.unsupported("p_min_pu" if sign > 0 else "sign", what, "the minimum is 0")
        low, high, sign = low.clip(0), high.clip(0), abs(sign)
    cost = _SnapshotCost(generator, fitter, size, sign, committable)
    high = np.maximum(high.clip(max=cost.statable(high.max())), low)
    unit: Component = {
        "bus": generator.text("bus"),
        "min_mw": low,
        "max_mw": high,
        "cost_curve": cost.curve(low, high),
        "fixed_commitment": fixed,
        "technology": carrier,
    }
    unit |= commitment(generator) if committable else _ALWAYS_ON
    set_ramps(generator, unit, size * sign, sign)
    for module in range(modules):
        id = f"{generator.id} (module {module + 1})" if modules > 1 else generator.id
        generator.draft.add("thermal_units", id, generator, **unit)
        unit |= {"initial_status_h": -LONG_AGO_H, "initial_mw": 0.0}  # PyPSA starts with one on


def _modules(generator: Asset) -> int:
    """Modules are committed one by one, so each becomes a unit."""
    size, module = generator.capacity("p_nom"), generator.number("p_nom_mod", 0)
    if module <= 0 or abs(size / module - 1) < NOISE:
        return 1
    count = size / module
    joint = [key for key in (*_RAMP_KEYS, *_CURVED, "p_set", "min_down_time") if generator.has(key)]
    if not joint and count <= _MOST_MODULES and abs(count - round(count)) < NOISE:
        return max(round(count), 1)
    what = f"modules with {joint[0]}" if joint else f"{count:g} modules"
    generator.unsupported("p_nom_mod", what, "it is one unit")
    return 1


def _committable_limits(
    generator: Asset, low: Floats, high: Floats
) -> tuple[Floats, Floats, list[int | None] | None]:
    """It is off where its limits cross or its set point is too low to run at."""
    set_points = generator.gappy("p_set")
    off = (high < low - NOISE) | ((set_points == 0) & (low > NOISE))
    on = abs(set_points) > 0
    high = np.maximum(high, low)
    idle = off & ~on
    pinned = generator.pinned("p_set", np.where(idle, 0, low), high)
    low, high = np.where(idle, low, pinned[0]), np.where(idle, high, pinned[1])
    fixed = [1 if runs else 0 if rests else None for runs, rests in zip(on, off, strict=True)]
    return low, high, fixed if (on | off).any() else None


class _SnapshotCost:
    def __init__(
        self, generator: Asset, fitter: ChordFitter, size: float, sign: float, committable: bool
    ) -> None:
        self._draft, self._fitter = generator.draft, fitter
        quadratic = generator.profile("marginal_cost_quadratic", 0) / sign**2
        self._terms = (
            generator.profile("stand_by_cost", 0) * committable,
            generator.profile("marginal_cost", 0) / sign,
            quadratic,
        )
        self._pieces = [(mw * sign, cost) for mw, cost in _integrate(generator, size)]
        if self._pieces and quadratic.any():
            what = "a quadratic on top of a piecewise cost"
            generator.unsupported("marginal_cost_quadratic", what)
        elif quadratic.any():
            generator.approximated("marginal_cost_quadratic", APPROXIMATION)

    def statable(self, mw: float) -> float:
        return statable_limit([abs(term).max() for term in self._terms], mw)

    def curve(self, low: Floats, high: Floats) -> list[Component]:
        return cost_curve(self._draft, self._points, low, high, *self._terms)

    def _points(self, low: float, high: float, *coefficients: float) -> Points:
        if not self._pieces:
            return self._fitter.fit(coefficients, low, high)
        return [(mw, cost + coefficients[0]) for mw, cost in clip_curve(self._pieces, low, high)]


def _integrate(generator: Asset, size: float) -> Points:
    """Each breakpoint's marginal cost holds for the segment that ends there."""
    breakpoints = generator.curve("marginal_cost")
    points = [(size * share, 0.0) for share, _ in breakpoints[:1]]
    for (start, _), (end, price) in pairwise(breakpoints):
        points.append((size * end, points[-1][1] + size * (end - start) * price))
    if points and not is_ordered(points):
        raise generator.fault("marginal_cost", "must have breakpoints in order of rising output")
    return points
