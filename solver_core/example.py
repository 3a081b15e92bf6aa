"""A small made-up system: wind and cheap plant in the north, and a city behind weak lines."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from .arrays import Floats
from .case.request import Request

_TODAY = date(2025, 3, 12)
_HOURS = np.arange(24)
_HISTORY_DAYS = 180

# where each is drawn: x, y
_BUSES = {
    "coast": (0, 8),
    "moor": (5, 9),
    "river": (2, 5),
    "works": (9, 5),
    "city": (6, 2),
    "port": (11, 1),
}
# from, to, reactance, limit
_LINES = [
    ("coast", "moor", 0.10, 160),
    ("coast", "river", 0.08, 220),
    ("moor", "river", 0.12, 160),
    ("river", "city", 0.10, 215),
    ("moor", "works", 0.16, 150),
    ("works", "city", 0.06, 180),
    ("city", "port", 0.05, 200),
    ("works", "port", 0.09, 150),
]
# id, bus, least and most MW, cost a MWh, cost a start, hours up and down, MW an hour, MW at first
_UNITS = [
    ("river-steam", "river", 90, 260, 24, 6000, 8, 120, 150),
    ("works-cc", "works", 60, 170, 38, 1800, 4, 150, 80),
    ("port-cc", "port", 40, 120, 44, 3000, 3, 150, 0),
    ("city-gt1", "city", 15, 60, 68, 260, 1, 240, 0),
    ("city-gt2", "city", 15, 60, 73, 240, 1, 240, 0),
    ("port-gt", "port", 10, 60, 62, 150, 1, 240, 0),
]
_TECHNOLOGIES = {"steam": "steam", "cc": "combined cycle", "gt": "gas turbine"}
_BATTERY = {
    "id": "city-battery",
    "bus": "city",
    "max_level_mwh": 120,
    "max_charge_mw": 30,
    "max_discharge_mw": 30,
    "initial_level_mwh": 60,
    "final_min_level_mwh": 60,
    "charge_efficiency": 0.92,
    "discharge_efficiency": 0.92,
    "corrective_mw": 30,
}
_FARMS = {"coast-wind": ("coast", 150), "moor-wind": ("moor", 100), "port-wind": ("port", 80)}
_CAPACITY = np.array([[capacity] for _, capacity in _FARMS.values()])


def example_request() -> Request:
    """A day on a six-bus grid, with half a year of generated forecasts and errors."""
    fading = 0.5 + 0.2 * np.cos((_HOURS - np.array([[3], [5], [7]])) * np.pi / 14)
    return Request.model_validate(
        {
            "name": "Six buses, with wind that fades before the evening peak",
            "network": _network(),
            "forecast": {
                "start": f"{_TODAY}T00:00:00Z",
                **_by_series(np.vstack([fading * _CAPACITY, _demand()])),
            },
            "uncertainty": {"kind": "calibrated", "confidence": 0.95, "errors": _history()},
            "options": {"redispatch": "bands", "compare_deterministic": True},
        }
    )


def _network() -> dict[str, Any]:
    return {
        "buses": [{"id": bus, "x": x, "y": y} for bus, (x, y) in _BUSES.items()],
        "lines": [
            {"id": f"{a}-{b}", "from_bus": a, "to_bus": b, "reactance_pu": x, "limit_mw": limit}
            for a, b, x, limit in _LINES
        ],
        "thermal_units": [_unit(*row) for row in _UNITS],
        "renewables": [
            {"id": name, "bus": bus, "capacity_mw": capacity, "technology": "wind"}
            for name, (bus, capacity) in _FARMS.items()
        ],
        "storage": [_BATTERY],
        "loads": [{"id": "demand", "bus_shares": {"city": 0.6, "works": 0.2, "port": 0.2}}],
    }


def _unit(
    name: str, bus: str, low: int, high: int, price: int, start: int, hours: int, ramp: int, mw: int
) -> dict[str, Any]:
    idling = 0.15 * price * high
    return {
        "id": name,
        "bus": bus,
        "min_mw": low,
        "max_mw": high,
        "cost_curve": [
            {"mw": point, "cost_per_h": round(idling + price * point * (0.8 + 0.1 * point / high))}
            for point in (low, (low + high) / 2, high)
        ],
        "startup_cost": start,
        "min_up_h": hours,
        "min_down_h": hours,
        "ramp_up_mw_per_h": ramp,
        "ramp_down_mw_per_h": ramp,
        "initial_status_h": 12 if mw else -12,
        "initial_mw": mw,
        "quick_start": name == "port-gt",
        "technology": _TECHNOLOGIES[name.partition("-")[2].rstrip("12")],
    }


def _demand() -> Floats:
    morning, evening = np.exp(-(((_HOURS - 10) / 4) ** 2)), np.exp(-(((_HOURS - 18.5) / 3) ** 2))
    return np.asarray(370 + 150 * morning + 200 * evening)


def _history() -> dict[str, Any]:
    """Wind errors are largest on the steep part of the power curve, and lean to shortfall."""
    random = np.random.RandomState(12)  # its stream, unlike default_rng's, is frozen
    weather = _weather(random, persistence=0.97, shared=0.8)
    miss = _weather(random, persistence=0.85, shared=0.5)
    expected = _CAPACITY / (1 + np.exp(0.4 - 1.5 * weather[:, :3]))
    actual = _CAPACITY / (1 + np.exp(0.45 - 1.5 * weather[:, :3] - 0.3 * miss[:, :3]))
    demand = _demand() * random.uniform(0.88, 1.03, (_HISTORY_DAYS, 1, 1))
    errors = np.concatenate([actual - expected, 0.015 * demand * miss[:, 3:]], axis=1)
    forecasts = np.concatenate([expected, demand], axis=1)
    return {
        **_by_series(errors.swapaxes(0, 1)),
        "forecasts": _by_series(forecasts.swapaxes(0, 1)),
        "dates": [_TODAY - timedelta(days=ago) for ago in range(_HISTORY_DAYS, 0, -1)],
    }


def _weather(random: np.random.RandomState, persistence: float, shared: float) -> Floats:
    """(day, series, hour) of unit variance. It persists in time, and the farms share some of it."""
    noise = random.standard_normal((_HISTORY_DAYS * 24, 5))
    noise[:, :3] = np.sqrt(shared) * noise[:, 4:] + np.sqrt(1 - shared) * noise[:, :3]
    for hour in range(1, len(noise)):
        noise[hour] = persistence * noise[hour - 1] + np.sqrt(1 - persistence**2) * noise[hour]
    return noise[:, :4].reshape(_HISTORY_DAYS, 24, 4).swapaxes(1, 2)


def _by_series(values: Floats) -> dict[str, Any]:
    *farms, demand = (values.round(1) + 0.0).tolist()
    return {"renewables": dict(zip(_FARMS, farms, strict=True)), "loads": {"demand": demand}}
