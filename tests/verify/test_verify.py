"""A good result passes. Corrupt it, or tighten its request, and the verifier says what is wrong."""

import ast
from copy import deepcopy
from math import nan
from pathlib import Path

import pytest

import solver_core.verify
from solver_core import Request, Result, solve
from solver_core.result import Cost
from solver_core.verify import outages, verify
from tests.builders import box, curve, edit, every_feature, line, reach, request, unit

UNITS, LINES = "network.thermal_units", "network.lines"


class Solved:
    def __init__(self, data):
        self.request = Request.model_validate(data).model_dump()
        self.result = solve(data).model_dump()

    def problems(self, request=(), result=()):
        """What the verifier says after these edits."""
        documents = deepcopy(self.request), deepcopy(self.result)
        for document, changes in zip(documents, (request, result), strict=True):
            for path, value in dict(changes).items():
                edit(document, path, value)
        return verify(Request.model_validate(documents[0]), Result.model_validate(documents[1]))


@pytest.fixture(scope="module")
def good():
    return Solved(every_feature())


def test_a_good_result_passes(good):
    assert good.problems() == []
    assert good.result["security"]["verdict"] == "certified"


def plus(amount):
    return lambda value: value + amount


CORRUPTIONS = [
    ("commitment.peak", ..., "commitment lacks unit peak"),
    ("commitment.ghost", [0, 0, 0], "unit ghost, which does not exist"),
    ("commitment.base.0", 2, "other than 0 or 1"),
    ("commitment.base.1", 0, "unit base, period 1: output is above its limit"),
    ("dispatch_mw.base", [1], "lacks one value a period"),
    ("dispatch_mw.base.0", nan, "not finite"),
    ("dispatch_mw.base.1", plus(0.002), "bus A, period 1: its island is out of balance by 0.002"),
    ("dispatch_mw.isle.2", plus(-1), "bus E, period 2: its island is out of balance by 1"),
    ("reserve_mw", {}, "reserve spin, period 0: is short by 15"),
    ("reserve_mw.base.0", 60, "unit base, period 0: reserve is above its limit"),
    ("reserve_mw.isle.0", -1, "reserve is below its limit"),
    ("band_mw", {}, "band_mw lacks unit"),
    ("band_mw.base.high.1", 151, "the band's high end is above its limit"),
    ("band_mw.base.high.1", 20, "the band's high end is below its limit"),
    ("band_mw.base.low.1", 20, "the band's low end is below its limit"),
    ("renewable_dispatch_mw.wind.1", 11, "renewable wind, period 1: output is above its limit"),
    ("renewable_dispatch_mw.wind.1", 4, "renewable wind, period 1: output is below its limit"),
    ("curtailment_mw.wind.0", plus(1), "curtailment_mw is wrong by 1"),
    ("responsive_load_mw.smelter.0", 11, "demand is above its limit by 1"),
    ("hvdc_flows_mw.cable.0", -11, "link cable, period 0: flow is below its limit by 1"),
    ("storage.dam.level_mwh.1", plus(1), "the level does not follow from the power"),
    ("storage.dam.charge_mw.0", 16, "charge is above its limit by 1"),
    ("storage.dam.discharge_mw.0", 1, "charges and discharges at once"),
    ("line_flows_mw.BC.2", plus(1), "line BC, period 2: line_flows_mw is wrong by 1"),
    ("line_loading.AB.0", plus(0.1), "line_loading is wrong"),
    ("interface_flows_mw.export.0", plus(1), "interface_flows_mw is wrong"),
    ("unserved_load_mw.C", [1, 0, 0], "unserved load is above its limit"),
    ("surplus_mw.C", [1, 0, 0], "surplus is above its limit"),
    ("end_state", None, "end_state is missing"),
    ("end_state.thermal_units.peak", ..., "does not list the request's units"),
    ("end_state.thermal_units.base.status_h", 3, "end_state gives 3 h, not 27"),
    ("end_state.thermal_units.base.mw", plus(1), "unit base: end_state gives"),
    ("end_state.storage_levels_mwh.dam", plus(1), "does not give the final level"),
    ("cost", None, "has no cost"),
    *((f"cost.{kind}", plus(0.1), f"cost.{kind} is") for kind in Cost.model_fields),
    ("lower_bound", plus(1), "is above this schedule's objective"),
    ("lower_bound", plus(-1), "the gap is still open"),
    ("lower_bound", None, "a bound is missing"),
    ("upper_bound", plus(1), "upper_bound is not the schedule's cost"),
    ("gap", 0.5, "gap does not follow"),
    ("period_minutes", 30, "period_minutes is not the forecast's"),
    ("prices_per_mwh.A.0", plus(1), "prices_per_mwh is wrong"),
    ("outcome", "infeasible", "but there is a schedule"),
    ("security.verdict", "not_checked", "a robust run cannot be not_checked"),
    ("security.secured_share", [], "lacks one share from 0 to 1"),
    ("security.guarantee", None, "carries no guarantee"),
    ("security.periods.1.verdict", "unproven", "one of its periods is not"),
    ("security.uncovered_outages", [], "line CD: its loss splits the grid"),
    ("security.uncovered_outages", ["CD", "AB"], "line AB: uncovered_outages lists it"),
    (
        "security.worst_scenario",
        {"name": "x", "scenario": {}, "in_set": True, "passed": False, "violation_mwh": 1},
        "fails the scenario 'x'",
    ),
]


