"""The solver against one MIP over all the set's vertices. SCUC_SEEDS=500 tries more cases."""

import os

import pytest

from solver_core import solve
from tests.oracle.extensive_form import ExtensiveForm, is_radial
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCUC_SEEDS", 40))))
def test_solver_agrees_with_the_extensive_form(seed):
    request = random_request(seed)
    corners = vertices(request)
    optimum = ExtensiveForm(request, corners).solve()
    result = solve(request)
    if optimum is None:
        assert result.outcome == "infeasible"
        assert result.explanation.summary
        return

    assert result.outcome in ("optimal", "feasible")
    noise = 0.05 + 1e-5 * abs(optimum)
    assert result.cost.total >= optimum - noise
    if request.options.redispatch == "whole_day":
        assert result.lower_bound <= optimum + noise
    if result.outcome == "optimal":
        gap = request.options.relative_gap * abs(result.cost.total)
        assert result.cost.total <= optimum + gap + noise

    if request.uncertainty and not result.slack:
        assert result.security.verdict == "certified"
        assert ExtensiveForm(request, corners, held=result).solve() <= 2e-3
    if request.contingencies.lines:
        radial = {line.id for line in request.network.lines if is_radial(request.network, line)}
        assert set(result.security.uncovered_outages) == radial
