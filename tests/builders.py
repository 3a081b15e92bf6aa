"""Tiny requests as plain data, short enough to check on paper.

    request([unit("cheap", 10), unit("dear", 50)], load=[80, 150])

Everything stands at bus "A" unless told otherwise, and buses are made as they are named.
"""

import re


def unit(name, price, *, bus="A", min_mw=0, max_mw=100, no_load=0, **fields):
    """A unit that costs `no_load + price · MW` an hour. By default it has long been off."""
    top = max(max_mw) if isinstance(max_mw, list) else max_mw
    bottom = min(min_mw) if isinstance(min_mw, list) else min_mw
    curve = [{"mw": mw, "cost_per_h": no_load + price * mw} for mw in sorted({bottom, top})]
    return {
        "id": name,
        "bus": bus,
        "min_mw": min_mw,
        "max_mw": max_mw,
        "cost_curve": curve,
        "initial_status_h": 24 if "initial_mw" in fields else -24,
        **fields,
    }


def curve(*points):
    """A cost curve from (MW, cost an hour) pairs."""
    return [{"mw": mw, "cost_per_h": cost} for mw, cost in points]


def reach(mw):
    """A unit's corrective reach, the same both ways: `unit("G", 10, **reach(5))`."""
    return {"corrective_up_mw": mw, "corrective_down_mw": mw}


def ramp(mw_per_h):
    """A unit's ramp limit, the same both ways."""
    return {"ramp_up_mw_per_h": mw_per_h, "ramp_down_mw_per_h": mw_per_h}


def line(ends, limit=None, *, reactance=0.1, **fields):
    """A line between two buses with one-letter names: `line("AB", 50)`."""
    ends_and_id = {"id": ends, "from_bus": ends[0], "to_bus": ends[1]}
    return {**ends_and_id, "reactance_pu": reactance, "limit_mw": limit, **fields}


def farm(name, forecast, *, bus="A", capacity_mw=100, **fields):
    """A renewable with its forecast, which `request` moves to where it belongs."""
    return {"id": name, "bus": bus, "capacity_mw": capacity_mw, "forecast": forecast, **fields}


def store(name, *, bus="A", mwh=100, mw=50, **fields):
    limits = {"max_level_mwh": mwh, "max_charge_mw": mw, "max_discharge_mw": mw}
    return {"id": name, "bus": bus, **limits, **fields}


def link(ends, mw=100, **fields):
    """An HVDC link that can reverse: `link("AB", 50, efficiency=0.9)`."""
    return {
        "id": ends,
        "from_bus": ends[0],
        "to_bus": ends[1],
        "min_mw": -mw,
        "max_mw": mw,
        **fields,
    }


def box(*, loads=None, renewables=None):
    """The set in which every error lies within ± the given MW, whatever the others do.

    `box(loads={"A": [10, 0]})` lets load A err by up to 10 MW in period 0 only.
    """
    groups = {"loads": loads or {}, "renewables": renewables or {}}
    periods = max(len(widths) for group in groups.values() for widths in group.values())
    # One day for each period, with an error in that period alone, makes Σ diagonal.
    errors = {
        kind: {
            name: [
                [width * periods**0.5 * (period == day) for period, width in enumerate(widths)]
                for day in range(periods)
            ]
            for name, widths in group.items()
        }
        for kind, group in groups.items()
    }
    fit = {"kind": "polyhedral", "confidence": 0.9, "radius": 1, "correlation": "temporal"}
    return {**fit, "errors": errors}


def request(units, load, *, farms=(), period_minutes=60, options=None, **sections):
    """`load` is a list at bus "A", or lists by bus. Each load takes its bus's name.

    Other keywords are lists of the network (`lines`, `storage`, ...) or sections of the request
    (`uncertainty`, `penalties`, ...). The gap is zero, so that costs can be compared exactly.
    """
    loads = load if isinstance(load, dict) else {"A": load}
    lists = ("lines", "responsive_loads", "storage", "hvdc_links", "interfaces", "reserves")
    lists += ("reserve_products",)
    network = {
        "thermal_units": list(units),
        "renewables": [{key: one[key] for key in one if key != "forecast"} for one in farms],
        "loads": [{"id": bus, "bus_shares": {bus: 1}} for bus in loads],
        **{name: list(sections.pop(name)) for name in lists if name in sections},
    }
    parts = [part for components in network.values() for part in components]
    named = {part[key] for part in parts for key in ("bus", "from_bus", "to_bus") if key in part}
    network["buses"] = [{"id": bus} for bus in sorted(named | set(loads))]
    forecast = {
        "period_minutes": period_minutes,
        "loads": loads,
        "renewables": {one["id"]: one["forecast"] for one in farms},
    }
    options = {"relative_gap": 0, **(options or {})}
    return {"network": network, "forecast": forecast, "options": options, **sections}