@pytest.mark.parametrize(("path", "value", "words"), CORRUPTIONS, ids=[c[2] for c in CORRUPTIONS])
def test_a_corrupt_result_is_caught(good, path, value, words):
    assert words in "\n".join(good.problems(result={path: value}))


TIGHTER = [
    (f"{UNITS}.base.min_mw", 149, "output is below its limit"),
    (f"{UNITS}.base.max_mw", [150, 0, 150], "runs during an outage"),
    (f"{UNITS}.base.ramp_up_mw_per_h", 1, "output exceeds the ramp up"),
    (f"{UNITS}.base.initial_mw", 150, "period 0: output exceeds the ramp down"),
    (f"{UNITS}.base.fixed_commitment", [None, 0, None], "period 1: breaks fixed_commitment"),
    (f"{UNITS}.base.cost_curve.1.cost_per_h", 1501, "cost.energy"),
    (f"{UNITS}.peak.startup_limit_mw", 9, "unit peak, period 1: output is above its limit"),
    (f"{UNITS}.peak.min_down_h", 25.5, "unit peak, period 1: breaks min_down_h"),
    (f"{UNITS}.peak.must_run", True, "unit peak, period 0: must run, but is off"),
    (f"{UNITS}.peak.initial_status_h", -2.9, "cost.startup is 300, but comes to 100"),
    (f"{UNITS}.spare.min_up_h", 24.5, "unit spare, period 0: breaks min_up_h"),
    (f"{UNITS}.spare.shutdown_limit_mw", 4, "stops from above its shut-down limit by 1"),
    (f"{LINES}.AC.limit_mw", [70, 1, 70], "line AC, period 1: the flow exceeds its limit"),
    (f"{LINES}.AC.emergency_limit_mw", 70, "line AC, period 1: losing line AB overloads it"),
    (f"{LINES}.AC.phase_shift_deg", 0, "line_flows_mw is wrong"),
    (f"{LINES}.BC.tap_ratio", 1, "line_flows_mw is wrong"),
    ("network.interfaces.export.max_mw", 1, "flow is above its limit"),
    ("network.interfaces.export.min_mw", 104, "flow is below its limit"),
    ("network.reserves.spin.buses", ["D"], "is short by 15"),
    ("network.reserves.spin.units", [], "is short by 15"),
    ("network.storage.dam.max_level_mwh", 1, "level is above its limit"),
    ("network.storage.dam.final_min_level_mwh", 29, "period 2: level is below its limit"),
    ("network.storage.dam.min_charge_mw", 16, "charge is below its limit"),
    ("network.storage.dam.retention_per_h", 0.9, "the level does not follow"),
    ("initial_state", {"storage_levels_mwh": {"dam": 5}}, "period 0: the level does not follow"),
    ("initial_state", {"thermal_units": {"base": {"status_h": 1, "mw": 0}}}, "exceeds the ramp up"),
    ("contingencies.units", ["isle"], "unit isle, period 0: its loss leaves 10 MW uncovered"),
    ("options.objective", "worst_case_cost", "objective is not the request's"),
    ("uncertainty", None, "a deterministic run cannot be certified"),
]


@pytest.mark.parametrize(("path", "value", "words"), TIGHTER, ids=[f"{t[0]}" for t in TIGHTER])
def test_a_result_fails_a_tighter_request(good, path, value, words):
    assert words in "\n".join(good.problems(request={path: value}))


def test_noise_within_a_kilowatt_passes(good):
    assert good.problems(result={"line_flows_mw.AB.0": plus(0.0009)}) == []


