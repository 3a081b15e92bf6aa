"""The KKT search against paper, brute force and the fast method. SCUC_SEEDS=200 tries more."""

import os
from itertools import count

import numpy as np
import pytest

from solver_core import InvalidInputError, parse_request, solve
from solver_core.recourse.problem import Recourse
from solver_core.schedule import with_full_reach
from solver_core.security.kkt.search import KktChecker
from tests.builders import edit
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices
from tests.whole_day.held import held
from tests.whole_day.slow_cases import drifting_day, random_slow_request, swinging_day

SEEDS = range(int(os.environ.get("SCUC_SEEDS", 6)))


def deterministic_day(request):
    instance, schedule = held(request, solve(request.model_copy(update={"uncertainty": None})))
    day = Recourse(instance.system, instance.day)
    day.hold(with_full_reach(instance.system, schedule))
    return day, KktChecker(instance, lambda: False).worst_violation(day)


def test_it_finds_the_swing_that_a_ramp_cannot_follow():
    """From 40 MW to 60 or back is 5 more than the ramp."""
    _, worst = deterministic_day(parse_request(swinging_day(2, helper=False)))
    assert (worst.violation_mw, worst.bound_mw) == pytest.approx((5, 5), abs=1e-3)
    assert sorted(worst.errors[0]) == pytest.approx([-10, 10])


@pytest.mark.parametrize("seed", SEEDS)
def test_its_value_is_that_of_the_worst_vertex(seed):
    request = random_slow_request(seed)
    day, worst = deterministic_day(request)
    points = (np.ravel(list(vertex.values())) for vertex in vertices(request))
    expected = max(day.respond(point).violation_mw for point in points)
    assert (worst.violation_mw, worst.bound_mw) == pytest.approx((expected,) * 2, abs=1e-3)
    assert day.window.errors.contains(worst.errors[None]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_method_agrees_with_it(seed):
    if seed % 2:
        request = random_slow_request(seed)
    else:
        request = next(r for r in map(random_request, count(10 * seed)) if r.uncertainty)
    request.options.relative_gap = 0
    fast = solve(request)
    request.options.search = "kkt"
    reference = solve(request)
    assert (fast.outcome, fast.security.verdict) == (reference.outcome, reference.security.verdict)
    if fast.cost:
        assert fast.cost.total == pytest.approx(reference.cost.total, abs=0.05, rel=1e-5)
        assert {check.method for check in reference.security.periods} == {"kkt"}


def test_a_search_that_is_stopped_proves_nothing():
    request = parse_request(swinging_day(24))
    instance, schedule = held(request, solve(request))
    findings = KktChecker(instance, lambda: True).check(with_full_reach(instance.system, schedule))
    assert [finding.record(1).verdict for finding in findings] == ["unproven"] * 24


@pytest.mark.parametrize(
    ("data", "word"),
    [
        (drifting_day("ellipsoidal"), "ellipsoidal"),
        (drifting_day("polyhedral", objective="worst_case_cost"), "forecast_cost"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(data, word):
    with pytest.raises(InvalidInputError, match=word):
        solve(edit(data, "options.search", "kkt"))
