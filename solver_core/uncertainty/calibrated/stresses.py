"""The directions in which errors stress a grid.

Output above a farm's forecast can be curtailed, so most stresses are shortfalls only.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse as sp

from ...arrays import Bools, Floats, Ints
from ...case.indexed import Case
from ...grid.power_flow import Grid
from ..sample import ratio

Family = Literal["net", "series", "line", "change"]

# How the days that may be missed are shared out. Cost follows the net error, so it gets most.
_SHARES: dict[Family, float] = {"net": 0.7, "series": 0.2, "line": 0.05, "change": 0.05}
# A heavy tail lets a stress absorb its own outliers, instead of widening every other. That is
# cheap for all but the net error and the loads, which set the reserve up and down.
_LIGHT_TAIL, _HEAVY_TAIL = 0.001, 0.1
_MOST_LINE_FACES = 4
_LINES_CONSIDERED = 20
# A line counts if the standard deviation of its flow error is this share of its limit.
_LEAST_EXPOSURE = 0.05
_SAME_DIRECTION = 0.95


@dataclass(frozen=True)
class Stress:
    """`normal @ errors` in each period; for the family `change`, its rise to the next period."""

    name: str
    family: Family
    normal: Floats


def shares(stresses: list[Stress]) -> Floats:
    families = [stress.family for stress in stresses]
    return np.array([_SHARES[family] / families.count(family) for family in families])


def tails(stresses: list[Stress], is_load: Bools) -> Floats:
    light = [
        s.family == "net" or (s.family == "series" and s.normal[is_load].any()) for s in stresses
    ]
    return np.where(np.array(light), _LIGHT_TAIL, _HEAVY_TAIL)


def series_stresses(case: Case, series: Ints) -> list[Stress]:
    """Each series down, and up unless it can be curtailed in full."""
    stresses = []
    for axis, index in zip(np.eye(len(series)), series, strict=True):
        name = case.series.ids[index]
        stresses.append(Stress(f"{name} under its forecast", "series", -axis))
        if index >= case.series.farms or case.series.must_take[index].any():
            stresses.append(Stress(f"{name} over its forecast", "series", axis))
    return stresses


def change_stresses(case: Case, series: Ints) -> list[Stress]:
    net = case.series.net_load_sign[series]
    both = [Stress("net error rising", "change", net), Stress("net error falling", "change", -net)]
    return both if case.periods > 1 else []


def net_stresses(case: Case, grid: Grid, series: Ints) -> list[Stress]:
    """Each island's shortfall, and the surplus that it cannot curtail."""
    firm = np.ones(len(case.series.ids))
    firm[: case.series.farms] = case.series.must_take.any(axis=1)
    injections = (grid.island_sums @ case.series.placement[:, series]).toarray().round(12)
    stresses = []
    for island in np.flatnonzero(injections.any(axis=1)):
        bus = case.bus_ids[grid.reference_buses[island]]
        where = f" in the island of bus {bus}" if grid.islands > 1 else ""
        stresses.append(Stress(f"net shortfall{where}", "net", -injections[island]))
        surplus = injections[island] * firm[series]
        if np.count_nonzero(surplus) > 1:
            stresses.append(Stress(f"net surplus{where}", "series", surplus))
    return stresses


def line_stresses(
    case: Case, grid: Grid, series: Ints, errors: Floats, known: list[Stress]
) -> list[Stress]:
    """The shortfall on either side of the lines that errors load most, if it is a new direction."""
    if not case.network.lines:
        return []
    rows = errors.swapaxes(0, 1).reshape(len(series), -1)
    covariance = np.atleast_2d(np.cov(rows))
    placement = case.series.placement[:, series]
    slack = _distributed_slack(case, grid)
    injections = placement.toarray()
    flows = grid.response(injections - slack.T @ (grid.island_sums @ injections))
    limits = case.table((line.limit_mw for line in case.network.lines), np.inf).min(axis=1)
    exposure = ratio(np.sqrt(((flows @ covariance) * flows).sum(axis=1).clip(0)), limits)
    lines = np.argsort(-exposure, kind="stable")[:_LINES_CONSIDERED]
    lines = lines[exposure[lines] >= _LEAST_EXPOSURE]
    if len(lines) == 0:
        return []

    found: list[Stress] = []
    all_factors = grid.shift_factors(sp.eye_array(len(limits), format="csr")[lines])
    for line, factors in zip(lines, all_factors, strict=True):
        relative = factors - (slack @ factors)[grid.island_of_bus]
        for sign, end in ((1, grid.to_bus[line]), (-1, grid.from_bus[line])):
            normal = -(np.maximum(-sign * relative, 0) @ placement)
            normal = ratio(normal, abs(normal).max()).round(2)
            if _is_new(normal, known + found, covariance):
                name = f"shortfall beyond line {grid.line_ids[line]}, at bus {case.bus_ids[end]}"
                found.append(Stress(name, "line", normal))
    return found[:_MOST_LINE_FACES]


def _distributed_slack(case: Case, grid: Grid) -> sp.csr_array:
    """(island, bus): how the units would share an imbalance, by their reach."""
    reach = np.zeros(len(case.bus_ids))
    reach[grid.reference_buses] = 1e-9  # for an island without units
    np.add.at(reach, case.buses(u.bus for u in case.network.thermal_units), case.units.reach_up)
    share = reach / (grid.island_sums @ reach)[grid.island_of_bus]
    return sp.csr_array(grid.island_sums.multiply(share))


def _is_new(normal: Floats, known: list[Stress], covariance: Floats) -> bool:
    others = np.array([stress.normal for stress in known])
    variances = ((others @ covariance) * others).sum(axis=1) * (normal @ covariance @ normal)
    alike = others @ covariance @ normal >= _SAME_DIRECTION * np.sqrt(variances.clip(0))
    return bool(np.count_nonzero(normal) > 1) and not (alike & (variances > 0)).any()
