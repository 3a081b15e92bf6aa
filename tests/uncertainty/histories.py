"""One-bus requests around arrays of past errors."""

import numpy as np

from solver_core import parse_request
from solver_core.case.indexed import Case
from solver_core.grid.power_flow import Grid
from solver_core.uncertainty.fit import fit_set
from tests.builders import farm, request, unit


def by_series(table, farms):
    """(day, series, period) as farms W0, W1, ... followed by at most one load, A."""
    rows = np.asarray(table, dtype=float).swapaxes(0, 1).tolist()
    return {
        "renewables": {f"W{index}": row for index, row in enumerate(rows[:farms])},
        "loads": dict(zip("A", rows[farms:], strict=False)),
    }


def with_history(errors, wind=(), *, load=1000.0, history=None, **settings):
    """`wind` is (farm, period) forecasts, for farms of 100 MW."""
    periods = np.shape(errors)[2]
    farms = [farm(f"W{index}", list(map(float, row))) for index, row in enumerate(wind)]
    errors = {**by_series(errors, len(farms)), **(history or {})}
    uncertainty = {"confidence": 0.9, **settings, "errors": errors}
    units = [unit("G", 10, max_mw=2000)]
    return request(units, [load] * periods, farms=farms, uncertainty=uncertainty)


def fitted(data):
    case = Case(parse_request(data))
    return case, fit_set(case, Grid(case))


def correlated(random, days, series, periods):
    """Errors of about 10 MW that move together in time and space."""
    shared = random.normal(size=(days, 1, 1)) + random.normal(size=(days, 1, periods))
    return 5 * shared + 7 * random.normal(size=(days, series, periods))


def directions(random, series, periods, count):
    """In one period, in two, and over the day, with some series left out."""
    for index in range(count):
        width = min((1, 1, 2, periods)[index % 4], periods)
        first = random.integers(periods - width + 1)
        direction = np.zeros((series, periods))
        direction[:, first : first + width] = random.normal(size=(series, width))
        yield direction * (random.random((series, 1)) < 0.8)
