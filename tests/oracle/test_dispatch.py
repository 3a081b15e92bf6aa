"""Dispatched days of the mixed cases, each held against the extensive form of the day that came."""

import random
from itertools import product
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest

from solver_core import dispatch_schedule, solve
from tests import builders as make
from tests.check.schedules import running
from tests.oracle.extensive_form import ExtensiveForm, at, optimum
from tests.oracle.mixed_cases import mixed_case
from tests.oracle.seeds import run_seeds
from tests.oracle.vertices import as_days, points_inside, vertices

TOLERANCE_MW = 2e-3
DECISIONS = (
    "commitment",
    "dispatch_mw",
    "renewable_dispatch_mw",
    "responsive_load_mw",
    "hvdc_flows_mw",
)


def test_dispatched_days_are_legal_need_no_foresight_and_hold_inside_the_set():
    counts = {"inside a certified set": 40, "broken": 10, "start": 8, "store moves": 8}
    run_seeds(trial, 14, counts | {"later errors": 6}, also=(81, 241, 604, 734), quick=5)


def trial(seed, case=None):
    request, draw = (case or mixed_case(seed, reacting=True)).twin, random.Random(seed)
    request.options.redispatch = "bands"
    corners = vertices(request)
    if not any(corners):
        return
    result = solve(request)
    if result.cost is None:
        result = solve(request.model_copy(update={"uncertainty": None}))
    if result.cost is None:
        return
    inside = [*draw.sample(corners, min(len(corners), 3)), *points_inside(corners, 4, draw)]
    outside = [{k: 4 * errors for k, errors in draw.choice(corners).items()} for _ in range(2)]

    def dispatched(days, periods=None):
        errors = as_days(days, periods)
        return dispatch_schedule({"request": request, "schedule": result, "errors": errors}).days

    days = inside + outside
    answers = dispatched(days)
    for number, (errors, day) in enumerate(zip(days, answers, strict=True)):
        if number < len(inside) and result.security.verdict == "certified":
            assert day.violation_mwh == 0, f"day {number} fails inside the set"
            yield "inside a certified set"
        yield from judge_moves(request, result, day)
        judge_the_day_that_came(request, result, errors, day)
        if day.violation_mwh:
            yield "broken"

    if (periods := request.forecast.periods) > 1:
        known = draw.randrange(1, periods)
        # Each day now goes on as another one did.
        spliced = [
            {k: np.r_[day[k][:known], other[k][known:]] for k in day}
            for day, other in zip(days, days[::-1], strict=True)
        ]
        expected = [pytest.approx(decisions(day, known), abs=1e-6) for day in answers]
        assert [decisions(day, known) for day in dispatched(spliced)] == expected
        assert [decisions(day, None) for day in dispatched(days, known)] == expected
        yield "later errors"


def decisions(day, periods):
    rows = [row for name in DECISIONS for row in getattr(day, name).values()]
    rows += [row for use in day.storage.values() for row in (use.charge_mw, use.discharge_mw)]
    return [value for row in rows for value in row[:periods]]


def judge_moves(request, schedule, day):
    """Each move from the schedule is one that its component may make."""
    network = request.network
    for unit, t in product(network.thermal_units, range(request.forecast.periods)):
        planned, on = schedule.commitment[unit.id], day.commitment[unit.id][t]
        move = day.dispatch_mw[unit.id][t] - schedule.dispatch_mw[unit.id][t]
        if planned[t]:
            up = at(unit.corrective_up_mw, t, at(unit.ramp_up_mw_per_h, t, inf) / 6)
            down = at(unit.corrective_down_mw, t, at(unit.ramp_down_mw_per_h, t, inf) / 6)
            assert on
            assert -down - TOLERANCE_MW <= move <= up + TOLERANCE_MW
        elif on:
            assert unit.quick_start
            assert not (planned[t - 1] if t else unit.initial_status_h > 0), "a stop is put off"
            yield "start"
    for parts, table in (
        (network.storage, lambda side: {k: net_power(use) for k, use in side.storage.items()}),
        (network.responsive_loads, lambda side: side.responsive_load_mw),
        (network.hvdc_links, lambda side: side.hvdc_flows_mw),
    ):
        for part in parts:
            move = abs(np.subtract(table(day)[part.id], table(schedule)[part.id])).max()
            assert move <= part.corrective_mw + TOLERANCE_MW
            if parts is network.storage and move > 0.1:
                yield "store moves"


def net_power(use):
    return np.subtract(use.discharge_mw, use.charge_mw)


def judge_the_day_that_came(request, schedule, errors, day):
    """As a schedule for its own errors it keeps every limit, and costs what it says."""
    came = request.model_copy(deep=True)
    network, forecast = came.network, came.forecast
    network.reserves, network.reserve_products, came.contingencies.units = [], [], []
    for store in network.storage:
        store.final_min_level_mwh = store.final_max_level_mwh = None
        if store.cyclic:
            store.cyclic, store.initial_level_mwh = False, schedule.storage[store.id].level_mwh[-1]
    for name, due in forecast.loads.items():
        forecast.loads[name] = np.add(due, errors.get(("loads", name), 0)).tolist()
    for farm in network.renewables:
        due, taken = np.array(forecast.renewables[farm.id]), day.renewable_dispatch_mw[farm.id]
        available = (due + errors.get(("renewables", farm.id), 0)).clip(0, farm.capacity_mw)
        share = np.divide(farm.min_mw, np.where(due > 0, due, inf)) if farm.curtailable else 1
        assert (share * available - TOLERANCE_MW <= taken).all()
        assert (taken <= available + TOLERANCE_MW).all()
        forecast.renewables[farm.id], farm.curtailable = taken, False
    if day.violation_mwh:
        network.interfaces = []
        for line in network.lines:
            line.limit_mw = line.emergency_limit_mw = None

    held = SimpleNamespace(**vars(day), slack=[], security=SimpleNamespace(guarantee=None))
    held.hvdc_reversed = schedule.hvdc_reversed
    form = ExtensiveForm(came, [], held=held)
    assert optimum(form) <= (inf if day.violation_mwh else TOLERANCE_MW)
    assert optimum(form) < inf, "a component breaks its own limits"
    form.mip.minimize(form.mip.qsum(form.costs))
    paid = day.cost.total - day.cost.penalties
    assert paid == pytest.approx(form.mip.getObjectiveValue(), abs=0.05)


def test_a_store_keeps_the_energy_that_its_later_schedule_cannot_do_without():
    # It must give at least 12 of its 20 MWh in the last period, so the shortages before get 8.
    battery = make.store("S", initial_level_mwh=20, corrective_mw=8)
    request = make.request([make.unit("G", 10, **make.reach(0))], [50, 50, 70], storage=[battery])
    use = {"charge_mw": [0, 0, 0], "discharge_mw": [0, 0, 20]}
    schedule = running(G=[50, 50, 50]) | {"storage": {"S": use}}
    errors = {"loads": {"A": [[6, 6, 0]]}}
    (day,) = dispatch_schedule({"request": request, "schedule": schedule, "errors": errors}).days
    assert day.storage["S"].discharge_mw == pytest.approx([6, 2, 12])
    assert day.violation_mwh == pytest.approx(4 + 8)
