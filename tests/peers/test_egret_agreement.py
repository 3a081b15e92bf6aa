"""Egret, run beside us."""

import json
import random
from contextlib import suppress

import pytest

from solver_core import solve
from solver_core.case.indexed import Case
from solver_core.formats.egret.reserves import SERVICES
from tests.formats.egret_variants import VARIANTS, variant
from tests.formats.samples import cost, series
from tests.oracle.seeds import run_seeds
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
            assert egret_peer.solve(request, gap=0).cost > 1e5
        return
    expected = egret_peer.solve(request, gap=0).cost
    assert result.cost.total == pytest.approx(expected, rel=1e-5)

    case = Case(request)
    if egret_data.has_native_reserve(case) and request.penalties.unserved_load_per_mwh:
        as_file = json.loads(json.dumps(egret_data.model_data(case)))
        assert cost(as_file) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", VARIANTS)
def test_egret_confirms_the_converters_paper_answers(name):
    edits, optimum = VARIANTS[name]
    answer = egret_peer.solve_model_data(variant(edits), gap=0)
    assert answer.cost == pytest.approx(optimum)


def with_random_services(seed):
    rng = random.Random(seed)

    def some(**ranges):
        chosen = {key: ends for key, ends in ranges.items() if rng.random() < 0.6}
        return {key: series(*(rng.uniform(*ends) for _ in "123")) for key, ends in chosen.items()}

    case = variant(
        {"system.time_keys": list("123"), "elements.load.town.p_load": series(70, 110, 85)}
    )
    system, elements = case["system"], case["elements"]
    needs = {f"{name}_requirement": (0, 8) for name in SERVICES}
    system |= some(reserve_requirement=(0, 9), **needs)
    system |= {"load_mismatch_cost": 400, "reserve_ramping_constraints": seed % 2 == 0}
    system |= {"baseMVA": 1, "time_period_length_minutes": rng.choice([60, 30])}
    for kind, name in (("area", "east"), ("zone", "coast")):
        region = some(**needs)  # Egret fails on one that names only one direction
        for key in list(region):
            region.setdefault(key.replace("_up", "_down"), 0)
            region.setdefault(key.replace("_down", "_up"), 0)
        elements[kind] = {name: region}
    elements["generator"]["idle"] = elements["generator"]["peak"] | {"initial_status": -1}
    elements["generator"]["idle"]["initial_p_output"] = 0
    for number, unit in enumerate(elements["generator"].values()):
        unit |= {"area": ["east", "west"][number % 2], "zone": rng.choice(["coast", "hills"])}
        unit |= {key: rng.uniform(40, 200) for key in ("ramp_up_60min", "ramp_down_60min")}
        unit |= {key: rng.random() < 0.7 for key in ("fast_start", "supplemental_start")}
        unit |= {"agc_capable": number == 0 or rng.random() < 0.7, "min_down_time": 2}
        unit |= {"ramp_agc": rng.uniform(0.5, 2), "p_min_agc": 14, "p_max_agc": rng.uniform(50, 99)}
        unit |= {"non_spinning_capacity": rng.uniform(0, 20), "startup_cost": [[2, 40]]}
        unit["fast_start"] |= number == 2
        for kind in ("spinning", "supplemental_spinning", "supplemental_non_spinning"):
            unit |= some(**{f"{kind}_capacity": (5, 25)})
        for kind in ("agc_fixed", "agc_marginal", "spinning", "non_spinning", "supplemental"):
            unit |= some(**{f"{kind}_cost": (0, 9)})
    return case


def test_random_ancillary_services_cost_what_they_do_in_egret():
    def trial(seed):
        expected = egret_peer.solve_model_data(with_random_services(seed), 0).cost
        assert cost(with_random_services(seed)) == pytest.approx(expected, rel=1e-6)
        yield "agrees"

    run_seeds(trial, 4, {})
