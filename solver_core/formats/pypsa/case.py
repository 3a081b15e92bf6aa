"""A PyPSA network's snapshots, grid, loads and storage."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from ...history.problems import refusal
from ..draft import UNLIMITED_MW, Draft
from ..files import Files
from ..schema import MOST_PERIODS
from ..units import estimate_initial_outputs
from .assets import Asset, assets
from .generators import capacity, read_generator
from .loading import load_network
from .storage import read_storage_unit, read_store

# PyPSA lets a reactance be zero. This is a thousandth of a very short line's.
_NEARLY_ZERO_PU = 1e-7
_UNSUPPORTED = {"global_constraints": "a global constraint", "processes": "a process"}


def read(draft: Draft, files: Files, name: str) -> None:
    network = load_network(files, name)
    if network.has_scenarios or len(network.investment_periods):
        raise refusal(files.label, "has scenarios or investment periods; export one of them alone")
    snapshots = _read_snapshots(draft, network)

    def each(kind: str) -> Iterable[Asset]:
        known = hasattr(network, kind)  # older releases have no processes
        return assets(draft, network, kind, snapshots) if known else ()

    direct_current = set()
    for bus in each("buses"):
        draft.add("buses", bus.id)
        direct_current |= {bus.id} if bus.text("carrier", "AC") == "DC" else set()
    for kind in ("lines", "transformers"):
        for branch in each(kind):
            _read_branch(branch, direct_current)
    for kind, reader in (
        ("loads", _read_load),
        ("generators", read_generator),
        ("links", _read_link),
        ("storage_units", read_storage_unit),
        ("stores", read_store),
        ("shunt_impedances", _read_shunt),
    ):
        for asset in each(kind):
            reader(asset)
    for kind, what in _UNSUPPORTED.items():
        for asset in each(kind):
            draft.unsupported(kind, asset.id, what)
            asset.skip()
    estimate_initial_outputs(draft)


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
    load.draft.add_load(load.id, {load.text("bus"): 1.0}, mw)


def _read_shunt(shunt: Asset) -> None:
    shunt.unused("bus")
    shunt.skip()


def _read_branch(branch: Asset, direct_current: set[str]) -> None:
    draft, start = branch.draft, branch.text("bus0")
    resistance, reactance = branch.number("r_pu_eff", 0), branch.number("x_pu_eff", 0)
    branch.get("x")
    reactance = (resistance if start in direct_current else reactance) * draft.base_mva
    if abs(reactance) < _NEARLY_ZERO_PU:
        branch.approximated("x", f"it is zero or nearly so, and becomes {_NEARLY_ZERO_PU:g} pu")
        reactance = _NEARLY_ZERO_PU
    rating = capacity(branch, "s_nom")
    share = branch.profile("s_max_pu", 1)
    taken = branch.kind == "transformers" and any(
        line["id"] == branch.id for line in draft.network["lines"]
    )
    line = draft.add(
        "lines",
        f"transformer {branch.id}" if taken else branch.id,
        from_bus=start,
        to_bus=branch.text("bus1"),
        reactance_pu=reactance,
        limit_mw=None if rating == UNLIMITED_MW else rating * share,
        phase_shift_deg=branch.steady("phase_shift", 0) or None,
    )
    if (angle := branch.limit("v_ang_max") or inf) < inf and start not in direct_current:
        draft.limit_angle(line, -angle, angle)


def _read_link(link: Asset) -> None:
    if further := [
        key for key in link.unread() if key[:3] == "bus" and key not in ("bus0", "bus1")
    ]:
        link.unsupported(further[0], "a link between more than two buses")
        link.skip()
        return
    if (link.profile("efficiency", 1) != 1).any():
        link.unsupported("efficiency", "losses", "the link is lossless")
    size, fixed = capacity(link, "p_nom"), link.gappy("p_set")
    link.draft.add(
        "hvdc_links",
        link.id,
        from_bus=link.text("bus0"),
        to_bus=link.text("bus1"),
        min_mw=np.where(np.isnan(fixed), size * link.profile("p_min_pu", 0), fixed),
        max_mw=np.where(np.isnan(fixed), size * link.profile("p_max_pu", 1), fixed),
    )
