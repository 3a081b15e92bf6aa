"""Egret, run beside us."""

import json
from contextlib import suppress

import pytest

from solver_core import solve
from solver_core.case.indexed import Case
from tests.formats.egret_variants import VARIANTS, variant
from tests.formats.samples import cost
from tests.peers.random_cases import random_request

pytest.importorskip("egret")

from benchmarks.peers import InfeasibleError, egret_data, egret_peer


@pytest.mark.parametrize("seed", range(12))
def test_a_random_request_costs_what_it_does_in_egret(seed):
    request = random_request(seed)
    result = solve(request)
    if result.outcome == "infeasible":
        # Egret cannot make every limit hard, so it may pay its highest price instead.
        with suppress(InfeasibleError):
            assert egret_peer.solve(request, gap=0, time_limit_s=600).cost > 1e5
        return
    expected = egret_peer.solve(request, gap=0, time_limit_s=600).cost
    assert result.cost.total == pytest.approx(expected, rel=1e-5)

    case = Case(request)
    if egret_data.has_native_reserve(case) and request.penalties.unserved_load_per_mwh:
        as_file = json.loads(json.dumps(egret_data.model_data(case)))
        assert cost(as_file) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", VARIANTS)
def test_egret_confirms_the_converters_paper_answers(name):
    edits, optimum = VARIANTS[name]
    answer = egret_peer.solve_model_data(variant(edits), gap=0, time_limit_s=600)
    assert answer.cost == pytest.approx(optimum)
