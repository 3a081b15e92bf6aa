"""Slow ramps against one MIP over all the set's vertices. SCUC_SEEDS=200 tries more cases."""

import os
from functools import cache

import pytest

from solver_core import solve
from solver_core.recourse import instance
from solver_core.search.search import Search
from solver_core.security.totals import Totals
from tests.oracle.extensive_form import ExtensiveForm
from tests.oracle.vertices import vertices
from tests.whole_day.slow_cases import random_slow_request

SEEDS = range(int(os.environ.get("SCUC_SEEDS", 6)))
NOISE = 0.01


@cache
def optimum(seed):
    request = random_slow_request(seed)
    return ExtensiveForm(request, vertices(request)).solve()


def survives(request, result):
    return ExtensiveForm(request, vertices(request), held=result).solve() <= 2e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_a_day_of_few_dimensions_is_solved_exactly(seed):
    request = random_slow_request(seed, whole_day_method=["cuts", "copies"][seed % 2])
    result = solve(request)
    if optimum(seed) is None:
        assert result.outcome == "infeasible"
        return
    assert (result.outcome, result.security.verdict) == ("optimal", "certified")
    assert result.cost.total == pytest.approx(optimum(seed), abs=NOISE)
    assert survives(request, result)


@pytest.mark.parametrize("band", ["fixed", "moving"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_methods_for_long_days_enclose_the_optimum(seed, band, monkeypatch):
    monkeypatch.setattr(instance, "FEW_DIMENSIONS", 0)
    if band == "moving":
        dive = Search._dive_in_inner_band
        monkeypatch.setattr(
            Search, "_dive_in_inner_band", lambda s, totals: totals and dive(s, totals)
        )
        monkeypatch.setattr(Totals, "are_correlated", True)
    request = random_slow_request(seed, whole_day_method=["copies", "cuts"][seed % 2])
    result = solve(request)
    if optimum(seed) is None:
        assert result.security.verdict != "certified"
        return
    assert result.lower_bound <= optimum(seed) + NOISE
    assert result.security.verdict == "certified"
    assert result.cost.total >= optimum(seed) - NOISE
    assert survives(request, result)
    if result.security.guarantee == "whole_day":
        methods = {check.method for check in result.security.periods}
        assert methods == {"affine" if band == "moving" else "vertices"}
