"""Requests whose ramps are slow beside their corrective reach."""

import numpy as np

from solver_core import parse_request
from tests.builders import box, farm, line, ramp, reach, request, unit


def windy_day(periods, **options):
    """One unit ramps 10 MW, under a load of 100 and a wind of 40 ± 20.

    The least wind needs 80 MW. A ramp-safe band that reaches 80 cannot go below 70, so with
    bands the unit runs at 70 all day. Scenarios that all stay at 80 let it come down to 60.
    """
    return request(
        [unit("G", 10, initial_mw=80, **ramp(10), **reach(30))],
        [100] * periods,
        farms=[farm("W", [40] * periods)],
        uncertainty=box(renewables={"W": [20] * periods}),
        options=options,
    )


def drifting_day(kind, **options):
    """The load drifts by up to 5 MW an hour, to ±20. One unit ramps 6, so no fixed band fits."""
    drift = np.minimum(5.0 * np.arange(1, 11), 20)
    radius = 1.0 if kind == "ellipsoidal" else np.linalg.norm(drift) / drift.sum()
    errors = {"loads": {"A": [drift.tolist(), (-drift).tolist()]}}
    return request(
        [unit("G", 10, initial_mw=50, **ramp(6), **reach(20))],
        [50] * len(drift),
        uncertainty={"kind": kind, "confidence": 0.9, "radius": radius, "errors": errors},
        options=options,
    )


def swinging_day(periods, *, helper=True, **options):
    """The load swings by ±10 MW, so by 20 between hours. The cheap unit ramps only 15."""
    units = [unit("slow", 10, initial_mw=50, **ramp(15), **reach(30))]
    if helper:
        units.append(unit("quick", 30, no_load=7, **reach(30)))
    uncertainty = box(loads={"A": [10] * periods})
    return request(units, [50] * periods, uncertainty=uncertainty, options=options)


def random_slow_request(seed, **options):
    """Few enough dimensions for every vertex to be listed."""
    random = np.random.default_rng(seed)
    periods, windy, loaded = [(3, True, False), (3, False, True), (2, True, True)][seed % 3]

    def between(low, high, count=None):
        return random.integers(low, high, count).tolist()

    def history(scale):
        common = random.normal(size=(12, 1)) * random.choice([0, 3])
        days = common + random.normal(size=(12, periods))
        return (days * scale / days.std() * np.linspace(0.6, 1, periods)).round(2).tolist()

    def slow(name, price, bus):
        fields = {"initial_mw": 38, "no_load": between(0, 60), **ramp(between(5, 12))}
        return unit(name, price, bus=bus, min_mw=10, max_mw=70, **fields, **reach(between(15, 45)))

    quick = {"min_mw": 4, "no_load": 90, "startup_cost": 40, "startup_limit_mw": between(8, 30)}
    errors = {"renewables": {}, "loads": {}}
    if windy:
        errors["renewables"]["W"] = history(7)
    if loaded:
        errors["loads"]["C"] = history(4)
    kind = random.choice(["budget", "polyhedral"]).item()
    sections = [
        {},
        {},
        {"contingencies": {"units": ["quick"]}},
        {"contingencies": {"lines": ["AB"]}},
    ]
    data = request(
        [
            slow("cheap", between(8, 14), "A"),
            slow("fair", between(15, 25), "B"),
            unit("quick", 45, bus="C", max_mw=50, **quick, **ramp(between(10, 40)), **reach(40)),
        ],
        {"C": between(92, 104, periods)},
        farms=[
            farm("W", between(16, 26, periods), bus="B", capacity_mw=45, min_mw=between(0, 2) * 8)
        ],
        lines=[line("AB"), line("BC"), line("AC", between(40, 56))],
        uncertainty={"kind": kind, "confidence": 0.8, "radius": 1.5, "errors": errors},
        options=options,
        **sections[between(0, len(sections))],
    )
    return parse_request(data)
