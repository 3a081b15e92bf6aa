"""UnitCommitment.jl's thermal and profiled generators."""

from itertools import pairwise
from math import inf

import numpy as np

from ...arrays import Floats
from ..draft import Component
from ..record import Record
from ..units import FREE_START, LONG_AGO_H, commitment_fields, startup_cost

_NEVER_READ = (
    *("SOURCE", "LICENSE", "Scenario name", "Scenario weight", "Reactance (ohms)"),
    *("Provides non-spinning reserves?", "Latitude", "Longitude"),
)
_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"


def finish(record: Record) -> None:
    """A field that is unknown here may mean something to a later version, so it is refused."""
    for key in filter(_NEVER_READ.__contains__, record.unread()):
        record.no_effect(key, "UnitCommitment.jl's optimum for one scenario does not use it")
    record.rest_is_unsupported()


def read_generator(generator: Record) -> bool:
    """Add it, and return whether it is a thermal unit."""
    kind = generator.text("Type", "Thermal").lower()
    if kind == "thermal":
        _read_thermal(generator)
    elif kind == "profiled":
        generator.draft.add_source(
            generator,
            generator.text("Bus"),
            generator.profile("Minimum power (MW)", 0),
            generator.profile("Maximum power (MW)"),
            generator.profile("Cost ($/MW)") / generator.draft.hours,
        )
    else:
        raise generator.fault("Type", "must be Thermal or Profiled")
    return kind == "thermal"


def _read_thermal(unit: Record) -> None:
    hours = unit.draft.hours
    mw, cost = _curve(unit)
    up, down = unit.limit("Ramp up limit (MW)"), unit.limit("Ramp down limit (MW)")
    min_down_h = unit.number("Minimum downtime (h)", 1)
    state = _initial_state(unit)
    start, stop = _switching_limits(unit, mw[0], up, down, state["initial_status_h"] > 0)
    fixed = unit.commitment("Commitment status")
    must_run = unit.profile("Must run?", 0)
    if any(must and value == 0 for must, value in zip(must_run, fixed, strict=True)):
        raise unit.fault("Commitment status", "is false while `Must run?` is true")
    unit.add(
        "thermal_units",
        bus=unit.text("Bus"),
        min_mw=mw[0],
        max_mw=mw[-1],
        cost_curve=[{"mw": x, "cost_per_h": y / hours} for x, y in zip(mw, cost, strict=True)],
        startup_cost=startup_cost(_tiers(unit, min_down_h)),
        min_up_h=unit.number("Minimum uptime (h)", 1),
        min_down_h=min_down_h,
        ramp_up_mw_per_h=None if up is None else up / hours,
        ramp_down_mw_per_h=None if down is None else down / hours,
        startup_limit_mw=np.minimum(start, mw[-1]) if (start < mw[-1]).any() else None,
        shutdown_limit_mw=stop if np.isfinite(stop).all() else None,
        **state,
        **commitment_fields([1 if m else f for m, f in zip(must_run, fixed, strict=True)]),
    )


def _curve(unit: Record) -> tuple[Floats, Floats]:
    """(corner, period). A segment that is cheaper than the one before takes that one's price."""
    mw, cost = (
        np.array([unit.as_profile(key, corner) for corner in unit.items(key)])
        for key in (_MW, _COST)
    )
    if not len(mw) or len(mw) != len(cost):
        raise unit.fault(_COST, f"must have one cost for each point of `{_MW}`, and one at least")
    width = np.diff(mw, axis=0)
    slope = np.where(width > 0, np.diff(cost, axis=0) / width, -inf)
    lift = np.where(width > 0, np.maximum.accumulate(slope, axis=0) - slope, 0.0)
    if (lift > 1e-5).any():
        unit.approximated(_COST, "it is not convex, and is repaired as UnitCommitment.jl does")
        cost[1:] += np.cumsum(lift * width, axis=0)
    return mw, cost


def _tiers(unit: Record, min_down_h: float) -> list[tuple[float, float]]:
    delays = unit.numbers("Startup delays (h)", [1])
    costs = unit.numbers("Startup costs ($)", [0])
    if len(delays) != len(costs):
        raise unit.fault("Startup costs ($)", "must have one cost for each start-up delay")
    given, step = list(zip(delays, costs, strict=True)), unit.draft.hours
    for earlier, later in pairwise(range(len(delays))):
        if delays[later] <= delays[earlier]:
            delays[later] = delays[earlier] + step
        costs[later] = max(costs[later], costs[earlier])
    tiers = list(zip(delays, costs, strict=True))
    if tiers != given:
        text = "they do not rise, and are repaired as UnitCommitment.jl does"
        unit.approximated("Startup costs ($)", text)
    if len(set(costs)) > 1 and delays[0] > max(min_down_h, step):
        text = "a start before the first delay pays the first cost; UnitCommitment.jl asks the last"
        unit.approximated("Startup delays (h)", text)
    return tiers


def _initial_state(unit: Record) -> Component:
    status, power = "Initial status (h)", "Initial power (MW)"
    if unit.has(status) or unit.has(power):
        return {"initial_status_h": unit.number(status), "initial_mw": unit.number(power)}
    unit.defaulted(status, FREE_START)
    return {"initial_status_h": LONG_AGO_H, "initial_mw": None}


def _switching_limits(
    unit: Record, low: Floats, up: float | None, down: float | None, was_on: bool
) -> tuple[Floats, Floats]:
    """The ramps act on output above the minimum even in a start or a stop, while that is steady."""
    start, stop = unit.limit("Startup limit (MW)"), unit.limit("Shutdown limit (MW)")
    if start is not None and start < low.max():
        text = "it is below the minimum output, and is raised as UnitCommitment.jl does"
        unit.approximated("Startup limit (MW)", text)
        start = float(low.max())
    start_mw, stop_mw = (np.full(len(low), inf if mw is None else mw) for mw in (start, stop))
    if np.ptp(low):
        if up is not None or down is not None:
            text = "with a minimum that varies, the ramps follow the format's description"
            unit.approximated(_MW, text)
        return start_mw, stop_mw
    if up is not None:
        first = 0 if was_on else 1  # a start in the first period has no ramp row
        start_mw[first:] = np.minimum(start_mw, low + up)[first:]
    return start_mw, stop_mw if down is None else np.minimum(stop_mw, low + down)
