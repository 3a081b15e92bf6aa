"""Schedules written by hand, so that the verifier is judged without the solver."""

from fractions import Fraction
from itertools import pairwise
from math import degrees
from random import Random

import numpy as np
import pytest
import scipy.sparse as sp

from solver_core import Result, parse_request
from solver_core.result import Cost
from solver_core.verify import verify
from solver_core.verify.circuit import Circuit, bridges
from tests.builders import box, farm, line, reach, request, unit

SCALES = [1e-8, 1e-5, 1e-2, 1, 300]


def problems(data, dispatch, *, on=None, **tables):
    """Units cost nothing, and are on where they give power unless `on` says otherwise."""
    given = parse_request(data)
    commitment = {name: [int(mw > 0) for mw in row] for name, row in dispatch.items()} | (on or {})
    hours, ends = given.forecast.period_minutes / 60, {}
    for each in given.network.thermal_units:
        status_h = each.initial_status_h
        for state in commitment[each.id]:
            step = hours if state else -hours
            status_h = step + status_h * (status_h * step > 0)
        ends[each.id] = {"status_h": status_h, "mw": dispatch[each.id][-1]}
    levels = {name: use["level_mwh"][-1] for name, use in tables.get("storage", {}).items()}
    result = {
        "outcome": "feasible",
        "security": {"verdict": "not_checked"},
        "period_minutes": given.forecast.period_minutes,
        "cost": dict.fromkeys(Cost.model_fields, 0),
        "commitment": commitment,
        "dispatch_mw": dispatch,
        "end_state": {"thermal_units": ends, "storage_levels_mwh": levels},
    }
    return verify(given, Result.model_validate(result | tables))


@pytest.mark.parametrize("minutes", [1, 60])
@pytest.mark.parametrize("k", SCALES)
def test_the_tolerance_follows_the_size_and_not_the_period(k, minutes):
    def overloaded(excess):
        lines = [line("AB", 50 * k - excess)]
        data = request([unit("G", 0, max_mw=1e9)], {"B": [50 * k]}, lines=lines)
        data["forecast"]["period_minutes"] = minutes
        return problems(data, {"G": [50 * k]}, line_flows_mw={"AB": [50 * k]})

    tolerance = min(5e-4 * k, 1e-3)
    assert overloaded(0.9 * tolerance) == []
    assert overloaded(1.1 * tolerance) == [
        f"line AB, period 0: the flow exceeds its limit by {1.1 * tolerance:.6g}"
    ]


@pytest.mark.parametrize("k", SCALES)
def test_a_unit_loss_is_judged_at_any_size_beside_an_unlimited_import(k):
    def uncovered(short):
        # Of the 60 lost, the line brings 20.
        near = unit("near", 0, max_mw=100 * k, **reach(40 * k - short))
        units = [unit("G", 0, max_mw=100 * k), near, unit("far", 0, bus="B", max_mw=1e9)]
        data = request(units, [60 * k], lines=[line("AB", 20 * k)], contingencies={"units": ["G"]})
        dispatch, on = {"G": [60 * k], "near": [0], "far": [0]}, {"near": [1], "far": [1]}
        return problems(data, dispatch, on=on, line_flows_mw={"AB": [0]})

    tolerance = min(6e-4 * k, 1e-3)
    assert uncovered(0.9 * tolerance) == []
    assert uncovered(2 * tolerance) == [
        f"unit G, period 0: its loss leaves {2 * tolerance:.6g} MW uncovered"
    ]


def test_a_unit_can_be_lost_only_while_it_is_on_even_at_no_output():
    units, lines = [unit("G", 0), unit("idle", 0, bus="B")], [line("AB", emergency_limit_mw=60)]
    data = request(units, {"B": [100, 100]}, lines=lines, contingencies={"units": ["idle"]})
    dispatch, flows = {"G": [100, 100], "idle": [0, 0]}, {"AB": [100, 100]}
    assert problems(data, dispatch, line_flows_mw=flows) == []
    assert problems(data, dispatch, on={"idle": [0, 1]}, line_flows_mw=flows) == [
        "unit idle, period 1: its loss leaves 40 MW uncovered"
    ]


@pytest.mark.parametrize("k", [1e-5, 1, 300])
@pytest.mark.parametrize("reactance", [1e-3, 1e-7, 1e-9])
def test_the_loss_of_a_bus_coupler_is_an_outage_like_any_other(reactance, k):
    def lost(limit):
        lines = [
            line("AB", reactance=reactance),
            line("AC", limit, reactance=1),
            line("BC", reactance=1),
        ]
        data = request([unit("G", 0, max_mw=1e9)], {"C": [100 * k]}, lines=lines)
        data["contingencies"] = {"lines": ["AB"]}
        round_about = 100 * k / (2 + reactance)
        flows = {"AB": [round_about], "BC": [round_about], "AC": [100 * k - round_about]}
        return problems(data, {"G": [100 * k]}, line_flows_mw=flows)

    excess = 2e-3 * min(k, 1)
    assert lost(100 * k) == []
    assert lost(100 * k - excess) == [
        f"line AC, period 0: losing line AB overloads it by {excess:.6g}"
    ]


def test_a_shift_on_a_coupler_drives_flow_round_the_loop():
    lines = [line("AB", id="shifter", reactance=1e-9, phase_shift_deg=degrees(0.01)), line("AB")]
    data = request([unit("G", 0)], {"B": [50]}, lines=lines, contingencies={"lines": "all"})
    assert problems(data, {"G": [50]}, line_flows_mw={"shifter": [40], "AB": [10]}) == []


def random_lines(draw, buses, count):
    return np.array([draw.sample(range(buses), 2) for _ in range(count)]).T


