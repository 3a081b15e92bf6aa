"""When a PyPSA generator may run, and how fast it may move. Its times count snapshots."""

import numpy as np

from ...arrays import Floats
from ..draft import Component
from ..units import LONG_AGO_H
from .assets import NOISE, Asset

ONLY_IF_COMMITTABLE = (
    *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
    *("up_time_before", "down_time_before"),
)
RAMPS = {
    "up": ("ramp_limit_up", "ramp_limit_start_up", "startup_limit_mw"),
    "down": ("ramp_limit_down", "ramp_limit_shut_down", "shutdown_limit_mw"),
}


def commitment(generator: Asset) -> Component:
    hours = generator.draft.hours
    up, down = generator.number("up_time_before", 1), generator.number("down_time_before", 0)
    return {
        "initial_status_h": -down * hours if down > 0 else up * hours or -_for_ever_h(generator),
        "startup_cost": generator.steady("start_up_cost", 0),
        "shutdown_cost": generator.steady("shut_down_cost", 0),
        "min_up_h": generator.number("min_up_time", 0) * hours,
        "min_down_h": generator.number("min_down_time", 0) * hours,
    }


def set_ramps(generator: Asset, unit: Component, size: float, sign: float) -> None:
    """Where only one of a ramp and its switching limit is given, the other is the capacity."""
    given, was_on = generator.limit("p_init"), unit["initial_status_h"] > 0
    unit["initial_mw"] = (given and given * sign) if was_on else 0.0
    low, high = unit["min_mw"], unit["max_mw"]
    for way, (key, switch_key, limit_field) in RAMPS.items():
        shares, switch = generator.gappy(key), generator.limit(switch_key)
        if np.isnan(shares).all() and switch is None:
            continue
        if not (shares == shares[0]).all() and not np.isnan(shares).all():
            generator.unsupported(key, "a ramp that varies by period", "the tightest holds")
        ramp = size * float(np.nan_to_num(shares, nan=1).min())
        unit[f"ramp_{way}_mw_per_h"] = ramp / generator.draft.hours
        if was_on and given is None:
            generator.defaulted("p_init", "no ramp limits the first period, as in PyPSA")
        if unit.get("must_run"):
            continue
        limit = size * (1 if switch is None else switch)
        unit[limit_field] = limit if limit < max(high.max(), unit["initial_mw"] or 0) else None
        if limit - ramp > min(low.min(), given if was_on and given is not None else np.inf) + NOISE:
            text = (
                "PyPSA's ramp rows also keep output above this limit less the ramp, "
                "next to a switch the other way; a request does not"
            )
            generator.approximated(switch_key, text)
    _forbid_switches(generator, unit, low)


def _forbid_switches(generator: Asset, unit: Component, low: Floats) -> None:
    """A limit below the minimum output rules the switch out, which a request says in other ways."""
    for_ever_h, stop_limit = _for_ever_h(generator), unit.get("shutdown_limit_mw") or 0.0
    if _rules_out(generator, unit, "up", low):
        unit["min_down_h"] = 2 * for_ever_h
    if not _rules_out(generator, unit, "down", low):
        return
    if unit["initial_status_h"] < 0:
        unit["min_up_h"] = for_ever_h
        return
    # Its one chance to stop is before the first period.
    fixed = unit["fixed_commitment"] or [None] * len(low)
    could_stop = unit["min_up_h"] <= unit["initial_status_h"] and fixed[0] != 1
    could_stop &= (unit["initial_mw"] or 0) <= stop_limit + NOISE
    key = "ramp_limit_shut_down"
    if 0 not in fixed:
        unit["fixed_commitment"] = [1] * len(low)
        if could_stop:
            text = "it is below the minimum, so the unit stays on; PyPSA could stop it at once"
            generator.approximated(key, text)
    elif could_stop:
        unit["fixed_commitment"] = [0, *fixed[1:]]
        unit["min_up_h"] = unit["initial_status_h"] = for_ever_h
    else:
        generator.unsupported(key, "that it must stop but cannot", "it stops from its minimum")


def _rules_out(generator: Asset, unit: Component, way: str, low: Floats) -> bool:
    _, key, field = RAMPS[way]
    if (limit := unit.get(field)) is None or not (below := limit < low - NOISE).any():
        return False
    unit[field] = np.maximum(limit, low)
    if not below.all():
        generator.unsupported(key, "this below the minimum in some periods", "it is raised there")
    return bool(below.all())


def _for_ever_h(generator: Asset) -> float:
    """Longer than the horizon, and than any time on or off before it."""
    before = max(generator.number(f"{state}_time_before", 0) for state in ("up", "down"))
    return max(LONG_AGO_H, (generator.draft.periods + before + 1) * generator.draft.hours)
