"""A PyPSA network's snapshots and loads, and the order in which its parts are read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...history.problems import refusal
from ..draft import Draft
from ..files import Files
from ..labels import IN_A_DRAWING, ON_EARTH, coordinates
from ..polynomials import ChordFitter
from ..schema import MOST_PERIODS
from .assets import UNUSED, Asset, assets
from .generators import read_generator
from .grid import buses_that_follow_resistance, read_branch, read_link
from .loading import load_network
from .storage import read_storage_unit, read_store

_LIMITS_ON_INVESTMENT = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)


def read(draft: Draft, files: Files, name: str) -> None:
    network = load_network(draft, files, name)
    snapshots = _read_snapshots(draft, network)

    def each(kind: str) -> Iterable[Asset]:
        known = hasattr(network, kind)  # older releases have no processes
        return assets(draft, network, kind, snapshots) if known else ()

    on_earth = _is_on_earth(network)
    for bus in each("buses"):
        axes = ("y", "x", ON_EARTH) if on_earth else ("x", "y", IN_A_DRAWING)
        bus.add("buses", **coordinates(bus, *axes, default=0.0))
        bus.used("v_nom", "carrier")
    resistive = buses_that_follow_resistance(network)
    for kind in ("lines", "transformers"):
        for branch in each(kind):
            read_branch(branch, resistive)
    for load in each("loads"):
        _read_load(load)
    fitter = ChordFitter(draft, len(network.generators))
    for generator in each("generators"):
        read_generator(generator, fitter)
    for kind, reader in (
        ("links", read_link),
        ("storage_units", read_storage_unit),
        ("stores", read_store),
        ("shunt_impedances", _read_shunt),
        ("global_constraints", _read_global_constraint),
        ("processes", _read_process),
    ):
        for asset in each(kind):
            reader(asset)


def _is_on_earth(network: Any) -> bool:
    """A drawing or a projection is often left with the default system, which is in degrees."""
    x, y = (pd.to_numeric(network.buses[axis], errors="coerce").abs() for axis in "xy")
    return bool(network.crs.is_geographic and not ((x > 180) | (y > 90)).any())


def _read_snapshots(draft: Draft, network: Any) -> slice:
    """The periods' length is the snapshots' weighting, as in PyPSA's costs."""
    times, day, first = network.snapshots, draft.options.day, 0
    dated = isinstance(times, pd.DatetimeIndex) and not times.hasnans
    count = draft.options.periods
    if day:
        if not dated or not (on_day := np.flatnonzero(times.date == day)).size:
            raise refusal("snapshots", f"none falls on {day}")
        first, count = int(on_day[0]), count or len(on_day)
    draft.periods = count or len(times)
    if first + draft.periods > len(times) or not 1 <= draft.periods <= MOST_PERIODS:
        cause = f"{len(times) - first:,} are left; choose up to {MOST_PERIODS:,} with --periods"
        raise refusal("snapshots", cause)
    chosen = slice(first, first + draft.periods)
    stores = len(network.storage_units) or len(network.stores)
    weightings = network.snapshot_weightings[["objective", "stores"] if stores else ["objective"]]
    weights = pd.to_numeric(weightings.iloc[chosen].to_numpy().ravel(), errors="coerce")
    if not 1e-6 < weights[0] < 1e6 or not np.allclose(weights, weights[0]):
        cause = "must all be one number above 0, since a request's periods have one length"
        raise refusal("snapshot_weightings", cause)
    draft.hours = float(weights[0])
    if dated:
        steps = np.diff(times[chosen].to_numpy("datetime64[s]")) / np.timedelta64(1, "h")
        if np.allclose(steps, draft.hours):
            draft.set_start(times[first].to_pydatetime(warn=False), "snapshots")
        else:
            text = f"their times are left out, as each has the weight of {draft.hours:g} h"
            draft.note("no_effect", "snapshots", "", text)
    return chosen


def _read_load(load: Asset) -> None:
    mw = -load.number("sign", -1) * load.profile("p_set", 0)
    load.draft.add_load(load.id, {load.text("bus"): 1.0}, mw, load)


def _read_shunt(shunt: Asset) -> None:
    shunt.unused("bus")
    shunt.skip()


def _read_global_constraint(constraint: Asset) -> None:
    if constraint.text("type", "") in _LIMITS_ON_INVESTMENT:
        constraint.no_effect("type", UNUSED)
    else:
        constraint.draft.unsupported(constraint.kind, constraint.id, "a global constraint")
    constraint.skip()


def _read_process(process: Asset) -> None:
    process.draft.unsupported(process.kind, process.id, "a process")
    process.skip()
