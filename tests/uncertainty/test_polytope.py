import numpy as np
import pytest
from scipy.optimize import linprog

from solver_core.uncertainty.polytope import Faces, PolytopeSet
from solver_core.uncertainty.sample import ErrorLimits
from tests.uncertainty.histories import directions

NET = np.array([-1.0, -1, 1])


def random_faces(random, periods, others):
    def sizes(*shape):
        return random.choice([0.0, 2, 5, 9, 20, 30], size=shape)

    return Faces(
        box=ErrorLimits(-sizes(3, periods), sizes(3, periods)),
        normals=np.vstack([NET, random.normal(size=(others, 3))]),
        heights=sizes(1 + others, periods),
        net=NET,
        change=ErrorLimits(-sizes(periods - 1), sizes(periods - 1)),
    )


def maximum(faces, direction):
    same = np.eye(direction.shape[1])
    rises = np.kron(NET, np.diff(same, axis=0))
    rows = np.vstack([np.kron(faces.normals, same), rises, -rises])
    heights = np.concatenate([faces.heights.ravel(), faces.change.high, -faces.change.low])
    bounds = np.column_stack([faces.box.low.ravel(), faces.box.high.ravel()])
    return -linprog(-direction.ravel(), rows, heights, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(12))
def test_one_period_at_a_time_gives_the_whole_day_optimum(seed):
    random = np.random.default_rng(seed)
    periods, others = 1 + seed % 6, seed % 3
    faces = random_faces(random, periods, others)
    polytope = PolytopeSet(faces)
    for direction in directions(random, 3, periods, 16):
        point, bound = polytope.support(direction)
        assert bound == pytest.approx(maximum(faces, direction), abs=1e-7)
        assert np.vdot(direction, point) == pytest.approx(bound, abs=1e-7)
        assert polytope.contains(point[None]).all()
        assert bound < 1e-3 or not polytope.contains(1.01 * point[None]).any()
        if len(used := np.flatnonzero(direction.any(axis=0))) == 1:
            quick = polytope.quick_bounds(used[0], direction[:, used].T)[0]
            assert quick >= bound - 1e-7
            assert others or quick == pytest.approx(bound, abs=1e-7)
