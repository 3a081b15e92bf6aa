"""Seeded small requests that mix every feature that Egret can state too."""

from random import Random

from solver_core import parse_request
from tests.builders import curve, farm, line, request, store


def random_request(seed):
    dice = Random(seed)
    periods, minutes = dice.randint(4, 7), dice.choice([60, 60, 30, 15, 120])

    def sometimes(share=0.5):
        return dice.random() < share

    def series(low, high):
        return [dice.randint(low, high) for _ in range(periods)]

    def bus():
        return dice.choice("ABCD")

    lines = [
        _line(dice, ends) for ends in ("AB", "BC", "CD", "DA", "AC", "BA")[: dice.randint(4, 6)]
    ]
    units = [_unit(dice, f"G{n}", bus(), periods, minutes / 60) for n in range(dice.randint(4, 5))]
    sections = {"lines": lines, "penalties": {}}
    if sometimes():
        sections["storage"] = [_store(dice, bus())]
    if sometimes(0.4):
        wanted = {"max_mw": series(0, 30), "value_per_mwh": series(15, 60)}
        sections["responsive_loads"] = [{"id": "flex", "bus": bus(), **wanted}]
    if sometimes(0.4):
        most = dice.randint(5, 30)
        ends = {"from_bus": "B", "to_bus": "D"}
        sections["hvdc_links"] = [{"id": "cable", "min_mw": -most, "max_mw": most, **ends}]
    if sometimes(0.4):
        limits = {"min_mw": -dice.randint(20, 70), "max_mw": dice.randint(20, 70)}
        price = {"overload_penalty_per_mwh": dice.choice([None, 12])}
        cut = {"id": "cut", "line_weights": {"AB": 1, "CD": -1}}
        sections["interfaces"] = [cut | limits | price]
    if sometimes(0.7):
        sections["reserves"] = [{"id": "all", "requirement_mw": series(5, 40)}]
        if sometimes(0.4):
            zone = {"buses": sorted({units[0]["bus"], bus()}), "shortfall_penalty_per_mwh": 25}
            sections["reserves"].append({"id": "zone", "requirement_mw": series(5, 20), **zone})
            units[1]["reserve_limit_mw"] = 8
        sections["penalties"]["reserve_shortfall_per_mwh"] = dice.choice([20, 400])
    _add_outages_and_penalties(dice, sections)
    wind = farm("W", series(5, 50), bus=bus(), min_mw=dice.choice([0, 5]))
    wind["cost_per_mwh"] = dice.choice([0, -10, series(0, 30)])
    loads = {name: series(20, 65) for name in dice.sample("ABCD", 3)}
    return parse_request(request(units, loads, farms=[wind], period_minutes=minutes, **sections))


def _add_outages_and_penalties(dice, sections):
    penalties, lines = sections["penalties"], sections["lines"]
    if dice.random() < 0.5:
        named = dice.sample([one["id"] for one in lines], 2)
        sections["contingencies"] = {"lines": dice.choice(["all", named])}
        penalties["outage_overload_per_mwh"] = dice.choice([8, 300])
        # Egret checks no outage in a period where it pays for an overload, so it pays too little.
        for limit in lines + sections.get("interfaces", []):
            limit["overload_penalty_per_mwh"] = None
    elif dice.random() < 0.4:
        penalties["overload_per_mwh"] = 30
    if dice.random() < 0.7:
        price = dice.choice([150, 2000])
        penalties |= {"unserved_load_per_mwh": price, "surplus_per_mwh": price}


def _line(dice, ends):
    limit = dice.choice([None, dice.randint(25, 60), dice.randint(40, 110)])
    fields = {"reactance": dice.uniform(0.05, 0.3)}
    if limit:
        fields["emergency_limit_mw"] = dice.choice([None, limit * 1.4])
        fields["overload_penalty_per_mwh"] = dice.choice([None, None, 15])
    if dice.random() < 0.3:
        fields |= {"tap_ratio": dice.uniform(0.9, 1.1), "phase_shift_deg": dice.uniform(-3, 3)}
    return line(ends, limit, **fields)


def _unit(dice, name, bus, periods, hours):
    low, high = dice.randint(5, 25), dice.randint(60, 110)
    knee, price, no_load = (low + high) / 2, dice.uniform(10, 45), dice.uniform(0, 250)
    costs = [no_load + price * mw + 6 * max(mw - knee, 0) for mw in (low, knee, high)]
    on, min_down = dice.random() < 0.6, dice.randint(0, 3)
    unit = {
        "id": name,
        "bus": bus,
        "min_mw": low,
        "max_mw": high,
        "cost_curve": curve(*zip((low, knee, high), costs, strict=True)),
        "initial_status_h": dice.randint(1, 5) * hours * (1 if on else -1),
        "initial_mw": dice.randint(low, 55) if on else 0,
        "min_up_h": dice.choice([0, 1, 1.5, 3, 9]) * hours,
        "min_down_h": min_down * hours,
        "startup_cost": dice.randint(0, 200),
        "shutdown_cost": dice.choice([0, 40]),
    }
    if dice.random() < 0.6:
        lags = sorted(dice.sample(range(max(min_down, 1) + 1, 8), 2))
        tiers = zip([min_down, *lags], sorted(dice.sample(range(400), 3)), strict=True)
        unit["startup_cost"] = [{"offline_h": lag * hours, "cost": cost} for lag, cost in tiers]
    if dice.random() < 0.7:
        unit |= {f"ramp_{way}_mw_per_h": dice.randint(15, 60) / hours for way in ("up", "down")}
    if dice.random() < 0.7:
        unit |= {f"{way}_limit_mw": dice.randint(low + 5, high) for way in ("startup", "shutdown")}
    oddity = dice.choice(["must_run", "fixed", "derated", "repriced", None, None])
    if oddity == "must_run":
        unit["must_run"] = True
    elif oddity == "fixed":
        unit |= {
            "min_up_h": 0,
            "fixed_commitment": [None] * (periods - 2) + [dice.randint(0, 1), None],
        }
    elif oddity == "derated":
        unit["max_mw"] = [high] + [dice.randint(45, high) for _ in range(periods - 1)]
        unit["min_mw"] = [low] + [low + dice.randint(0, 5) for _ in range(periods - 1)]
    elif oddity == "repriced":
        factors = [dice.uniform(0.7, 1.3) for _ in range(periods)]
        for point in unit["cost_curve"]:
            point["cost_per_h"] = [point["cost_per_h"] * factor for factor in factors]
    return unit


def _store(dice, bus):
    return store(
        "S",
        bus=bus,
        mwh=dice.randint(30, 60),
        mw=dice.randint(10, 25),
        min_level_mwh=dice.choice([0, 5]),
        initial_level_mwh=15,
        final_min_level_mwh=dice.choice([None, 18]),
        min_charge_mw=dice.choice([0, 4]),
        min_discharge_mw=dice.choice([0, 6]),
        charge_efficiency=dice.choice([1, 0.9]),
        discharge_efficiency=dice.choice([1, 0.85]),
        retention_per_h=dice.choice([1, 0.97]),
        charge_cost_per_mwh=dice.choice([0, 1]),
        discharge_cost_per_mwh=dice.choice([0, 2]),
    )
