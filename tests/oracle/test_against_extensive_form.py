"""The solver against one MIP over all the set's vertices. SCUC_SEEDS=500 tries more cases."""

import os
import random
from math import inf

import pytest

from solver_core import solve
from solver_core.case.network import Load
from tests.oracle.extensive_form import ExtensiveForm, is_radial
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCUC_SEEDS", 20))))
def test_solver_agrees_with_the_extensive_form(seed):
    request = random_request(seed)
    corners = vertices(request)
    optimum = ExtensiveForm(request, corners).solve()
    result = solve(request)
    if optimum is None:
        # What only the bands rule out is not called infeasible.
        banded = request.options.redispatch == "bands"
        only_bands = banded and result.outcome == "no_schedule"
        assert result.outcome == "infeasible" or only_bands
        assert result.explanation.summary
        if banded and result.outcome == "infeasible":
            request.options.redispatch = "whole_day"
            assert ExtensiveForm(request, corners).solve() is None
        return

    assert result.outcome in ("optimal", "feasible")
    noise = 0.05 + 1e-5 * abs(optimum)
    assert result.cost.total >= optimum - noise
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
    # With storage, the solver's prices also fix when it charges.
    if result.cost.total <= optimum + 1e-4 and not request.network.storage:
        assert price_misfit(request, corners, result, random.Random(seed)) <= 0.05


def price_misfit(request, corners, result, draw, step=0.05):
    """How far one price lies outside the two slopes of the cost, with the commitment fixed."""
    bus, period = draw.choice(request.network.buses).id, draw.randrange(request.forecast.periods)
    probed = request.model_copy(deep=True)
    for unit in probed.network.thermal_units:
        unit.fixed_commitment = result.commitment[unit.id]
    probed.network.loads.append(Load(id="probe", bus_shares={bus: 1}))

    def slope(mw):
        probed.forecast.loads["probe"] = [
            mw * (t == period) for t in range(request.forecast.periods)
        ]
        cost = ExtensiveForm(probed, corners).solve()
        rise = inf if cost is None else cost - result.cost.total
        return rise / (mw * request.forecast.period_minutes / 60)

    price = result.prices_per_mwh[bus][period]
    return max(slope(-step) - price, price - slope(step))
