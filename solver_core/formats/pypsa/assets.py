"""A PyPSA component as a record that holds only what differs from PyPSA's defaults."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...history.problems import refusal
from ..draft import UNLIMITED_MW, Draft
from ..record import Record
from ..schema import MOST_PERIODS

UNUSED = "PyPSA's dispatch of fixed capacities does not use it"
_LABELS = {"type", "carrier", "control", "unit", "location", "x", "y", "weight", "length"}
_LOAD_FLOW = {"q_set", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "v_ang_min"}
# These qualify `maintainable` and `delay`, which are refused.
_DEPENDENT = {"maintenance_duration", "maintenance_pu", "maintenance_events", "cyclic_delay"}
_INVESTMENT = {
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *(f"{size}_nom_{end}" for size in "pse" for end in ("min", "max", "mod", "set")),
    *("terrain_factor", "cyclic_state_of_charge_per_period", "e_cyclic_per_period"),
    *("state_of_charge_initial_per_period", "e_initial_per_period"),
}
_CURVE = " (piecewise)"
NOISE = 1e-6


class Asset(Record):
    def curve(self, key: str) -> list[list[float]]:
        """The breakpoints of a piecewise attribute, as (per unit, value)."""
        rows = self.items(key + _CURVE, [])
        return [[self.as_number(key, value) for value in row] for row in rows]

    def gappy(self, key: str) -> Floats:
        """A profile with NaN where it is not set."""
        values = self.as_periods(key, self.get(key))
        return self.draft.profile([np.nan if v is None else self.as_number(key, v) for v in values])

    def steady(self, key: str, default: float, instead: str = "the first value holds") -> float:
        values = self.profile(key, default)
        if np.ptp(values):
            self.unsupported(key, "this varying by period", instead)
        return float(values[0])

    def capacity(self, key: str) -> float:
        size = UNLIMITED_MW if self.get(key) == np.inf else self.number(key, 0)
        if size < -NOISE:  # a solver leaves capacities just below zero
            raise self.fault(key, f"must be 0 or more, not {size:g}")
        return max(size, 0.0)

    def pinned(self, key: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The limits, closed onto the set points of `key` where it has any."""
        fixed = self.gappy(key)
        if ((fixed < low - NOISE) | (fixed > high + NOISE)).any():
            what = "a set point outside its limits, which PyPSA finds infeasible"
            self.unsupported(key, what, "the set point holds")
        return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)

    def used(self, *keys: str) -> None:
        """They count through another attribute, so they need no note."""
        self._seen.update(keys)

    def unused(self, *keys: str) -> None:
        for key in filter(self.has, keys):
            self.no_effect(key, UNUSED)


def assets(draft: Draft, network: Any, kind: str, snapshots: slice) -> Iterator[Asset]:
    """The active ones. What their reader leaves unread is reported or refused afterwards."""
    component = network.components[kind]
    defaults = component.defaults
    outputs = set(defaults.index[defaults["status"] == "Output"]) - {"x_pu_eff", "r_pu_eff"}
    if not (names := component.static.index).is_unique:
        raise refusal(f"{kind}.name", f"{names[names.duplicated()][0]!a} is given more than once")
    for name, static in component.static.to_dict("index").items():
        values = {
            key: value
            for key, value in static.items()
            if key not in outputs and not _is_default(value, defaults["default"].get(key))
        }
        for key, table in component.dynamic.items():
            if key not in outputs and name in table:
                column = table[name].iloc[snapshots].tolist()
                values[key] = [None if pd.isna(value) else value for value in column]
        for key, table in getattr(component, "piecewise", {}).items():
            if name in table:
                points = table[name].dropna()
                values[key + _CURVE] = points[[*points.columns.drop(key), key]].to_numpy().tolist()
        if kind == "generators" and snapshots.start:
            values |= _state_before(component, name, values, snapshots.start)
        asset = Asset(draft, values, kind, str(name))
        if not asset.number("active", 1):
            asset.no_effect("active", "it is inactive")
            continue
        yield asset
        _report_unread(asset, set(defaults.index))


def _state_before(component: Any, name: str, values: dict[str, Any], first: int) -> dict[str, Any]:
    """As in PyPSA's rolling horizon, stored results give the state before a later snapshot."""
    outputs, statuses = component.dynamic["p"], component.dynamic["status"]
    state: dict[str, Any] = {}
    if not outputs.empty:
        state["p_init"] = max(float(outputs[name].iloc[first - 1]), 0.0) if name in outputs else 0.0
    if not statuses.empty and values.get("committable"):
        on = statuses[name].to_numpy()[:first] > 0.5 if name in statuses else np.ones(first, bool)
        up, down = values.get("up_time_before", 1), values.get("down_time_before", 0)
        earlier = (0 if down else up) if on[-1] else (down or (0 if up else MOST_PERIODS))
        switches = np.flatnonzero(on != on[-1])
        lasted = int(first - 1 - switches[-1]) if switches.size else first + earlier
        state["up_time_before"], state["down_time_before"] = (lasted, 0) if on[-1] else (0, lasted)
    return state


def _report_unread(asset: Asset, known: set[str]) -> None:
    for key in asset.unread():
        plain = key.removesuffix(_CURVE)
        meant = re.sub(r"[\s-]+", "_", plain.strip().lower())
        if plain not in known and meant in known - _LABELS:
            asset.unsupported(key, f"a column that PyPSA reads only as `{meant}`")
        elif plain not in known or plain in _LABELS | _LOAD_FLOW | _DEPENDENT | _INVESTMENT:
            asset.no_effect(key, UNUSED)
        elif key.endswith("_extendable"):
            asset.unsupported(
                key, "investment, and the network is not solved", "the capacity stays"
            )
        else:
            asset.unsupported(key, "this attribute")


def _is_default(value: object, default: object) -> bool:
    return value is None or value != value or value == "" or bool(value == default)
