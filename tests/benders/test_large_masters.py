"""What only large masters use, on small ones whose optimum is known."""

import random

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

from benchmarks.synthetic import Size, synthetic_request
from solver_core import Monitor, parse_request, solve
from solver_core.commitment.formulation import formulate
from solver_core.commitment.knapsacks import KnapsackCuts
from solver_core.commitment.master import Master, Setting
from solver_core.linear_program import Matrices, SolverError
from solver_core.recourse.instance import Instance
from solver_core.reduction import program
from solver_core.reduction.core import Core
from solver_core.reduction.first_order import PrimalDual
from solver_core.search import dive, root, rough_start
from tests import builders as make
from tests.model.test_fallback import SAFEST, UNITS
from tests.model.test_guarantees import LATE_ERROR, SLOW_AND_SMALL
from tests.oracle import test_expected_cost, test_fallback
from tests.oracle.extensive_form import ExtensiveForm
from tests.oracle.mixed_cases import mixed_case
from tests.oracle.seeds import run_seeds


def fleet(seed):
    request = synthetic_request(Size(84, 2, 2, days=3, periods=6, seed=seed))
    request.uncertainty, request.options.relative_gap = None, 0.0
    return request


def sluggish(seed):
    """Units whose starts and stops hold them down for several periods, with a reserve to keep."""
    draw = random.Random(seed)
    units = [
        make.unit(
            f"G{number}",
            draw.randint(10, 40),
            min_mw=(low := draw.randint(5, 30)),
            max_mw=low + draw.randint(20, 70),
            no_load=draw.randint(100, 600),
            min_up_h=draw.choice([1, 1, 3, 5]),
            startup_limit_mw=low + draw.choice([0, 15]),
            shutdown_limit_mw=low + draw.choice([0, 5, 30]),
            ramp_up_mw_per_h=draw.randint(10, 40),
            ramp_down_mw_per_h=draw.randint(10, 40),
            reserve_limit_mw=draw.randint(5, 40),
        )
        for number in range(5)
    ]
    reserve = {"id": "spinning", "requirement_mw": 15, "shortfall_penalty_per_mwh": 300}
    load = [draw.randint(30, 130) for _ in range(6)]
    penalties = {"unserved_load_per_mwh": 500, "surplus_per_mwh": 500}
    return parse_request(make.request(units, load, reserves=[reserve], penalties=penalties))


def master_of(request):
    instance = Instance(request)
    share = np.ones(instance.case.periods)
    stage = formulate(instance.system, scenarios=instance.has_bands, share=share).first_stage
    return Master(instance.system, stage)


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(program, "FEW_ROWS", 0)
    monkeypatch.setattr(program, "ROWS_FOR_A_CRASH", 200)
    monkeypatch.setattr(rough_start, "LEAST_ROWS", 0)
    monkeypatch.setattr(dive, "ROWS_FOR_A_NARROW_DIVE", 0)
    monkeypatch.setattr(root, "ROWS_FOR_EARLY_CUTS", 0)


def test_the_first_order_bound_never_passes_the_optimum():
    def trial(seed):
        master = master_of(mixed_case(seed).twin)
        rough = master.rough()
        rough.settle(1e-3, np.inf, lambda: False)
        if master.solve(Setting(), np.inf) == "optimal":
            optimum = master.lp.objective
            assert rough.bound <= optimum + 1e-7 * abs(optimum) + 1e-6
            yield from ["within 1%"] * bool(rough.bound >= optimum - 0.01 * abs(optimum))

    run_seeds(trial, 12, {"within 1%": 5})


def test_a_crash_basis_leaves_the_simplex_method_nothing_to_do(monkeypatch):
    iterations, solve_core = [], Core.solve

    def counted(core, cutoff):
        ending = solve_core(core, cutoff)
        iterations.append(core.lp.iterations)
        return ending

    monkeypatch.setattr(Core, "solve", counted)
    cold, crashed = master_of(fleet(0)), master_of(fleet(0))
    cold.solve(Setting(), np.inf)
    monkeypatch.setattr(program, "ROWS_FOR_A_CRASH", 0)
    crashed.solve(Setting(), np.inf)
    assert crashed.lp.objective == pytest.approx(cold.lp.objective, rel=1e-9)
    assert iterations[1] < iterations[0] / 10


