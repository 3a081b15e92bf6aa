"""Seeded PyPSA networks, which between them vary every attribute that the reader accepts."""

import random
from collections import Counter

import numpy as np
import pandas as pd
import pypsa

PERIODS = 4
BUSES = ["a", "b", "c", "d"]


def fixed(low, high):
    return lambda rng: round(rng.uniform(low, high), 3)


def varying(low, high):
    draw = fixed(low, high)
    return lambda rng: [draw(rng) for _ in range(PERIODS)] if rng.random() < 0.5 else draw(rng)


def one_of(*values):
    return lambda rng: rng.choice(values)


def once(*values):
    """A set point for one snapshot."""
    return lambda rng: rng.sample([rng.choice(values), *[np.nan] * (PERIODS - 1)], PERIODS)


def investment(size):
    return {
        **{f"{size}_{end}": fixed(10, 20) for end in ("min", "max", "mod", "set")},
        **dict.fromkeys(["capital_cost", "overnight_cost", "fom_cost"], fixed(1, 50)),
        "discount_rate": fixed(0.01, 0.1),
        "build_year": one_of(1990, 2050),
        "lifetime": one_of(5, 40),
    }


LABELS = {"carrier": one_of("gas", "DC"), "type": one_of("big")}
INJECTION = LABELS | {"q_set": varying(1, 9), "active": one_of(False)}
COMMITMENT = {
    **dict.fromkeys(["start_up_cost", "shut_down_cost"], fixed(10, 400)),
    "stand_by_cost": varying(5, 90),
    **dict.fromkeys(["min_up_time", "min_down_time"], one_of(1, 2, 3)),
    "up_time_before": one_of(0, 2, 5),
    "down_time_before": one_of(1, 3),
    "p_init": fixed(14, 19),
    "maintenance_duration": fixed(1, 2),
    "maintenance_pu": fixed(0.2, 0.8),
    "maintenance_events": one_of(2),
}
BRANCH = investment("s_nom") | {
    "r": fixed(0.01, 0.05),
    **dict.fromkeys(["g", "b"], fixed(0.01, 0.4)),
    "s_max_pu": varying(0.4, 1.1),
    "num_parallel": one_of(2, 3),
    "v_ang_min": fixed(-3, -1),
    "v_ang_max": fixed(2, 6),
}
# Each component takes some of these, beside what `_skeleton` gives it.
OPTIONAL = {
    "Bus": {
        "v_nom": one_of(110, 380),
        "carrier": one_of("DC", "electricity"),
        **dict.fromkeys(["type", "unit", "location"], one_of("any")),
        **dict.fromkeys(["x", "y"], fixed(1, 9)),
        **dict.fromkeys(["v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max"], fixed(0.9, 1.1)),
    },
    "Line": BRANCH
    | {
        "type": one_of("Al/St 240/40 2-bundle 220.0"),
        "carrier": one_of("AC", "DC"),
        "terrain_factor": fixed(1.1, 2),
        "active": one_of(False),
    },
    "Transformer": BRANCH
    | {
        "type": one_of("100 MVA 220/110 kV"),
        "model": one_of("pi"),
        "tap_ratio": fixed(0.9, 1.1),
        "tap_side": one_of(1),
        "tap_position": one_of(-3, 2),
        "phase_shift": fixed(-1, 1),
        "active": one_of(False),
    },
    "Load": INJECTION | {"sign": one_of(1, -0.5)},
    "ShuntImpedance": {
        **dict.fromkeys("gb", fixed(1, 2)),
        "sign": one_of(1),
        "active": one_of(False),
    },
    "Generator": INJECTION
    | COMMITMENT
    | investment("p_nom")
    | {
        "control": one_of("PV", "Slack"),
        "weight": fixed(2, 3),
        "efficiency": varying(0.3, 0.6),
        "p_min_pu": varying(0.1, 0.3),
        "p_max_pu": varying(0.6, 1.1),
        "p_set": once(0, 20),
        "sign": one_of(0.5, 2),
        **dict.fromkeys(["ramp_limit_up", "ramp_limit_down"], one_of(0.3, 0.5, 0.9)),
        **dict.fromkeys(["ramp_limit_start_up", "ramp_limit_shut_down"], one_of(0.05, 0.3, 0.4)),
    },
    "Link": LABELS
    | COMMITMENT
    | investment("p_nom")
    | {
        "active": one_of(False),
        "efficiency": fixed(0.8, 0.99),
        "marginal_cost": varying(-1, 6),
        "p_min_pu": varying(-1, 0),
        "p_max_pu": varying(0.5, 1),
        "p_set": once(0, 4),
        **dict.fromkeys(["length", "terrain_factor"], fixed(2, 9)),
        "cyclic_delay": one_of(False),
    },
    "StorageUnit": INJECTION
    | investment("p_nom")
    | {
        "control": one_of("PV"),
        "p_min_pu": one_of(0, -0.5, [0, -1, -0.2, -1]),
        "p_max_pu": varying(0.4, 1),
        "max_hours": fixed(1.5, 4),
        "efficiency_store": one_of(0, 0.9, [0.8, 0.9, 1, 0]),
        "efficiency_dispatch": varying(0.7, 1),
        "standing_loss": varying(0, 0.1),
        "inflow": varying(0, 25),
        **dict.fromkeys(["spill_cost", "marginal_cost"], varying(0, 9)),
        "state_of_charge_initial": fixed(1, 9),
        "state_of_charge_set": one_of([np.nan, np.nan, np.nan, 0]),
        "cyclic_state_of_charge": one_of(True),
        "cyclic_state_of_charge_per_period": one_of(True),
        "state_of_charge_initial_per_period": one_of(True),
    },
    "Store": INJECTION
    | investment("e_nom")
    | {
        "e_min_pu": varying(0, 0.2),
        "e_max_pu": varying(0.6, 1),
        "e_initial": fixed(1, 30),
        "e_set": once(5),
        "standing_loss": varying(0, 0.1),
        "marginal_cost": varying(-2, 5),
        **dict.fromkeys(["e_cyclic", "e_cyclic_per_period", "e_initial_per_period"], one_of(True)),
    },
}
SIZES = {
    **dict.fromkeys(["Generator", "Link", "StorageUnit"], "p_nom"),
    **dict.fromkeys(["Line", "Transformer"], "s_nom"),
    "Store": "e_nom",
}
ROTATION = 2
"""So many seeds in a row use every optional attribute."""


