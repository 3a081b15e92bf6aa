"""The budget, polyhedral and ellipsoidal sets against their definitions, written out afresh."""

import gzip
import json

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.stats import chi2, norm

from solver_core import Monitor, solve
from solver_core.stopping import StoppedError, interruptible
from solver_core.uncertainty import ellipsoidal, polyhedral, whitened
from solver_core.uncertainty.fit import summarise
from tests.builders import request, unit
from tests.uncertainty.histories import correlated, directions, fitted, with_history

KINDS = ["budget", "polyhedral", "ellipsoidal"]


def root_of(errors):
    flat = errors.reshape(len(errors), -1)
    values, vectors = np.linalg.eigh(flat.T @ flat / len(flat))
    return vectors * np.sqrt(np.where(values > 1e-9, values, 0)) @ vectors.T


def budget_maximum(errors, low, high, direction):
    _, series, periods = errors.shape
    sigma = np.sqrt((errors**2).mean(axis=0))
    usage = np.divide(abs(errors), sigma, out=np.zeros_like(errors), where=sigma > 0)
    rows, sums = [np.kron(np.eye(series), np.ones(periods))], [usage.sum(axis=2)]
    if series > 1:
        rows.append(np.kron(np.ones(series), np.eye(periods)))
        sums.append(usage.sum(axis=1))
    budgets = np.concatenate([one.mean(axis=0) + 3 * one.std(axis=0) for one in sums])
    gain = (direction * sigma).ravel()
    ends = np.concatenate([high, -low]).ravel() / np.tile(sigma.ravel() + 1e-30, 2)
    bounds = [(0, min(end, 10**0.5)) for end in ends]
    return -linprog(np.append(-gain, gain), np.tile(np.vstack(rows), 2), budgets, bounds=bounds).fun


def polyhedral_maximum(errors, low, high, direction):
    root, radius = root_of(errors), norm.ppf(0.95)
    room = np.concatenate([high, -low]).ravel()
    cost = -direction.ravel() @ root
    return -linprog(cost, np.vstack([root, -root]), room, bounds=(-radius, radius)).fun


def ellipsoidal_maximum(errors, low, high, direction):
    root, square = root_of(errors), chi2.ppf(0.9, errors.any(axis=0).sum())
    rows, room = np.vstack([root, -root]) / 10, np.concatenate([high, -low]).ravel() / 10
    gain = direction.ravel() @ root / 100
    limits = [
        {"type": "ineq", "fun": lambda v: square - v @ v, "jac": lambda v: -2 * v},
        {"type": "ineq", "fun": lambda v: room + 1e-9 - rows @ v, "jac": lambda v: -rows},
    ]
    options = {"ftol": 1e-12, "maxiter": 500}
    start = np.zeros(len(root))
    found = minimize(
        lambda v: -gain @ v, start, jac=lambda v: -gain, constraints=limits, options=options
    )
    return -100 * found.fun


def reference(kind, errors, wind, groups, direction):
    # A load that the history takes below zero may go there again.
    low = np.vstack([-wind, np.full(wind.shape[1], -15.0 if errors[:, 3].min() >= -15 else -1e4)])
    high = np.vstack([100 - wind, np.full(wind.shape[1], 1e4)])
    maximum = globals()[f"{kind}_maximum"]
    return sum(maximum(errors[:, rows], low[rows], high[rows], direction[rows]) for rows in groups)


