"""The safest schedule, against the extensive form of the set scaled period by period."""

import random
from math import inf

import numpy as np

from solver_core import solve
from tests.oracle.extensive_form import ExtensiveForm, optimum
from tests.oracle.mixed_cases import mixed_case
from tests.oracle.seeds import run_seeds
from tests.oracle.vertices import points_inside, vertices

# No period's share can be raised by this much, with the others kept.
SHARE_STEP = 0.03


def test_a_fallback_secures_what_it_says_and_gives_up_no_more_than_it_must():
    run_seeds(trial, 24, {"reduced": 4, "kept beside a reduced one": 1, "cannot be raised": 3})


def harden(request):
    """Wider errors, and nothing to buy or import, so that many sets cannot be secured."""
    network, history = request.network, request.uncertainty.errors
    for days in (*history.loads.values(), *history.renewables.values()):
        days[:] = (2 * np.array(days)).tolist()
    for unit in network.thermal_units:
        if unit.id == "import":
            unit.corrective_up_mw = unit.corrective_down_mw = 3
    for part in (*network.lines, *network.interfaces):
        part.overload_penalty_per_mwh = None
    network.reserves, request.penalties = [], type(request.penalties)()


def trial(seed, case=None):
    request, draw = (case or mixed_case(seed, reacting=seed % 3 == 0)).twin, random.Random(seed)
    if request.uncertainty is None or request.uncertainty.kind == "ellipsoidal":
        return
    harden(request)
    network = request.network
    request.options.fallback, request.options.redispatch = "safest", "bands"
    corners, result = vertices(request), solve(request)
    exact = not any(unit.quick_start for unit in network.thermal_units)
    exact &= not any(store.corrective_mw for store in network.storage)

    def scaled(days, shares):
        return [{k: errors * shares for k, errors in day.items()} for day in days]

    def can_secure(shares):
        return optimum(ExtensiveForm(request, scaled(corners, shares))) < inf

    if result.cost is None:
        assert not (exact and can_secure(0)), "the forecast can be served, but there is no schedule"
        return
    shares = np.array(result.security.secured_share)
    days = scaled(corners + points_inside(corners, 6, draw), shares)
    assert optimum(ExtensiveForm(request, days, held=result)) <= 2e-3, "the scaled set fails"
    least = optimum(ExtensiveForm(request, scaled(corners, shares)))
    assert result.lower_bound <= least + 0.1 + 1e-5 * abs(least)
    certain = optimum(ExtensiveForm(request, []))
    assert (result.deterministic_bound or -inf) <= certain + 0.1 + 1e-5 * abs(certain)
    if shares.min() == 1:
        assert result.security.verdict == "certified"
        return
    yield "reduced"
    if shares.max() == 1:
        yield "kept beside a reduced one"
    assert [each.period for each in result.security.shortfalls] == np.flatnonzero(
        shares < 1
    ).tolist()
    for period in np.flatnonzero(shares < 1) if exact else ():
        raised = shares.copy()
        raised[period] = min(shares[period] + SHARE_STEP, 1)
        assert not can_secure(raised), f"period {period} could have more than {shares}"
        yield "cannot be raised"
