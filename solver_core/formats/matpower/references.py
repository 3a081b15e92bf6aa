"""Several reference buses in one island, whose angles MATPOWER all fixes."""

from collections import defaultdict
from collections.abc import Mapping
from math import radians

from ..draft import Component, Draft

_HELD = (
    "an interface holds its angle to that of its island's first reference bus, as MATPOWER does; "
    "make it a PV bus (2) to free the flow between them"
)


def hold_angles(draft: Draft, angles_deg: Mapping[str, float]) -> None:
    """The angle between two buses is the sum of those across the lines of any path."""
    neighbours = defaultdict(list)
    for line in draft.network["lines"] if len(angles_deg) > 1 else ():
        neighbours[line["from_bus"]].append((line["to_bus"], line, 1))
        neighbours[line["to_bus"]].append((line["from_bus"], line, -1))
    reached_by: dict[str, tuple[str, Component, int] | None] = {}
    for first in angles_deg:
        if first in reached_by:
            continue
        reached_by[first], island = None, [first]
        for bus in island:
            for other, line, sign in neighbours[bus]:
                if other not in reached_by:
                    reached_by[other] = bus, line, sign
                    island.append(other)
        for bus in filter(angles_deg.__contains__, island[1:]):
            weights, gap_deg, here = {}, angles_deg[first] - angles_deg[bus], bus
            while step := reached_by[here]:
                here, line, sign = step
                weights[line["id"]] = sign * line["reactance_pu"] * (line["tap_ratio"] or 1)
                gap_deg -= sign * (line["phase_shift_deg"] or 0)
            scale = max(map(abs, weights.values())) or 1
            mw = draft.base_mva * radians(gap_deg) / scale
            weights = {id: weight / scale for id, weight in weights.items()}
            draft.add("interfaces", f"angle at {bus}", line_weights=weights, min_mw=mw, max_mw=mw)
            draft.note("approximated", "bus.BUS_TYPE", bus, _HELD)
