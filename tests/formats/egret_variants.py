"""Edits to the Egret sample, each with its optimum worked on paper.

The sample costs 10·50, then 10·70 + 30·20 behind its 70 MW line.
"""

from tests.builders import edit
from tests.formats.samples import egret, series

PLAIN = 1800
BASE, PEAK = "elements.generator.base", "elements.generator.peak"
LINE = {"from_bus": "A", "to_bus": "B", "reactance": 0.1, "branch_type": "line"}
RAMPS = {f"ramp_{way}_{side}_60min": 99 for way in ("up", "down") for side in ("input", "output")}
STORE = {
    "bus": "B",
    "energy_capacity": 20,
    "max_charge_rate": 20,
    "max_discharge_rate": 20,
    **RAMPS,
}
QUADRATIC = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": {"2": 0.1}}
REGULATING = {
    "agc_capable": True,
    "ramp_agc": 2,
    "p_min_agc": 15,
    "p_max_agc": 90,
    "agc_fixed_cost": 7,
    "agc_marginal_cost": 2,
}

VARIANTS = {
    "plain": ({}, PLAIN),
    # Chords meet at 10, 55 and 100 MW, with slopes of 6.5 and 15.5.
    "two chords": ({f"{BASE}.p_cost": QUADRATIC}, 10 + 6.5 * 40 + 302.5 + 15.5 * 15 + 600),
    "fuel curve": (
        {
            f"{BASE}.p_fuel": {"data_type": "fuel_curve", "values": [[10, 50], [40, 200]]},
            f"{BASE}.fuel_cost": series(2, 3),
            f"{BASE}.non_fuel_no_load_cost": 7,
        },
        10 * 50 + 15 * 70 + 2 * 7 + 600,
    ),
    "start-up fuel": (
        {
            f"{PEAK}.initial_status": -2,
            f"{PEAK}.startup_cost": ...,
            f"{PEAK}.startup_fuel": [[1, 10], [3, 20]],
            f"{PEAK}.fuel_cost": 3,
            f"{PEAK}.non_fuel_startup_cost": 5,
        },
        PLAIN + 65,
    ),
    # By default a start reaches 10 + 16/2 MW, too little, so the peaker starts an hour early.
    "default start-up limit": (
        {f"{PEAK}.initial_status": -2, f"{PEAK}.ramp_up_60min": 16},
        PLAIN + 20 * 10,
    ),
    "start-up limit in half an hour": (
        {
            "system.time_period_length_minutes": 30,
            f"{PEAK}.initial_status": -2,
            f"{PEAK}.startup_capacity": 26,
        },
        (PLAIN + 20 * 10) / 2,
    ),
    "initial output below the minimum": ({f"{BASE}.initial_p_output": 4}, PLAIN),
    "too high to stop at once": (
        {
            "system.baseMVA": 1,
            f"{PEAK}.initial_shutdown_capacity": 15,
            f"{PEAK}.shutdown_capacity": 100,
            f"{PEAK}.ramp_down_60min": 8,
        },
        PLAIN + 20 * 12,
    ),
    "line penalty": ({"elements.branch.AB.violation_penalty": 5}, 10 * 140 + 5 * 20),
    "default reserve penalty": (
        {"system.reserve_requirement": series(60, 0), "system.load_mismatch_cost": 100},
        PLAIN + 10 * 10,
    ),
    "default outage penalty": (
        {
            "elements.branch.AB.rating_emergency": 85,
            "elements.branch.twin": LINE | {"rating_long_term": 70},
            "elements.contingency": {"c": {"branch_contingency": "twin"}},
            "system.load_mismatch_cost": 36,
        },
        10 * 140 + 18 * 5,
    ),
    "out of service": ({"elements.branch.twin": LINE | {"in_service": False}}, PLAIN),
    "shunt": (
        {"elements.shunt": {"s": {"bus": "B", "shunt_type": "fixed", "gs": 2, "bs": 1}}},
        PLAIN + 2 * 10 + 2 * 30,
    ),
    "distributed load": (
        {
            "system.baseMVA": 1,
            "elements.load.town.bus": {
                "data_type": "load_distribution_factor",
                "values": {"A": 0.1, "B": 1},
            },
        },
        PLAIN + 10 * 14,
    ),
    "virtual demand": (
        {
            "elements.generator.bid": {
                "generator_type": "virtual",
                "bus": "A",
                "p_min": -5,
                "p_max": 0,
                "p_cost": 14,
            }
        },
        PLAIN - 2 * 5 * 4,
    ),
    "link": (
        {"elements.dc_branch": {"dc": {"from_bus": "B", "to_bus": "A", "rating_long_term": 5}}},
        PLAIN - 5 * 20,
    ),
    # It fills from 10 to 20 MWh, keeps 16 of them, and gives up 6.
    "storage": (
        {"elements.storage": {"s": STORE | {"retention_rate_60min": 0.8}}},
        PLAIN + 10 * 10 - 6 * 30,
    ),
    "spinning reserve by area": (
        {
            "elements.area": {"east": {"spinning_reserve_requirement": 8}},
            f"{PEAK}.area": "east",
        },
        PLAIN + 20 * 10,
    ),
    # The peaker alone regulates. It then runs from 15 MW, with 4 MW of room below it.
    "regulation range": (
        {
            "system.regulation_up_requirement": 0,
            "system.regulation_down_requirement": 4,
            **{f"{PEAK}.{key}": value for key, value in REGULATING.items()},
        },
        PLAIN + 20 * 19 + 2 * (7 + 2 * 4),
    ),
    # The idle peaker serves the first hour. In the second it runs, so spinning reserve stands in.
    "non-spinning reserve": (
        {
            "system.non_spinning_reserve_requirement": 6,
            "system.spinning_reserve_requirement": 0,
            **{f"{unit}.spinning_cost": 5 for unit in (BASE, PEAK)},
            f"{PEAK}.fast_start": True,
            f"{PEAK}.non_spinning_capacity": 20,
            f"{PEAK}.non_spinning_cost": 1,
        },
        PLAIN + 6 * 1 + 6 * 5,
    ),
    # The base unit's 40 MW above its minimum fall 5 short in the first hour.
    "flexible ramp": (
        {"system.flexible_ramp_down_requirement": 45, "system.flexible_ramp_penalty_price": 3},
        PLAIN + 5 * 3,
    ),
}


def variant(edits):
    case = egret()
    for path, value in edits.items():
        edit(case, path, value)
    return case
