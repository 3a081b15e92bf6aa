"""A request small enough to read. It warms the solver up, and is the API reference's example."""

from typing import Any

NETWORK: dict[str, Any] = {
    "buses": [{"id": "north"}, {"id": "city"}],
    "lines": [
        {"id": "tie", "from_bus": "north", "to_bus": "city", "reactance_pu": 0.1, "limit_mw": 170}
    ],
    "thermal_units": [
        {
            "id": "steam",
            "bus": "north",
            "min_mw": 50,
            "max_mw": 200,
            "cost_curve": [{"mw": 50, "cost_per_h": 900}, {"mw": 200, "cost_per_h": 3300}],
            "initial_status_h": 8,
            "initial_mw": 100,
            "ramp_up_mw_per_h": 120,
            "ramp_down_mw_per_h": 120,
        },
        {
            "id": "peaker",
            "bus": "city",
            "min_mw": 10,
            "max_mw": 80,
            "cost_curve": [{"mw": 10, "cost_per_h": 700}, {"mw": 80, "cost_per_h": 4200}],
            "initial_status_h": -8,
            "startup_cost": 200,
        },
    ],
    "renewables": [{"id": "wind", "bus": "north", "capacity_mw": 80}],
    "loads": [{"id": "demand", "bus_shares": {"city": 1}}],
}

HISTORY: dict[str, Any] = {
    "renewables": {"wind": [[-6, -9], [4, 7], [-2, 3], [8, 5], [-5, -4], [1, -3]]},
    "loads": {"demand": [[2, 4], [-3, -5], [1, -2], [4, 6], [-2, 1], [0, -4]]},
}

REQUEST: dict[str, Any] = {
    "name": "Two buses, two hours",
    "network": NETWORK,
    "forecast": {
        "start": "2025-01-16T17:00:00+01:00",
        "renewables": {"wind": [45, 30]},
        "loads": {"demand": [140, 168]},
    },
    "uncertainty": {"kind": "polyhedral", "confidence": 0.9, "errors": HISTORY},
}

CHECK: dict[str, Any] = {
    "request": REQUEST,
    "schedule": {
        "commitment": {"steam": [1, 1], "peaker": [0, 0]},
        "dispatch_mw": {"steam": [95, 138], "peaker": [0, 0]},
    },
}

DISPATCH: dict[str, Any] = CHECK | {"errors": {"loads": {"demand": [[4]]}}}

EDIT: dict[str, Any] = {
    "request": REQUEST,
    "edits": {"settings": [{"id": "peaker", "values": {"quick_start": True}}]},
}

STUDY: dict[str, Any] = {
    "request": REQUEST,
    "confidences": [0.9],
    "budget_confidences": [0.8],
    "processes": 1,
}

BACKTEST: dict[str, Any] = {
    "request": REQUEST,
    "history": HISTORY
    | {
        "forecasts": {"renewables": {"wind": [[45, 30]] * 6}, "loads": {"demand": [[140, 168]] * 6}}
    },
    "sets": [{"kind": "polyhedral", "confidence": 0.9}],
    "days": 2,
}