def every_feature():
    """A valid three-period request that uses every kind of component."""
    tiers = [{"offline_h": 1, "cost": 100}, {"offline_h": 4, "cost": 300}]
    base = {"min_mw": 20, "initial_mw": 60, "shutdown_cost": 50, **ramp(40), **reach(30)}
    peak = {"min_mw": 10, "no_load": 80, "startup_cost": tiers, "min_up_h": 2, "min_down_h": 2}
    return request(
        [
            unit("base", 10, max_mw=150, **base),
            unit("peak", 40, bus="C", startup_limit_mw=60, **peak, **reach(40)),
            unit("spare", 90, bus="B", min_mw=5, initial_mw=5, shutdown_cost=7, **reach(60)),
            unit("isle", 25, bus="E", initial_mw=10),
        ],
        {"C": [70, 150, 160], "D": [5, 5, 5], "E": [20, 20, 20]},
        farms=[farm("wind", [30, 10, 20], bus="B", capacity_mw=40, min_mw=5, cost_per_mwh=1)],
        lines=[
            line("AB", 90, emergency_limit_mw=140),
            line("BC", 120, emergency_limit_mw=200, tap_ratio=1.1),
            line("AC", 70, emergency_limit_mw=110, phase_shift_deg=0.5),
            line("CD"),
        ],
        storage=[
            store("dam", bus="C", mwh=30, mw=15, charge_efficiency=0.9, charge_cost_per_mwh=1)
        ],
        responsive_loads=[{"id": "smelter", "bus": "A", "max_mw": 10, "value_per_mwh": 35}],
        hvdc_links=[{"id": "cable", "from_bus": "A", "to_bus": "E", "min_mw": -10, "max_mw": 10}],
        interfaces=[{"id": "export", "line_weights": {"AB": 1, "AC": 1}, "max_mw": 105}],
        reserves=[{"id": "spin", "requirement_mw": 15, "buses": ["A", "B", "C"]}],
        contingencies={"lines": "all", "units": ["spare"]},
        uncertainty=box(loads={"C": [4, 6, 6]}, renewables={"wind": [5, 5, 5]}),
    )


# The names of fields that hold power, energy or money.
_SIZED = re.compile(
    r"(^|_)(mw|mva|mw_per_h|cost|cost_per_h|bound)$|(?<!_per)_mwh$|^loads$|^renewables$"
)


def scaled(data, factor, *, sized=False):
    """A request or a result, as plain data, with all power, energy and money times `factor`.

    Prices a MWh stay, so the optimum is the old one times `factor`.
    """
    if isinstance(data, list):
        # Objects in a list, such as start-up tiers, name their own units.
        return [scaled(one, factor, sized=sized and not isinstance(one, dict)) for one in data]
    if isinstance(data, dict):
        if "buses" in data and "thermal_units" in data:
            data = {"base_mva": 100, **data}
        return {
            key: scaled(value, factor, sized=sized or bool(_SIZED.search(key)))
            for key, value in data.items()
        }
    return data * factor if sized and isinstance(data, int | float) else data


def edit(data, path, value):
    """Change a value by its dotted path, in which an id may stand for an index.

    `...` removes the value, and a function is applied to it.
    """
    *parents, last = path.split(".")

    def key(node, step):
        if not isinstance(node, list):
            return step
        return int(step) if step.isdigit() else [part["id"] for part in node].index(step)

    node = data
    for step in parents:
        node = node.setdefault(step, {}) if isinstance(node, dict) else node[key(node, step)]
    if value is ...:
        del node[key(node, last)]
    elif callable(value):
        node[key(node, last)] = value(node[key(node, last)])
    else:
        node[key(node, last)] = value
    return data
