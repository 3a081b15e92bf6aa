"""PyPSA's lines, transformers and links."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..draft import UNLIMITED_MW, linear_losses
from .assets import Asset
from .commitment import ONLY_IF_COMMITTABLE

# PyPSA lets a reactance be zero. This is a thousandth of a very short line's.
_NEARLY_ZERO_PU = 1e-7
_IMPEDANCE = (
    *("x", "r", "g", "b", "type", "length", "num_parallel", "v_nom"),
    *("model", "tap_ratio", "tap_side", "tap_position"),
)


def buses_that_follow_resistance(network: Any) -> set[str]:
    """Those of each island whose first bus has any carrier but AC, even "electricity"."""
    buses = network.buses.index
    ends = np.hstack(
        [
            [buses.get_indexer(table[end]) for end in ("bus0", "bus1")]
            for table in (network.lines, network.transformers)
        ]
    )
    starts, stops = ends[:, (ends >= 0).all(axis=0)]
    graph = coo_array((np.ones(len(starts)), (starts, stops)), shape=(len(buses), len(buses)))
    _, islands = connected_components(graph, directed=False)
    _, first_buses = np.unique(islands, return_index=True)
    return set(buses[network.buses["carrier"].to_numpy()[first_buses[islands]] != "AC"])


def read_branch(branch: Asset, resistive: set[str]) -> None:
    draft, start = branch.draft, branch.text("bus0")
    branch.used(*_IMPEDANCE)
    resistance, reactance = (branch.number(f"{key}_pu_eff", 0) * draft.base_mva for key in "rx")
    key, impedance = ("r", resistance) if start in resistive else ("x", reactance)
    if key == "r":
        branch.defaulted(key, "its buses' carrier is not AC, so flows follow r, as in PyPSA")
    if abs(impedance) < _NEARLY_ZERO_PU:
        branch.approximated(key, f"it is zero or nearly so, and becomes {_NEARLY_ZERO_PU:g} pu")
        impedance = _NEARLY_ZERO_PU
    rating, share = branch.capacity("s_nom"), branch.profile("s_max_pu", 1)
    is_transformer = branch.kind == "transformers"
    taken = is_transformer and any(line["id"] == branch.id for line in draft.network["lines"])
    line = draft.add(
        "lines",
        f"transformer {branch.id}" if taken else branch.id,
        branch,
        from_bus=start,
        to_bus=branch.text("bus1"),
        reactance_pu=impedance,
        limit_mw=None if rating == UNLIMITED_MW and share.all() else rating * share,
        phase_shift_deg=(branch.steady("phase_shift", 0) or None) if is_transformer else None,
    )
    if branch.text("carrier", "") != "AC" and not is_transformer:
        branch.unused("v_ang_max")
    elif (angle := branch.limit("v_ang_max")) is not None:
        draft.limit_angle(branch, line | {"reactance_pu": reactance}, -angle, angle)


def read_link(link: Asset) -> None:
    further = [key for key in link.unread() if key[:3] == "bus" and key[3:].isdigit()]
    if further := sorted(set(further) - {"bus0", "bus1"}):
        link.unsupported(further[0], "a link between more than two buses")
        link.skip()
        return
    # Other links' further buses give every link these columns.
    link.unused(*(key for key in link.unread() if key[-1:].isdigit() and key[:3] != "bus"))
    if link.has("committable"):
        link.used(*ONLY_IF_COMMITTABLE)  # its refusal covers them
    else:
        link.unused(*ONLY_IF_COMMITTABLE)
    link.unused("p_init")
    size, efficiency = link.capacity("p_nom"), link.steady("efficiency", 1)
    if not 0 < efficiency <= 1:
        link.unsupported("efficiency", "one above 1, or of 0 or less", "the link is left out")
        link.skip()
        return
    limits = size * link.profile("p_min_pu", 0), size * link.profile("p_max_pu", 1)
    low, high = link.pinned("p_set", *limits)
    price = link.profile("marginal_cost", 0)
    link.add(
        "hvdc_links",
        from_bus=link.text("bus0"),
        to_bus=link.text("bus1"),
        min_mw=low,
        max_mw=high,
        cost_per_mwh=price if price.any() else None,
        **linear_losses(efficiency),
    )
