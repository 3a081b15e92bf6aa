"""A seeded grid of any size, with correlated errors. `python -m benchmarks.synthetic` writes one.

Each line is rated a little above what it carries when all units share the load equally, so a
schedule exists, and the cheap one is congested.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from solver_core import Request
from solver_core.arrays import Floats
from solver_core.case.indexed import Case
from solver_core.grid.system import System

MW_A_BUS = 20.0
BUSES_A_UNIT = 12
LINES_A_BUS = 1.45
WIND_SHARE = 0.25
TIGHT_SHARE = 0.03


@dataclass(frozen=True)
class Size:
    buses: int = 2000
    farms: int = 60
    zones: int = 10
    days: int = 365
    periods: int = 24
    line_outages: bool = False
    kind: str = "budget"
    seed: int = 0


def synthetic_request(size: Size) -> Request:
    random = np.random.default_rng(size.seed)
    place = random.random((size.buses, 2))
    sites = random.choice(size.buses, size.farms, replace=False)
    centres = place[random.choice(size.buses, size.zones, replace=False)]
    zone = KDTree(centres).query(place)[1]
    weight = random.lognormal(0, 0.6, size.buses)
    peak = size.buses * MW_A_BUS

    hour = (np.arange(size.periods) + 0.5) * 24 / size.periods
    shape = 0.86 - 0.13 * np.cos((hour - 3) * np.pi / 12) + 0.03 * np.cos((hour - 19) * np.pi / 6)
    load = np.outer(np.bincount(zone, weight) / weight.sum() * peak, shape)
    capacity = WIND_SHARE * peak / size.farms
    wind = capacity * (0.45 + 0.12 * _weather(random, place[sites], 1, size.periods)[0]).clip(
        0.1, 0.9
    )
    wind_errors = 0.07 * capacity * _weather(random, place[sites], size.days, size.periods)
    load_errors = 0.012 * load * _weather(random, centres, size.days, size.periods)

    def named(prefix: str, rows: Floats) -> dict[str, Any]:
        return {f"{prefix}{number}": row for number, row in enumerate(rows.round(2).tolist())}

    request = Request.model_validate(
        {
            "name": f"synthetic, {size.buses} buses",
            "network": {
                "buses": [{"id": str(bus)} for bus in range(size.buses)],
                "lines": _lines(random, place),
                "thermal_units": _units(
                    random, size.buses, peak, load[:, 0].sum() - wind[:, 0].sum()
                ),
                "renewables": [
                    {"id": f"W{farm}", "bus": str(bus), "capacity_mw": capacity}
                    for farm, bus in enumerate(sites)
                ],
                "loads": [
                    {
                        "id": f"Z{z}",
                        "bus_shares": {str(b): weight[b] for b in np.flatnonzero(zone == z)},
                    }
                    for z in range(size.zones)
                ],
            },
            "forecast": {
                "period_minutes": 1440 / size.periods,
                "renewables": named("W", wind),
                "loads": named("Z", load),
            },
            "uncertainty": {
                "kind": size.kind,
                "confidence": 0.9,
                "errors": {
                    "renewables": named("W", wind_errors.swapaxes(0, 1)),
                    "loads": named("Z", load_errors.swapaxes(0, 1)),
                },
            },
            "contingencies": {"lines": "all" if size.line_outages else []},
            "options": {"relative_gap": 0.01},
        }
    )
    _rate_lines(random, request, np.append(wind_errors.std((0, 2)), load_errors.std((0, 2))))
    return request


def _weather(random: np.random.Generator, place: Floats, days: int, periods: int) -> Floats:
    """(day, site, period) of unit variance, alike at nearby sites and in nearby hours."""
    distance = np.linalg.norm(place[:, None] - place, axis=2)
    hours_apart = abs(np.subtract.outer(range(periods), range(periods))) * 24 / periods
    in_space = np.linalg.cholesky(0.8 * np.exp(-distance / 0.3) + 0.2 * np.eye(len(place)))
    in_time = np.linalg.cholesky(np.exp(-hours_apart / 5))
    return np.asarray(in_space @ random.normal(size=(days, len(place), periods)) @ in_time.T)


def _lines(random: np.random.Generator, place: Floats) -> list[dict[str, Any]]:
    triangles = Delaunay(place).simplices
    sides = np.vstack([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    ends = np.unique(np.sort(sides, axis=1), axis=0)
    length = np.linalg.norm(place[ends[:, 0]] - place[ends[:, 1]], axis=1) * np.sqrt(len(place))
    tree = minimum_spanning_tree(sp.csr_array((length, ends.T), shape=(len(place),) * 2))
    in_tree = tree[ends[:, 0], ends[:, 1]] > 0
    chosen = np.argsort(np.where(in_tree, 0, length * random.lognormal(0, 0.7, len(length))))
    return [
        {
            "id": f"L{number}",
            "from_bus": str(ends[side, 0]),
            "to_bus": str(ends[side, 1]),
            "reactance_pu": round(0.01 + 0.02 * length[side], 5),
        }
        for number, side in enumerate(chosen[: int(LINES_A_BUS * len(place))])
    ]


def _units(
    random: np.random.Generator, buses: int, peak: float, first_mw: float
) -> list[dict[str, Any]]:
    largest = random.lognormal(0, 0.6, buses // BUSES_A_UNIT)
    largest *= 1.25 * peak / largest.sum()
    units = []
    for number, mw in enumerate(largest.tolist()):
        price, slow = random.uniform(15, 45), mw > np.median(largest)
        curve = [(0.3, 0.38), (0.65, 0.69), (1.0, 1.05)]
        units.append(
            {
                "id": f"G{number}",
                "bus": str(random.integers(buses)),
                "min_mw": 0.3 * mw,
                "max_mw": mw,
                "cost_curve": [{"mw": x * mw, "cost_per_h": y * mw * price} for x, y in curve],
                "startup_cost": mw * (40 if slow else 10),
                "min_up_h": 6 if slow else 2,
                "min_down_h": 6 if slow else 2,
                "ramp_up_mw_per_h": mw * (0.9 if slow else 1.8),
                "ramp_down_mw_per_h": mw * (0.9 if slow else 1.8),
                "initial_status_h": 12,
                "initial_mw": mw * first_mw / largest.sum(),
            }
        )
    return units


def _rate_lines(random: np.random.Generator, request: Request, sigma: Floats) -> None:
    """A few lines get little headroom beyond three standard deviations of their flow."""
    system = System(Case(request))
    case, grid, placement = system.case, system.grid, system.sources.placement
    share = case.units.max_mw[:, :1] / case.units.max_mw[:, 0].sum()
    response = grid.response(
        placement @ np.vstack([share * case.series.net_load_sign, np.eye(len(sigma))])
    )
    flow = abs(response @ case.series.forecast).max(axis=1) + 3 * abs(response) @ sigma
    headroom = np.where(random.random(len(flow)) < TIGHT_SHARE, 1.1, 2.5)
    margin = np.where(headroom < 2, 1, 15) * MW_A_BUS
    after_outage, outages = flow.copy(), system.limits.outages
    for lines in np.array_split(np.arange(len(flow)), len(flow) // 200 + 1):
        moved = abs(outages.factors(lines, outages.covered)) * (lines[:, None] != outages.covered)
        after_outage[lines] += (moved * flow[outages.covered]).max(axis=1, initial=0)
    for number, line in enumerate(request.network.lines):
        line.limit_mw = round(float(flow[number] * headroom[number] + margin[number]), 1)
        if outages.covered.size:
            emergency = after_outage[number] * headroom[number] + margin[number]
            line.emergency_limit_mw = round(float(emergency), 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the 2,000-bus request.")
    parser.add_argument("output", type=Path)
    parser.parse_args().output.write_text(synthetic_request(Size()).model_dump_json())
