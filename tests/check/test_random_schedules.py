"""Verdicts against one LP over all the set's vertices. SCUC_SEEDS=500 tries more cases."""

import os

import pytest

from solver_core import solve
from solver_core.check.check import check_schedule
from tests.check.schedules import as_errors, bare
from tests.oracle.extensive_form import ExtensiveForm
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCUC_SEEDS", 7))))
def test_verdicts_agree_with_the_extensive_form(seed):
    request = random_request(seed)
    robust = solve(request)
    if robust.security.verdict == "certified":
        for schedule in (robust, bare(robust)):
            checked = check_schedule({"request": request, "schedule": schedule})
            assert checked.security.verdict == "certified"

    request.options.redispatch = "whole_day"
    result = solve(request.model_copy(update={"uncertainty": None}))
    if result.cost is None:
        return
    given = {"request": request, "schedule": result}
    security = check_schedule(given).security
    if result.slack:
        assert security.verdict == "violated"
    elif request.uncertainty is None:
        assert security.verdict == "not_checked"
    else:
        imbalance = ExtensiveForm(request, vertices(request), held=result).solve()
        survives = imbalance is not None and imbalance < 1e-3
        assert security.verdict == ("certified" if survives else "violated")
        worst = security.worst_scenario
        (again,) = check_schedule(given | {"errors": as_errors(worst.scenario)}).scenarios
        assert (again.in_set, again.passed) == (True, survives)
