"""A vertex that went missing would make a proof false, so an LP checks the vertex list."""

import numpy as np
import pytest
from scipy.optimize import linprog

from solver_core.security.outer_approximation import OuterApproximation


@pytest.mark.parametrize("seed", range(40))
def test_the_vertices_attain_every_maximum(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 7)
    harmless = random.random(size) < 0.6
    lower, upper = -random.integers(1, 4, size) * 1.0, random.integers(1, 4, size) * 1.0
    polyhedron, normals, bounds = OuterApproximation(lower, upper, harmless), [], []

    def direction(values):
        return np.where(harmless, -abs(values), values) * 1.0

    # Small whole numbers make planes repeat, and pass through vertices.
    for _ in range(8):
        normals.append(direction(random.integers(-1, 2, size)))
        bounds.append(random.integers(0, 4))
        polyhedron.intersect(normals[-1], bounds[-1])

    box = list(zip(lower, np.where(harmless, np.inf, upper), strict=True))
    for _ in range(10):
        objective = direction(random.normal(size=size))
        expected = -linprog(-objective, normals, bounds, bounds=box).fun
        assert (polyhedron.vertices @ objective).max() == pytest.approx(expected, abs=1e-4)


def test_a_walk_visits_only_the_vertices_that_are_new():
    polyhedron, visited = OuterApproximation(np.zeros(2), np.ones(2)), []
    assert polyhedron.walk(lambda _: None, lambda: False)
    assert polyhedron.intersect(np.ones(2), 1.5)
    assert polyhedron.walk(lambda vertex: visited.append(vertex.round(3).tolist()), lambda: False)
    assert sorted(visited) == [[0.5, 1], [1, 0.5]]
    assert not polyhedron.intersect(np.ones(2), 1.5 + 1e-6)
