"""Results and files for the page to show."""

from datetime import datetime, timedelta

from solver_core import Result
from tests.builders import box, farm, reach, request, unit

SET = {"kind": "budget", "confidence": 0.9, "history_days": 40, "share_of_history_inside": 0.925}


def result(**fields):
    """A certified schedule of one unit and two periods, but for what is given."""
    plain = {
        "outcome": "optimal",
        "cost": {"total": 1100, "energy": 1100},
        "lower_bound": 1089,
        "gap": 0.01,
        "commitment": {"G": [1, 1]},
        "dispatch_mw": {"G": [50, 60]},
        "security": {"verdict": "certified"},
        "uncertainty": SET,
    }
    return Result.model_validate(plain | fields)


def reacting(**fields):
    """`T` stands by in period 1, for which a third of the set is secured, and `S` has a band."""
    idle = dict.fromkeys(("charge_mw", "level_mwh"), (0, 0))
    short = {"period": 1, "short_mw": 12.5, "binds": ["=line AB is full", "G is at its maximum"]}
    tables = {
        "objective": "expected_cost",
        "upper_bound": 1250,
        "commitment": {"G": [1, 1], "T": [0, 0]},
        "dispatch_mw": {"G": [50, 60], "T": [0, 0]},
        "standby_mw": {"T": [0, 30]},
        "storage": {
            "S": idle | {"discharge_mw": [2, 0], "band_mw": {"low": [-5, 0], "high": [8, 0]}}
        },
        "security": {
            "verdict": "violated",
            "guarantee": "bands",
            "secured_share": [1, 0.3339],
            "shortfalls": [short],
        },
    }
    return result(**tables | fields)


def margins(net_load, rise, room):
    return {
        "load_mw": net_load,
        "net_load_mw": net_load,
        "net_load_low_mw": [mw - rise for mw in net_load],
        "net_load_high_mw": [mw + rise for mw in net_load],
        "up_need_mw": [rise] * len(net_load),
        "up_room_mw": room,
        "down_need_mw": [0] * len(net_load),
        "down_room_mw": room,
    }


def fleet(units=260):
    """Of each ten units, six run all day, three run for part of it, and one stays off."""
    hours = {6: range(6, 22), 7: range(9, 20), 8: range(16, 21), 9: ()}
    commitment = {
        f"unit-{n}": [int(hour in hours.get(n % 10, range(24))) for hour in range(24)]
        for n in range(units)
    }
    dispatch = {
        name: [on * (40 + n % 70 + hour) for hour, on in enumerate(status)]
        for n, (name, status) in enumerate(commitment.items())
    }
    net_load = [sum(column) for column in zip(*dispatch.values(), strict=True)]
    return result(
        start="2025-03-12T00:00+01:00",
        commitment=commitment,
        dispatch_mw=dispatch,
        margins=margins(net_load, 900, [1000] * 24),
        line_loading={f"line-{n}": [(30 - n + h) / 53 for h in range(24)] for n in range(20)},
        prices_per_mwh={str(n): [20 + n % 9 + hour for hour in range(24)] for n in range(1354)},
    )


def small_case(**sections):
    """`base` alone serves the load, for 1,500, and can rise by 5 MW. `peak` idles for 15."""
    units = [unit("base", 10, initial_mw=70, **reach(5)), unit("peak", 30, no_load=15)]
    case = request(units, [100, 100], farms=[farm("wind", [30, 20], capacity_mw=50)], **sections)
    case["forecast"]["start"] = "2025-03-12T00:00:00Z"
    return case


def robust_case():
    """The load may rise 8 MW in period 1. `peak` idles then, as curtailing 3 MW would cost 30."""
    return small_case(uncertainty=box(loads={"A": [0, 8]}))


def history_csv(farm="wind", load="A", load_factor=1):
    """Forty days, on each of which the farm falls 4 MW short and the load is 3 MW higher."""
    hours = [datetime(2025, 1, 1) + timedelta(hours=n) for n in range(40 * 24)]
    rows = [f"{hour:%Y-%m-%dT%H:%M}Z,{farm},25,21" for hour in hours]
    rows += [f"{h:%Y-%m-%dT%H:%M}Z,{load},{100 * load_factor},{103 * load_factor}" for h in hours]
    return "\n".join(["time,series,forecast,actual", *rows])
