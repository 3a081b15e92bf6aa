"""Whether some day of a set begins with the errors so far, against programs written afresh."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from solver_core.uncertainty.polytope import PolytopeSet
from tests.uncertainty.histories import correlated, fitted, with_history
from tests.uncertainty.test_classic_sets import root_of
from tests.uncertainty.test_polytope import NET, random_faces

SERIES, PERIODS, RADIUS = 2, 4, 2.0
# Near zero and near capacity, so that the farms' limits in later periods matter.
WIND = np.array([[50, 3, 98, 1], [50, 50, 2, 99.0]])


def furthest_multiple(kind, errors, so_far):
    """The largest s for which a day in the set begins with s · so_far."""
    root, is_past = root_of(errors), np.arange(SERIES * PERIODS) % PERIODS < so_far.shape[1]
    size = len(root)
    equal = np.column_stack([root[is_past], -so_far.ravel()])
    rows = np.column_stack([np.vstack([root, -root]), np.zeros(2 * size)])
    room, cost = np.append(100 - WIND, WIND), -np.eye(size + 1)[-1]
    bounds = [(-RADIUS, RADIUS)] * size + [(0, None)]
    if kind == "polyhedral":
        return -linprog(cost, rows, room, equal, np.zeros(len(equal)), bounds).fun
    limits = [
        {"type": "eq", "fun": lambda x: equal @ x},
        {"type": "ineq", "fun": lambda x: room - rows @ x},
        {"type": "ineq", "fun": lambda x: RADIUS**2 - x[:-1] @ x[:-1]},
    ]
    return -minimize(lambda x: cost @ x, np.zeros(size + 1), constraints=limits, tol=1e-12).fun


@pytest.mark.parametrize("days", [6, 30])
@pytest.mark.parametrize("kind", ["polyhedral", "ellipsoidal"])
def test_a_whitened_set_ends_where_no_day_goes_on(kind, days):
    random, held_by_later_limits = np.random.default_rng(days), 0
    errors = correlated(random, days, SERIES, PERIODS)
    _, error_set = fitted(with_history(errors, WIND, kind=kind, radius=RADIUS))
    _, unlimited = fitted(with_history(errors, 0 * WIND + 50, kind=kind, radius=RADIUS))
    for trial in range(12):
        so_far = errors[trial % days, :, : 1 + trial % 2] * random.choice([-1, 1])
        edge = furthest_multiple(kind, errors, so_far) * so_far
        assert error_set.begins_with(0.999 * edge)
        assert not error_set.begins_with(1.001 * edge)
        is_possible = (abs(1.001 * edge + WIND[:, : edge.shape[1]] - 50) <= 50).all()
        held_by_later_limits += is_possible and unlimited.begins_with(1.001 * edge)
    assert held_by_later_limits


@pytest.mark.parametrize("kind", ["polyhedral", "ellipsoidal"])
def test_a_flat_set_is_left_once_the_errors_are_no_blend_of_its_days(kind):
    errors = np.array([[[1.0, 2, 3, 4]], [[1, -2, 0, 0]]])
    _, error_set = fitted(with_history(errors, kind=kind, radius=5))
    assert error_set.periods_inside(np.array([[1.0, 0, 1.5, 2]])) == 4
    assert error_set.periods_inside(np.array([[1.0, 0, 1.5, 3]])) == 3
    assert error_set.periods_inside(np.array([[1.0, 0, 1.4]])) == 2


def test_a_budget_is_spent_in_the_period_that_passes_it():
    # Each past day uses 1 σ in each of four periods, so the budget is 4 σ.
    _, error_set = fitted(with_history(np.full((2, 1, 4), 10.0), kind="budget", radius=2))
    assert error_set.periods_inside(np.array([[19.0, -19, 2]])) == 3
    assert error_set.periods_inside(np.array([[19.0, -19, 3]])) == 2
    assert error_set.periods_inside(np.array([[21.0, 0]])) == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_polytope_ends_where_no_day_goes_on(seed):
    random, same = np.random.default_rng(seed), np.eye(5)
    faces = random_faces(random, 5, seed % 3)
    polytope, rises = PolytopeSet(faces), np.kron(NET, np.diff(same, axis=0))
    rows = np.vstack([np.kron(faces.normals, same), rises, -rises])
    heights = np.concatenate([faces.heights.ravel(), faces.change.high, -faces.change.low])

    def goes_on(so_far):
        low, high, known = faces.box.low.copy(), faces.box.high.copy(), so_far.shape[1]
        low[:, :known] = high[:, :known] = so_far
        bounds = np.column_stack([low.ravel(), high.ravel()])
        return linprog(np.zeros(15), rows, heights, bounds=bounds).success

    for _ in range(8):
        day = random.uniform(faces.box.low, faces.box.high) * random.choice([0.1, 0.4, 1])
        expected = sum(goes_on(day[:, : known + 1]) for known in range(5))
        assert polytope.periods_inside(day) == expected
