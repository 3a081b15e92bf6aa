"""An LP solved on its cores must agree with the same LP solved whole, by SciPy."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from solver_core.reduction import program
from solver_core.reduction.presolve import propagate
from solver_core.reduction.program import ReducibleProgram
from solver_core.search import root, sifting
from tests.oracle.seeds import run_seeds
from tests.oracle.test_against_extensive_form import ReactingTrial, Trial

UNITS = 12


@pytest.fixture
def always_large(monkeypatch):
    monkeypatch.setattr(program, "FEW_ROWS", 0)
    monkeypatch.setattr(program, "CLUTTER", 0)
    monkeypatch.setattr(sifting, "WORK_BEFORE_SIFTING", 0)
    monkeypatch.setattr(root, "MOST_ROWS_OF_A_QUICK_ROOT", 0)


def whole(matrix, sides, table):
    rows = LinearConstraint(matrix, *sides)
    found = milp(table[0], constraints=rows, bounds=Bounds(*table[1:]))
    return found.fun if found.success else np.inf


def test_a_unit_that_is_off_loses_its_rows_and_one_that_is_on_gets_bounds():
    # on₁, power₁, on₂, power₂, with 20·on ≤ power ≤ 50·on.
    block = np.array([[-20.0, 1], [-50, 1]])
    matrix = sp.csr_array(sp.block_diag([block, block]))
    sides = np.array([[0, -np.inf] * 2, [np.inf, 0] * 2])
    bounds, needed = propagate(matrix, sides, np.array([[0.0, 0, 1, 0], [0, 99, 1, 99]]))
    assert bounds.tolist() == [[0, 0, 1, 20], [0, 0, 1, 50]]
    assert not needed.any()


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_solves_and_new_rows_agrees_with_the_whole(always_large, seed):
    random = np.random.default_rng(seed)
    least, most = random.uniform(5, 20, UNITS), random.uniform(30, 90, UNITS)
    blocks = sp.block_diag([[[-a, 1], [-b, 1]] for a, b in zip(least, most, strict=True)])
    matrix = sp.csr_array(sp.vstack([blocks, [[0, 1] * UNITS]]))
    sides = np.array([[0, -np.inf] * UNITS + [200], [np.inf, 0] * UNITS + [200]])
    free = np.array(
        [random.uniform(1, 9, 2 * UNITS) * ([20, 1] * UNITS), [0] * 2 * UNITS, [1, 99] * UNITS]
    )
    lp = ReducibleProgram(
        matrix, sides, np.arange(2 * UNITS + 1) < 2 * UNITS, np.arange(0, 2 * UNITS, 2)
    )

    endings = set()
    for _ in range(30):
        table, fixed = (
            free.copy(),
            2 * np.flatnonzero(random.random(UNITS) < random.choice([0, 0.8, 1])),
        )
        table[1:, fixed] = random.random(len(fixed)) < 0.5
        expected, ending = whole(matrix, sides, table), lp.solve(table, np.inf)
        endings.add(ending)
        assert (lp.objective if ending == "optimal" else np.inf) == pytest.approx(expected)
        if ending != "optimal":
            continue
        unfixed, bound = whole(matrix, sides, free), lp.price(free).bound
        assert bound <= unfixed + 1e-6
        assert fixed.size or bound == pytest.approx(unfixed)

        row = sp.csr_array(random.random((1, 2 * UNITS)) * ([0, 1] * UNITS))
        ceiling = 0.98 * (row @ lp.values).item()
        lp.rows.add(row, -np.inf, ceiling)
        matrix, sides = sp.vstack([matrix, row]), np.hstack([sides, [[-np.inf], [ceiling]]])
    assert endings == {"optimal", "infeasible"}


def test_a_row_that_has_long_been_slack_still_holds_a_free_column(always_large):
    # Minimise z ≥ 100·(1 − on), and later maximise z ≤ 70.
    lp = ReducibleProgram(
        sp.csr_array([[100.0, 1]]), np.array([[100], [np.inf]]), np.array([False]), np.array([0])
    )
    lp.rows.add(sp.csr_array([[0, 1.0]]), -np.inf, 70)
    for _ in range(20):
        assert lp.solve(np.array([[0, 1], [0, -np.inf], [1, np.inf]]), np.inf) == "optimal"
    assert lp.solve(np.array([[0, -1], [1, -np.inf], [1, np.inf]]), np.inf) == "optimal"
    assert lp.objective == pytest.approx(-70)


def test_the_solver_agrees_with_the_extensive_form_on_cores_too(always_large):
    run_seeds(Trial, 10, {"feasible": 4, "certified": 2})
    run_seeds(ReactingTrial, 3, {"feasible": 2})


def test_knapsack_cuts_before_the_first_robust_dive_change_no_optimum(monkeypatch):
    monkeypatch.setattr(root, "ROWS_FOR_EARLY_CUTS", 0)
    run_seeds(Trial, 8, {"feasible": 3, "certified": 2})