def _skeleton(rng, is_quadratic):
    def at_a_bus(kind, count, **draws):
        for _ in range(count):
            yield kind, {"bus": rng.choice(BUSES)} | {key: draws[key](rng) for key in draws}

    for _ in BUSES:
        yield "Bus", {"v_nom": 220}
    for start, end in ("ab", "bc", "ca", "cd"):
        size = {
            "x": rng.uniform(10, 60),
            "s_nom": rng.uniform(20, 70),
            "length": rng.uniform(40, 99),
        }
        yield "Line", {"bus0": start, "bus1": end, "r": rng.uniform(5, 40), **size}
    for start, end in ("ad", "db"):
        size = {"x": rng.uniform(0.03, 0.1), "r": 0.02, "s_nom": rng.uniform(40, 70)}
        yield "Transformer", {"bus0": start, "bus1": end, **size}
    for start, end in ("ac", "bd"):
        yield "Link", {"bus0": start, "bus1": end, "p_nom": rng.uniform(10, 20)}
    yield from at_a_bus("Load", 4, p_set=lambda rng: [rng.uniform(10, 80) for _ in range(PERIODS)])
    yield from at_a_bus("ShuntImpedance", 1)
    yield from at_a_bus("StorageUnit", 3, p_nom=fixed(8, 15))
    yield from at_a_bus("Store", 2, e_nom=fixed(10, 20))
    # HiGHS takes a quadratic cost or a commitment, but not both.
    shape = {"committable": one_of(True, True, False)}
    if is_quadratic:
        shape = {"marginal_cost_quadratic": varying(0, 0.3)}
    yield from at_a_bus("Generator", 7, p_nom=fixed(45, 60), marginal_cost=varying(10, 70), **shape)


def _keep_acceptable(kind, fields, rng):
    """Leave out the mixes that the reader refuses, and the plainly infeasible."""
    if "overnight_cost" in fields:
        fields["discount_rate"] = 0.05
    if kind != "Generator":
        return
    if not fields.get("committable"):
        if "p_min_pu" in fields and "p_set" in fields:
            fields["p_set"] = np.where(np.isnan(fields["p_set"]), np.nan, 20).tolist()
        return
    if "p_nom_mod" in fields:
        fields["p_nom_mod"] = fields["p_nom"] / rng.choice([1, 2, 3])
        for key in [key for key in fields if key.startswith(("ramp", "p_set", "min_down"))]:
            del fields[key]
    # Without its switching limit, a ramp brings the rows that the reader only approximates.
    for ramp, switch in (("up", "start_up"), ("down", "shut_down")):
        if f"ramp_limit_{ramp}" in fields and rng.random() < 0.9:
            fields.setdefault(f"ramp_limit_{switch}", 0.3)
        key = f"ramp_limit_{switch}"
        if key in fields and (20 in fields.get("p_set", []) or np.ndim(fields.get("p_min_pu"))):
            fields[key] = 0.45


def components(seed):
    """Each as (kind, name, attributes)."""
    rng, counts = random.Random(seed), dict.fromkeys(OPTIONAL, 0)
    skeleton = list(_skeleton(rng, is_quadratic=seed % 4 == 1))
    totals = Counter(kind for kind, _ in skeleton)
    for kind, fields in skeleton:
        number, counts[kind] = counts[kind], counts[kind] + 1
        for place, (key, draw) in enumerate(OPTIONAL[kind].items()):
            is_due = (place + seed) % ROTATION == 0 and place // ROTATION % totals[kind] == number
            if is_due or rng.random() < (0.05 if key in ("active", "p_nom_mod") else 0.3):
                fields[key] = draw(rng)
        _keep_acceptable(kind, fields, rng)
        if (size := SIZES.get(kind)) and seed % 2:
            is_built = (number == 1 or rng.random() < 0.3) and f"{size}_mod" not in fields
            fields |= {f"{size}_opt": fields[size], f"{size}_extendable": is_built}
            fields[size] *= 0.5 if is_built else 1
        yield kind, BUSES[number] if kind == "Bus" else f"{kind} {number}", fields


def random_network(seed):
    """Odd seeds are networks whose investment has been solved."""
    n, hours = pypsa.Network(), [1, 0.5, 3][seed % 3]
    n.set_snapshots(pd.date_range("2030-01-01", periods=PERIODS, freq=pd.Timedelta(hours=hours)))
    n.snapshot_weightings = n.snapshot_weightings * hours
    for kind, name, fields in components(seed):
        n.add(kind, name, **fields)
    n.add("Generator", BUSES, suffix=" shedding", bus=BUSES, p_nom=np.inf, marginal_cost=500)
    dump = {"p_nom": 1e3, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": -40}
    n.add("Generator", BUSES, suffix=" curtailment", bus=BUSES, **dump)
    return n
