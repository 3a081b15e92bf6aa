"""The affine proof, held against the oracle's redispatch at the set's vertices."""

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.synthetic import Size, synthetic_request
from solver_core import parse_request, solve
from solver_core.case.indexed import Case
from solver_core.grid.system import System
from solver_core.recourse import instance
from solver_core.recourse.instance import Instance
from solver_core.search import search
from solver_core.security import periods
from solver_core.security.affine.regions import CurtailedSet
from solver_core.uncertainty import whitened
from solver_core.uncertainty.fit import fit_set
from tests.builders import box, farm, reach, request, unit
from tests.oracle.extensive_form import ExtensiveForm
from tests.oracle.many_series import ring_case
from tests.oracle.random_cases import random_request
from tests.oracle.vertices import vertices


@pytest.fixture
def without_vertices(monkeypatch):
    monkeypatch.setattr(periods, "FEW_SERIES", 0)


@pytest.mark.usefixtures("without_vertices")
def test_what_a_rule_certifies_survives_every_vertex_and_its_cuts_spare_the_bound():
    by_rule = 0
    for seed in range(16):
        case = random_request(seed)
        result = solve(case)
        methods = {check.method for check in result.security.periods}
        if result.security.verdict == "certified" and "affine" in methods:
            by_rule += 1
            corners = vertices(case)
            assert ExtensiveForm(case, corners, held=result).solve() <= 2e-3, seed
            optimum = ExtensiveForm(case, corners).solve()
            assert result.lower_bound <= optimum + 0.05 + 1e-5 * abs(optimum), seed
    assert by_rule >= 3


@pytest.mark.usefixtures("without_vertices")
def test_spare_wind_is_curtailed_where_the_units_cannot_fall():
    """Each farm may give 0 to 20 MW. The unit can rise by 200 MW, and cannot fall at all."""
    farms = [farm(f"W{number}", [10], capacity_mw=20) for number in range(20)]
    errors = box(renewables={one["id"]: [10] for one in farms})
    rising = {**reach(200), "corrective_down_mw": 0}
    result = solve(
        request([unit("G", 10, max_mw=400, **rising)], [300], farms=farms, uncertainty=errors)
    )
    assert (result.security.verdict, result.security.periods[0].method) == ("certified", "affine")
    assert result.cost.total == pytest.approx(1000)


@pytest.mark.parametrize("kind", ["budget", "ellipsoidal"])
def test_many_series_are_certified_and_survive_the_sets_extremes(kind, monkeypatch):
    monkeypatch.setattr(whitened, "FEW_ENTRIES", 20)
    case = synthetic_request(Size(buses=72, farms=18, zones=3, days=60, periods=3, kind=kind))
    result = solve(case)
    assert result.security.verdict == "certified"
    assert {check.method for check in result.security.periods} == {"affine"}

    system = System(Case(case))
    errors, random = fit_set(system.case, system.grid), np.random.default_rng(0)
    directions = random.normal(size=(12, 21, 3)) + system.case.series.net_load_sign[:, None]
    keys = [("renewables" if name[0] == "W" else "loads", name) for name in system.case.series.ids]
    days = [dict(zip(keys, errors.support(d).point.tolist(), strict=True)) for d in directions]
    assert ExtensiveForm(case, days, held=result).solve() <= 2e-3


@pytest.mark.parametrize("kind", ["budget", "polyhedral", "calibrated"])
def test_each_error_can_be_curtailed_into_the_curtailed_set(kind):
    case = parse_request(synthetic_request(Size(36, 4, 2, days=80, periods=2, kind=kind)))
    instance = Instance(case)
    system, errors = instance.system, instance.periods[1]
    sign, random = system.case.series.net_load_sign, np.random.default_rng(0)
    region = CurtailedSet(errors, sign)
    normals = np.vstack([random.normal(size=(200, 6)), sign, -sign, np.eye(6), -np.eye(6)])
    for direction in random.normal(size=(20, 6)):
        point = errors.support(direction).point[:, 1]
        less_wind = np.column_stack([np.where(sign < 0, errors.lower - 1e-6, point), point])
        inside = linprog(
            np.zeros(6), normals, region.quick_bounds(normals) + 1e-5, bounds=less_wind
        )
        assert inside.success


@pytest.mark.parametrize("seed", [30, 45])
def test_pieces_close_the_gap_that_one_rule_leaves(seed):
    """One rule costs 31% too much on the first seed, and proves no schedule on the second."""
    whole, result = ring_case(seed), solve(ring_case(seed, pieces=4))
    assert (result.outcome, result.security.verdict) == ("optimal", "certified")
    assert {check.method for check in result.security.periods} == {"affine"}
    optimum = ExtensiveForm(whole, vertices(whole)).solve()
    assert result.cost.total == pytest.approx(optimum, abs=0.05)


def test_a_search_that_ran_short_of_pieces_tries_once_more(monkeypatch):
    monkeypatch.setattr(search, "MOST_PIECES", 1)
    monkeypatch.setattr(search, "LAST_RESORT", 1)
    assert solve(ring_case(30, pieces=4)).outcome == "feasible"
    monkeypatch.setattr(search, "LAST_RESORT", 200)
    result, whole = solve(ring_case(30, pieces=4)), ring_case(30)
    assert (result.outcome, result.security.verdict) == ("optimal", "certified")
    optimum = ExtensiveForm(whole, vertices(whole)).solve()
    assert result.cost.total == pytest.approx(optimum, abs=0.05)


@pytest.mark.usefixtures("without_vertices")
def test_what_pieces_certify_of_a_correlated_set_is_the_optimum(monkeypatch):
    monkeypatch.setattr(instance, "FEW_DIMENSIONS", 0)
    case = ring_case(5, kind="polyhedral")
    result, corners = solve(case), vertices(case)
    assert (result.outcome, "splitting" in result.timings_s) == ("optimal", True)
    assert ExtensiveForm(case, corners, held=result).solve() <= 2e-3
    assert result.cost.total == pytest.approx(ExtensiveForm(case, corners).solve(), abs=0.05)


def test_a_large_set_that_holds_a_calm_is_proved_exactly(monkeypatch):
    monkeypatch.setattr(whitened, "FEW_ENTRIES", 20)
    case = synthetic_request(Size(48, farms=18, zones=2, days=60, periods=2, kind="polyhedral"))
    case.uncertainty.radius, case.options.relative_gap = 2, 0
    for name, days in case.uncertainty.errors.renewables.items():
        case.uncertainty.errors.renewables[name] = (20 * np.array(days)).tolist()
    result = solve(case)
    assert {check.method for check in result.security.periods} == {"vertices"}

    calm = case.model_copy(deep=True)
    calm.uncertainty.errors.renewables = {}
    wind = {("renewables", name): -np.array(mw) for name, mw in case.forecast.renewables.items()}
    days = [wind | loads for loads in vertices(calm)]
    assert ExtensiveForm(case, days, held=result).solve() <= 2e-3
    assert result.cost.total == pytest.approx(ExtensiveForm(case, days).solve(), rel=1e-5)