def test_outages_are_checked_in_every_batch(good, monkeypatch):
    tighter = {f"{LINES}.AB.emergency_limit_mw": 90, f"{LINES}.AC.emergency_limit_mw": 70}
    at_once = good.problems(tighter)
    monkeypatch.setattr(outages, "BATCH", 1)
    assert good.problems(tighter) == at_once != []


def test_bands_must_be_ramp_safe_only_where_they_are_the_guarantee():
    slow = unit("G", 10, initial_mw=50, ramp_up_mw_per_h=20, **reach(30))
    solved = Solved(request([slow], [50, 50], uncertainty=box(loads={"A": [5, 5]})))
    wide = {"band_mw.G": {"low": [39, 45], "high": [55, 60]}}
    assert solved.problems(result=wide) == ["unit G, period 1: the band exceeds the ramp up by 1"]
    wide["security.guarantee"] = "whole_day"
    assert solved.problems(result=wide) == []
    assert solved.problems({"options.redispatch": "bands"}, wide) == [
        "bands were asked for, but the guarantee is whole_day"
    ]


def test_the_last_period_on_keeps_the_shutdown_limit():
    solved = Solved(request([unit("G", 10, min_mw=10)], [50, 0, 60]))
    assert solved.problems({f"{UNITS}.G.shutdown_limit_mw": 48}) == [
        "unit G, period 0: output is above its limit by 2"
    ]


def test_a_unit_loss_needs_a_redispatch_that_the_grid_can_carry():
    # Of the 60 MW lost, the far unit can send 20, and the near one must find the other 40.
    units = [unit("G", 10), unit("near", 50, **reach(40)), unit("far", 20, bus="B")]
    cut = {"id": "cut", "line_weights": {"AB": 1}}
    lose = {"units": ["G"]}
    solved = Solved(
        request(units, [60], lines=[line("AB", 20)], interfaces=[cut], contingencies=lose)
    )
    assert solved.problems() == []
    for path, value in [
        (f"{UNITS}.near.corrective_up_mw", 37),
        (f"{LINES}.AB.emergency_limit_mw", 17),
        ("network.interfaces.cut.min_mw", -17),
    ]:
        assert solved.problems({path: value}, {"band_mw": {}}) == [
            "unit G, period 0: its loss leaves 3 MW uncovered"
        ]


def test_a_curve_dented_by_rounding_is_priced_on_its_hull():
    dented = unit("G", 0, cost_curve=curve((0, 0), (50, 500.1), (100, 1000)))
    solved = Solved(request([dented], [50]))
    assert solved.problems() == []
    assert solved.problems(result={"cost.energy": 500.1}) == [
        "cost.energy is 500.1, but comes to 500"
    ]


@pytest.fixture(scope="module")
def eased():
    """Short of capacity, of line and of reserve."""
    return Solved(
        request(
            [unit("G", 10)],
            {"B": [110]},
            lines=[line("AB", 90)],
            reserves=[{"id": "spin", "requirement_mw": 5}],
            uncertainty=box(loads={"B": [0]}),
            penalties={
                "unserved_load_per_mwh": 900,
                "overload_per_mwh": 20,
                "reserve_shortfall_per_mwh": 30,
            },
        )
    )


@pytest.mark.parametrize(
    ("tighter", "corrupt", "words"),
    [
        ({}, {"slack": []}, "unserved load is above its limit by 10"),
        ({}, {"slack": []}, "the flow exceeds its limit by 10"),
        ({}, {"slack": []}, "reserve spin, period 0: is short by 5"),
        ({}, {"slack.0.mw": plus(1)}, "cost.penalties"),
        ({}, {"slack.0.mw": 112, "unserved_load_mw.B": [111]}, "more is shed than its load by 1"),
        ({"uncertainty": None}, {"slack.0.mw": 111}, "more is shed than its load by 1"),
        ({}, {"slack.0.period": 1}, "an entry that cannot be"),
        ({}, {"security.verdict": "certified"}, "needs slack, so it is violated"),
        ({"penalties.overload_per_mwh": None}, {}, "line AB, period 0: overload has no penalty"),
    ],
)
def test_slack_must_be_reported_and_priced(eased, tighter, corrupt, words):
    assert eased.problems() == []
    assert words in "\n".join(eased.problems(tighter, corrupt))


def test_the_verifier_imports_only_the_schemas_and_the_tolerance():
    imported = {
        node.module
        for file in Path(solver_core.verify.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.level > 1
    }
    assert imported == {"case.network", "case.request", "case.size", "result"}
