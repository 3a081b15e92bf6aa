"""A vertex that went missing would make a proof false, so an LP checks the vertex list."""

import numpy as np
import pytest
from scipy.optimize import linprog

from solver_core.security.enclosure import Enclosure


@pytest.mark.parametrize("seed", range(40))
def test_the_vertices_attain_every_maximum(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 7)
    harmless = random.random(size) < 0.6
    lower, upper = -random.integers(1, 4, size) * 1.0, random.integers(1, 4, size) * 1.0
    enclosure, normals, bounds = Enclosure(lower, upper, harmless), [], []

    def direction(values):
        return np.where(harmless, -abs(values), values) * 1.0

    # Small whole numbers make planes repeat, and pass through vertices.
    for _ in range(8):
        normals.append(direction(random.integers(-1, 2, size)))
        bounds.append(random.integers(0, 4))
        enclosure.trim(normals[-1], bounds[-1])

    box = list(zip(lower, np.where(harmless, np.inf, upper), strict=True))
    for _ in range(10):
        objective = direction(random.normal(size=size))
        expected = -linprog(-objective, normals, bounds, bounds=box).fun
        assert (enclosure.vertices @ objective).max() == pytest.approx(expected, abs=1e-4)


def test_trimming_keeps_what_has_passed_and_opens_what_is_new():
    enclosure = Enclosure(np.zeros(2), np.ones(2), np.zeros(2, dtype=bool))
    enclosure.passed[:] = True
    assert enclosure.trim(np.ones(2), 1.5)
    assert sorted(enclosure.vertices[~enclosure.passed].round(3).tolist()) == [[0.5, 1], [1, 0.5]]
    assert enclosure.passed.sum() == 3
    assert not enclosure.trim(np.ones(2), 1.5 + 1e-6)
