"""A PyPSA component as a record that holds only what differs from PyPSA's defaults."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..draft import Draft
from ..record import Record

UNUSED = "PyPSA's dispatch of fixed capacities does not use it"
_LABELS = {"type", "carrier", "control", "unit", "location", "x", "y", "v_nom", "weight"}
_LOAD_FLOW = {"q_set", "v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "v_ang_min", "r", "g", "b"}
# These enter the reactance, which PyPSA works out.
_WINDING = {"length", "num_parallel", "model", "tap_ratio", "tap_side", "tap_position"}
_INVESTMENT = {
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *(f"{size}_nom_{end}" for size in "pse" for end in ("min", "max", "mod", "set")),
    *("terrain_factor", "cyclic_state_of_charge_per_period", "e_cyclic_per_period"),
    *("state_of_charge_initial_per_period", "e_initial_per_period"),
}
_CURVE = " (piecewise)"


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

    def unused(self, *keys: str) -> None:
        for key in filter(self.has, keys):
            self.no_effect(key, UNUSED)


def assets(draft: Draft, network: Any, kind: str, snapshots: slice) -> Iterator[Asset]:
    """The active ones. What their reader leaves unread is reported or refused afterwards."""
    component = network.components[kind]
    defaults = component.defaults
    outputs = set(defaults.index[defaults["status"] == "Output"]) - {"x_pu_eff", "r_pu_eff"}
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
        asset = Asset(draft, values, kind, str(name))
        if not asset.number("active", 1):
            asset.no_effect("active", "it is inactive")
            continue
        yield asset
        _report_unread(asset, set(defaults.index))


def _report_unread(asset: Asset, known: set[str]) -> None:
    for key in asset.unread():
        plain = key.removesuffix(_CURVE)
        if plain not in known or plain in _LABELS | _LOAD_FLOW | _WINDING | _INVESTMENT:
            asset.no_effect(key, UNUSED)
        elif key.endswith("_extendable"):
            asset.unsupported(key, "investment", "the capacity stays as it is")
        else:
            asset.unsupported(key, "this attribute")


def _is_default(value: object, default: object) -> bool:
    return value is None or value != value or value == "" or bool(value == default)