def exact_flows(start, end, reactances, injections):
    """By elimination in fractions, with bus 0 at angle zero."""
    rows = [[Fraction(0)] * len(injections) + [Fraction(mw)] for mw in injections]
    for a, b, x in zip(start, end, map(Fraction, reactances), strict=True):
        for here, there in ((a, b), (b, a)):
            rows[here][here] += 1 / x
            rows[here][there] -= 1 / x
    rows[0] = [1] + [0] * len(injections)
    for i in range(len(rows)):
        pivot = [Fraction(value) / rows[i][i] for value in rows[i]]
        rows = [[v - row[i] * p for v, p in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    lines = zip(start, end, map(Fraction, reactances), strict=True)
    return [float((rows[a][-1] - rows[b][-1]) / x) for a, b, x in lines]


def test_flows_of_gigawatts_keep_their_digits_in_any_mesh_of_couplers():
    draw = Random(0)
    for _ in range(100):
        start, end = np.hstack([np.array([*pairwise(range(7))]).T, random_lines(draw, 7, 5)])
        reactances = [draw.uniform(1, 3) * draw.choice([1e-9, 1e-9, 1e-5, 0.1, 10]) for _ in start]
        injections = [draw.randint(-30_000, 30_000) for _ in range(7)]
        circuit = Circuit(
            sp.csc_array(np.eye(7)[:, start] - np.eye(7)[:, end]), np.array(reactances)
        )
        flows = circuit.flows(np.array(injections, dtype=float)[:, None])[:, 0]
        assert flows == pytest.approx(exact_flows(start, end, reactances, injections), abs=1e-5)


def test_bridges_are_the_lines_whose_loss_adds_an_island():
    def islands(start, end):
        label = list(range(9))
        for a, b in zip(start, end, strict=True):
            label = [label[a] if each == label[b] else each for each in label]
        return np.unique(label, return_index=True)[1]

    draw, found = Random(0), []
    for _ in range(100):
        start, end = random_lines(draw, 9, draw.randint(1, 12))
        roots = islands(start, end)
        splits = [
            len(islands(np.delete(start, i), np.delete(end, i))) > len(roots)
            for i in range(len(start))
        ]
        assert bridges(start, end, roots, 9).tolist() == splits
        found += splits
    assert 200 < sum(found) < len(found) - 200


@pytest.mark.parametrize(
    ("fields", "output", "faults"),
    [
        ({"initial_mw": 50, "initial_status_h": 1, "max_mw": [99, 0, 99]}, [50, 0, 0], []),
        ({"max_mw": [99, 0, 99]}, [50, 0, 50], []),
        ({"initial_mw": 50, "shutdown_limit_mw": 20, "max_mw": [0, 99, 99]}, [0, 0, 0], []),
        ({"max_mw": [99, 99, 0]}, [50, 0, 0], ["unit G, period 1: breaks min_up_h"]),
        ({"max_mw": [0, 99, 99]}, [0, 50, 0], ["unit G, period 2: breaks min_up_h"]),
        (
            {"shutdown_limit_mw": 20, "max_mw": [99, 0, 99]},
            [50, 0, 0],
            ["unit G, period 0: output is above its limit by 30"],
        ),
    ],
)
def test_an_outage_overrides_a_minimum_up_time_and_no_more(fields, output, faults):
    data = request([unit("G", 0, min_mw=10, min_up_h=8, **fields)], output)
    assert problems(data, {"G": output}) == faults


def test_a_farm_that_cannot_be_curtailed_gives_all_that_it_has():
    def curtailed(curtailable):
        data = request([unit("G", 0)], [50], farms=[farm("W", [20], curtailable=curtailable)])
        tables = {"renewable_dispatch_mw": {"W": [15]}, "curtailment_mw": {"W": [5]}}
        return problems(data, {"G": [35]}, **tables)

    assert curtailed(True) == []
    assert curtailed(False) == ["renewable W, period 0: output is below its limit by 5"]


def test_a_farm_that_cannot_be_curtailed_makes_no_room_after_a_unit_is_lost():
    def exporting(curtailable):
        units = [unit("G", 0), unit("spare", 0)]
        data = request(
            units,
            [50],
            farms=[farm("W", [30], bus="B", curtailable=curtailable)],
            lines=[line("BA", emergency_limit_mw=25)],
            contingencies={"units": ["G"]},
        )
        tables = {"renewable_dispatch_mw": {"W": [30]}, "curtailment_mw": {"W": [0]}}
        return problems(data, {"G": [10], "spare": [10]}, line_flows_mw={"BA": [30]}, **tables)

    assert exporting(True) == []
    assert exporting(False) == ["unit G, period 0: its loss leaves 5 MW uncovered"]


def test_slack_for_a_scenario_may_exceed_the_forecast_load():
    data = request([], [30], uncertainty=box(loads={"A": [25]}))
    data["penalties"] = {"unserved_load_per_mwh": 2}
    tables = {
        "security": {"verdict": "violated"},
        "slack": [{"kind": "unserved_load", "id": "A", "period": 0, "mw": 55}],
        "cost": dict.fromkeys(Cost.model_fields, 0) | {"penalties": 110, "total": 110},
    }
    assert problems(data, {}, unserved_load_mw={"A": [30]}, **tables) == []
    assert problems(data, {}, unserved_load_mw={"A": [29]}, **tables) == [
        "bus A, period 0: its island is out of balance by 1"
    ]


def test_a_grid_without_units_is_checked_like_any_other():
    spin = {"id": "spin", "requirement_mw": [0, 5]}
    data = request([], [0, 10], reserves=[spin], contingencies={"lines": "all", "units": "all"})
    assert problems(data, {}) == [
        "reserve spin, period 1: is short by 5",
        "bus A, period 1: its island is out of balance by 10",
    ]
