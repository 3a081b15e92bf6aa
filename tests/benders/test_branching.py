"""Each of the two tree searches must reach the optimum alone, since either can finish first."""

import numpy as np
import pytest

from benchmarks.synthetic import Size, synthetic_request
from solver_core import solve
from solver_core.search import branch_and_cut
from solver_core.search.branch_and_cut import BranchAndCut
from solver_core.search.side_search import SideSearch
from tests.oracle.extensive_form import ExtensiveForm


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("alone", ["our tree", "HiGHS"])
def test_one_search_alone_proves_the_optimum(monkeypatch, alone, seed):
    request = synthetic_request(Size(84, 2, 2, days=3, periods=6, seed=seed))
    request.uncertainty, request.options.relative_gap = None, 0.0
    optimum = ExtensiveForm(request, []).solve()
    if alone == "our tree":
        monkeypatch.setattr(SideSearch, "poll", lambda side: None)
        monkeypatch.setattr(SideSearch, "leads", False)
    else:
        monkeypatch.setattr(branch_and_cut, "BRIEF_S", 0)
        monkeypatch.setattr(BranchAndCut, "step", lambda tree, poll: poll(until_s=np.inf))

    result = solve(request)
    assert "branching" in result.timings_s
    assert result.outcome == "optimal"
    assert result.cost.total == pytest.approx(optimum, rel=1e-6)
    assert all((step.lower_bound or 0) <= optimum * (1 + 1e-7) for step in result.iterations)