@pytest.mark.parametrize("days", [3, 40], ids=["flat", "full"])
@pytest.mark.parametrize("correlation", ["spatiotemporal", "temporal"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_support_matches_the_definition(kind, correlation, days):
    random = np.random.default_rng(days)
    errors = correlated(random, days, 4, 4)
    errors[:, 0, 1] = 0  # a solar farm's night
    wind = random.choice([0.0, 4, 12, 50, 93, 100], size=(3, 4))
    _, error_set = fitted(with_history(errors, wind, load=15, kind=kind, correlation=correlation))
    groups = [[0], [1], [2], [3]] if correlation == "temporal" else [[0, 1, 2], [3]]
    for direction in directions(random, 4, 4, 12):
        point, bound = error_set.support(direction)
        assert bound == pytest.approx(reference(kind, errors, wind, groups, direction), abs=1e-4)
        assert np.vdot(direction, point) == pytest.approx(bound, abs=1e-6)
        assert error_set.contains(point[None]).all()
        if len(periods := np.flatnonzero(direction.any(axis=0))) == 1:
            assert error_set.quick_bounds(periods[0], direction[:, periods].T)[0] >= bound - 1e-6


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_are_tight_on_a_full_day_with_many_limits_in_reach(kind):
    random = np.random.default_rng(1)
    wind = random.choice([0.0, 2, 10, 50, 95, 100], size=(3, 24))
    _, error_set = fitted(with_history(correlated(random, 50, 4, 24), wind, kind=kind))
    for direction in directions(random, 4, 24, 40):
        point, bound = error_set.support(direction)
        assert np.vdot(direction, point) == pytest.approx(bound, abs=1e-6)
        assert error_set.contains(point[None]).all()


def test_the_cone_solver_agrees_with_the_active_set_method(monkeypatch):
    random = np.random.default_rng(2)
    wind = random.choice([0.0, 5, 50, 100], size=(3, 6))
    _, error_set = fitted(with_history(correlated(random, 40, 3, 6), wind, kind="ellipsoidal"))
    tried = list(directions(random, 3, 6, 12))
    expected = [error_set.support(direction).bound for direction in tried]
    monkeypatch.setattr(ellipsoidal, "_ACTIVE_SET_STEPS", 0)
    for direction, maximum in zip(tried, expected, strict=True):
        point, bound = error_set.support(direction)
        assert (bound, np.vdot(direction, point)) == pytest.approx((maximum, maximum), abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "reach"),
    [
        ({"kind": "budget", "confidence": 0.75}, 10),  # |x|/σ sums to 1 on each day, under K = 2
        ({"kind": "budget", "radius": 0.5}, 5),
        ({"kind": "polyhedral", "confidence": 0.95}, 19.59964),
        ({"kind": "polyhedral", "confidence": 0.95, "coverage": "joint"}, 19.59964),
        ({"kind": "ellipsoidal", "confidence": 0.95}, 19.59964),
        ({"kind": "ellipsoidal", "radius": 3}, 30),
    ],
)
def test_one_entry_that_varies_worked_on_paper(settings, reach):
    """Both days err by +10 MW, so the second moment about zero gives σ = 10 and n = 1."""
    _, error_set = fitted(with_history([[[10, 0]], [[10, 0]]], **settings))
    assert error_set.support(-np.ones((1, 2))).point == pytest.approx(np.array([[-reach, 0]]))
    days = np.array([[[0.99 * reach, 0]], [[1.01 * reach, 0]], [[0, 1]]])
    assert error_set.contains(days).tolist() == [True, False, False]


def test_joint_coverage_spreads_the_confidence_over_the_entries():
    errors = [[[20, 0]], [[0, 20]], [[0, 0]], [[0, 0]]]
    _, error_set = fitted(
        with_history(errors, kind="polyhedral", confidence=0.81, coverage="joint")
    )
    assert error_set.support(np.eye(1, 2)).bound == pytest.approx(16.448536)


def test_time_and_space_confidence_size_their_own_budgets():
    """|x|/σ is √2 on one day and 0 on the other, so each sum has mean and deviation √2."""
    errors = np.stack([np.full((2, 2), 2**0.5), np.zeros((2, 2))])
    settings = {"kind": "budget", "radius": 9, "time_confidence": 0.8, "space_confidence": 0.5}
    _, error_set = fitted(with_history(errors, np.full((2, 2), 50), **settings))
    assert error_set.support(np.array([[1.0, 1], [0, 0]])).bound == pytest.approx(3 * 2**0.5)
    assert error_set.support(np.array([[1.0, 0], [1, 0]])).bound == pytest.approx(2 * 2**0.5)


@pytest.mark.parametrize("projections", [0, 300])
def test_a_flat_polyhedral_set_holds_its_corners_and_nothing_beyond(monkeypatch, projections):
    """A corner's shortest preimage lies outside the box, so the pseudo-inverse would miss it."""
    monkeypatch.setattr(polyhedral, "_PROJECTIONS", projections)
    random = np.random.default_rng(3)
    errors = correlated(random, 4, 1, 9)
    root = root_of(errors)
    corners = (np.sign(random.normal(size=(8, 9)) @ root) @ root)[:, None]
    _, error_set = fitted(with_history(errors, kind="polyhedral", radius=1))
    assert error_set.contains(0.98 * corners).all()
    assert not error_set.contains(1.02 * corners).any()


@pytest.mark.parametrize("kind", KINDS)
def test_a_negative_load_stays_negative(kind):
    _, error_set = fitted(with_history([[[-10]], [[-10]]], load=-4, kind=kind, radius=1))
    assert error_set.support(np.ones((1, 1))).bound == pytest.approx(4)
    assert error_set.support(-np.ones((1, 1))).bound == pytest.approx(10)


@pytest.mark.parametrize("kind", [*KINDS, "calibrated"])
def test_certain_series_are_left_out(kind):
    errors = correlated(np.random.default_rng(4), 30, 3, 2) * np.array([[0], [1], [1]])
    assert fitted(with_history(errors, np.full((2, 2), 50), kind=kind))[1].series.tolist() == [1, 2]
    case, nothing = fitted(with_history(0 * errors, np.full((2, 2), 50), kind=kind))
    assert nothing.support(np.zeros((0, 2))).bound == 0
    assert nothing.quick_bounds(1, np.zeros((3, 0))).tolist() == [0, 0, 0]
    assert "nothing is uncertain" in summarise(case, nothing).warnings[0]


def test_a_deterministic_request_has_an_empty_set():
    assert len(fitted(request([unit("G", 10)], [50]))[1].series) == 0


@pytest.mark.parametrize(
    ("kind", "days", "warned"), [("polyhedral", 5, 1), ("ellipsoidal", 5, 1), ("polyhedral", 6, 0)]
)
def test_fewer_days_than_dimensions_warns(kind, days, warned):
    errors = correlated(np.random.default_rng(5), days, 1, 6)
    warnings = summarise(*fitted(with_history(errors, kind=kind))).warnings
    assert ["flat" in warning for warning in warnings] == [True] * warned


def test_history_that_a_kind_cannot_use_is_named():
    history = {"capacities_mw": {"W0": [50, 100]}}
    data = with_history([[[5]], [[-9]]], [[50]], history=history, kind="budget")
    assert "past capacities" in summarise(*fitted(data)).warnings[0]


def test_the_marginal_polyhedral_set_holds_few_of_its_own_days(real_data):
    data = json.loads(gzip.decompress((real_data / "cases/ieee118.json.gz").read_bytes()))
    assert summarise(*fitted(data)).share_of_history_inside == pytest.approx(0.13, abs=0.005)


@pytest.mark.parametrize("correlation", ["spatiotemporal", "temporal"])
@pytest.mark.parametrize("kind", [*KINDS, "calibrated"])
def test_the_linear_form_is_the_same_set(kind, correlation):
    random = np.random.default_rng(6)
    errors, wind = correlated(random, 20, 3, 3), [[3, 50, 99], [50, 0, 90]]
    _, error_set = fitted(with_history(errors, wind, kind=kind, correlation=correlation))
    form = error_set.linear_form()
    assert (form is None) == (kind == "ellipsoidal")
    for direction in directions(random, 3, 3, 8 if form else 0):
        bounds = np.column_stack([form.low, form.high])
        best = linprog(-direction.ravel() @ form.image, form.rows, form.heights, bounds=bounds)
        assert -best.fun == pytest.approx(error_set.support(direction).bound, abs=1e-6)


@pytest.mark.parametrize("days", [3, 40], ids=["flat", "full"])
@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_method_for_large_sets_matches_the_definition(monkeypatch, kind, days):
    monkeypatch.setattr(whitened, "FEW_ENTRIES", 0)
    random = np.random.default_rng(days + 1)
    errors = correlated(random, days, 4, 4)
    errors[:, 0, 1] = 0
    wind = random.choice([0.0, 4, 12, 50, 93, 100], size=(3, 4))
    _, error_set = fitted(with_history(errors, wind, load=15, kind=kind))
    for group in error_set.groups:
        group._maximise = None  # Nothing is left to fall back on.
    for direction in directions(random, 4, 4, 12):
        maximum = reference(kind, errors, wind, [[0, 1, 2], [3]], direction)
        periods = np.flatnonzero(direction.any(axis=0))
        for period in periods if len(periods) == 1 else ():
            assert error_set.estimate(period, direction[:, period]).bound >= maximum - 1e-4
            assert error_set.quick_bounds(period, direction[:, periods].T)[0] >= maximum - 1e-4
        point, bound = error_set.support(direction)
        assert (bound, np.vdot(direction, point)) == pytest.approx((maximum, maximum), abs=1e-4)
        assert error_set.contains(point[None]).all()
        for period in periods if len(periods) == 1 else ():
            estimate = error_set.estimate(period, direction[:, period])
            assert estimate.bound == pytest.approx(maximum, abs=1e-4)


@pytest.mark.parametrize("entries", [0, 1000], ids=["large", "small"])
@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_support_can_be_interrupted_and_asked_again(monkeypatch, kind, entries):
    monkeypatch.setattr(whitened, "FEW_ENTRIES", entries)
    errors, wind = correlated(np.random.default_rng(7), 40, 4, 4), np.full((3, 4), 5.0)
    _, error_set = fitted(with_history(errors, wind, load=15, kind=kind))
    direction = -np.ones((4, 4))
    with interruptible(lambda: True), pytest.raises(StoppedError):
        error_set.support(direction)
    maximum = reference(kind, errors, wind, [[0, 1, 2], [3]], direction)
    assert error_set.support(direction).bound == pytest.approx(maximum, abs=1e-4)


def test_a_cancel_during_the_fit_certifies_nothing():
    data = with_history(correlated(np.random.default_rng(8), 9, 1, 3), kind="polyhedral")
    result = solve(data, Monitor(should_stop=lambda: True))
    assert (result.outcome, result.stop_reason) == ("no_schedule", "cancelled")
    assert (result.security.verdict, result.uncertainty) == ("unproven", None)
