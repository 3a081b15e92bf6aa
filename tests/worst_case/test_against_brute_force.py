"""The classic objective against one MIP over all vertices. SCUC_SEEDS=200 tries more cases."""

import os
from functools import cache
from itertools import count

import pytest

from solver_core import solve
from solver_core.recourse import instance
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices
from tests.whole_day.slow_cases import random_slow_request
from tests.worst_case.brute_force import WorstCaseForm

SEEDS = range(int(os.environ.get("SCUC_SEEDS", 6)))


def classic_request(seed):
    if seed % 4 == 3:
        return random_slow_request(seed, objective="worst_case_cost")
    request = next(r for r in map(random_request, count(10 * seed)) if r.uncertainty)
    request.options.objective, request.options.relative_gap = "worst_case_cost", 0
    for farm in request.network.renewables:
        farm.cost_per_mwh = 0
    return request


@cache
def optimum(seed):
    request = classic_request(seed)
    return WorstCaseForm(request, vertices(request)).solve()


@pytest.mark.parametrize("exact", [True, False], ids=["by the day", "by periods"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_enclose_the_optimum(seed, exact, monkeypatch):
    if not exact:
        monkeypatch.setattr(instance, "FEW_DIMENSIONS", 0)
    request, best = classic_request(seed), optimum(seed)
    result = solve(request)
    if best is None:
        assert result.upper_bound is None
        return
    noise = 0.02 + 1e-5 * abs(best)
    assert result.lower_bound <= best + noise
    if exact:
        assert result.outcome == "optimal"
        assert result.upper_bound == pytest.approx(best, abs=noise)
    if result.upper_bound is not None:
        assert (
            WorstCaseForm(request, vertices(request), result).solve() <= result.upper_bound + noise
        )