def test_no_schedule_breaks_a_knapsack_cut():
    def trial(seed):
        master = master_of(mixed_case(seed).twin if seed % 3 else sluggish(seed))
        mip, knapsacks = master.as_mip(Setting(), mip_rel_gap=0.0), KnapsackCuts(master)
        # Any prices will do, and odd ones reach odd corners.
        draw, on = np.random.default_rng(seed), master.first_stage.status.on
        for scale in (0, 1e3):
            setting = Setting(surcharge=on * (scale * draw.normal(size=on.constant.shape)))
            if master.solve(setting, np.inf) != "optimal":
                return
            for cut in knapsacks.broken_by(master.lp.values):
                assert cut.value(master.lp.values) < 0
                mip.set_costs(np.arange(mip.column_count), cut.as_costs(mip.column_count))
                mip.highs.run()
                if mip.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                    assert mip.objective >= -1e-5
                    yield "cut"

    run_seeds(trial, 9, {"cut": 25})


def test_a_rough_start_still_ends_at_the_optimum(all_large):
    request = fleet(2)
    optimum = ExtensiveForm(request, []).solve()
    result = solve(request)
    assert "first schedule" in result.timings_s
    assert result.outcome == "optimal"
    assert result.cost.total == pytest.approx(optimum, rel=1e-6)
    assert all((step.lower_bound or 0) <= optimum * (1 + 1e-7) for step in result.iterations)


def test_the_first_order_method_moves_a_free_column_as_far_as_it_must():
    # Minimise z, where z ≥ y ≥ 1e6·x and x ≥ 0.5.
    rows = sp.csr_array([[0, -1, 1], [-1e6, 1, 0], [1, 0, 0]])
    box = np.array([[0, -np.inf, -np.inf], [1, np.inf, np.inf]])
    lp = Matrices(rows, np.array([0, 0, 1.0]), *box, np.array([0, 0, 0.5]), np.full(3, np.inf))
    rough = PrimalDual(lp, np.array([False, False, True]))
    rough.settle(1e-4, np.inf, lambda: False)
    assert rough.values == pytest.approx([0.5, 5e5, 5e5], rel=0.01)


def test_a_failed_crash_leaves_a_cold_start(monkeypatch):
    cold, crashed = master_of(fleet(0)), master_of(fleet(0))
    cold.solve(Setting(), np.inf)

    def fail(*_):
        raise SolverError("Solve error")

    monkeypatch.setattr("solver_core.reduction.core.crash_basis", fail)
    monkeypatch.setattr(program, "ROWS_FOR_A_CRASH", 0)
    assert crashed.solve(Setting(), np.inf) == "optimal"
    assert crashed.lp.objective == pytest.approx(cold.lp.objective, rel=1e-9)


@pytest.mark.parametrize("oracle", [test_expected_cost, test_fallback])
def test_the_other_oracles_agree(all_large, oracle):
    run_seeds(oracle.trial, 4, {})


def test_the_worst_case_cost_stays_bounded_when_a_core_is_infeasible(all_large):
    options = {"objective": "worst_case_cost"}
    data = make.request(SLOW_AND_SMALL, [65, 65], uncertainty=LATE_ERROR, options=options)
    assert solve(parse_request(data)).security.verdict == "certified"


def test_a_unit_at_odds_with_itself_is_named(all_large):
    stuck = make.unit("stuck", 10, initial_mw=60, max_mw=[100, 20], must_run=True, **make.ramp(10))
    result = solve(parse_request(make.request([make.unit("cheap", 10), stuck], [90, 90])))
    assert (result.outcome, result.explanation.units) == ("infeasible", ["stuck"])


def test_a_fallback_claims_no_deterministic_bound_that_its_cuts_have_raised(all_large):
    errors = make.box(loads={"A": [5, 50, 15]})
    result = solve(parse_request(make.request(UNITS, [80] * 3, uncertainty=errors, options=SAFEST)))
    assert result.cost.total == pytest.approx(800 + 1300 + 1100, abs=0.1)
    assert (result.deterministic_bound or 0) <= 3 * 800


def test_a_cancel_holds_in_the_first_order_method(all_large):
    bounds = []

    def note(progress):
        bounds.extend(filter(None, [progress.lower_bound]))

    result = solve(fleet(2), Monitor(on_progress=note, should_stop=lambda: bool(bounds)))
    assert result.stop_reason == "cancelled"
    assert not result.iterations
