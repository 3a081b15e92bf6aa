"""Checks of schedules, against answers worked on paper."""

import pytest

from solver_core import InvalidInputError, Monitor, solve
from solver_core.check.check import check_schedule
from tests.builders import box, edit, every_feature, farm, line, ramp, reach, request, store, unit
from tests.check.schedules import bare, listed, running

SLOW = unit("G", 10, initial_mw=50, **ramp(10), **reach(50))
PERSISTENT = {
    "kind": "polyhedral",
    "confidence": 0.9,
    "radius": 2**-0.5,
    "errors": {"loads": {"A": [[8, 8], [-8, -8]]}},
}


def check(data, schedule, monitor=None, **fields):
    return check_schedule({"request": data, "schedule": schedule, **fields}, monitor)


@pytest.mark.parametrize(("error", "verdict"), [(5, "certified"), (5.01, "violated")])
def test_the_verdict_turns_where_the_reach_ends(error, verdict):
    data = request([unit("G", 10, **reach(5))], [50], uncertainty=box(loads={"A": [error]}))
    assert check(data, running(G=[50])).security.verdict == verdict


def test_the_worst_scenario_joins_each_periods_own_worst():
    # Period 0 can rise by 5 only, period 1 is safe, and period 2 can fall by 2 only.
    data = request([unit("G", 10, min_mw=20)], [95, 50, 22], uncertainty=box(loads={"A": [8] * 3}))
    security = check(data, running(G=[95, 50, 22])).security
    worst = security.worst_scenario
    assert listed(worst.violations) == [
        ("unserved_load", "A", 0, 3, None),
        ("surplus", "A", 2, 6, None),
    ]
    assert (worst.violation_mwh, worst.in_set) == (pytest.approx(9), True)
    assert worst.scenario.loads["A"][::2] == pytest.approx([8, -8])
    assert [period.verdict for period in security.periods] == ["violated", "unproven", "violated"]


def test_a_line_is_named_with_its_period():
    # The direct line carries two thirds: 40 MW at 60, and 44 at 66.
    lines = [line("AB"), line("BC"), line("AC", 42)]
    errors = box(loads={"C": [0, 6]})
    data = request([unit("G", 10)], {"C": [60, 60]}, lines=lines, uncertainty=errors)
    worst = check(data, running(G=[60, 60])).security.worst_scenario
    assert listed(worst.violations) == [("overload", "AC", 1, 2, None)]


def test_a_line_outage_counts_in_a_scenario():
    lines = [line("AB", 65), line("AB", 80, id="twin")]
    data = request(
        [unit("G", 10)],
        {"B": [60]},
        lines=lines,
        uncertainty=box(loads={"B": [7]}),
        contingencies={"lines": "all"},
    )
    worst = check(data, running(G=[60])).security.worst_scenario
    assert listed(worst.violations) == [("overload", "AB", 0, 2, "twin")]


@pytest.mark.parametrize("search", ["fast", "kkt"])
@pytest.mark.parametrize(("error", "short"), [(5, []), (9, [("unserved_load", "A", 0, 4, "G")])])
def test_a_units_loss_counts_in_a_scenario(error, short, search):
    data = request(
        [unit("G", 10), unit("spare", 20, **reach(45))],
        [50],
        uncertainty=box(loads={"A": [error]}),
        contingencies={"units": ["G"]},
        options={"search": search},
    )
    security = check(data, running(G=[40], spare=[10])).security
    assert security.verdict == ("violated" if short else "certified")
    assert listed(security.worst_scenario.violations) == short
    assert (security.periods[0].method == "kkt") == (search == "kkt" and not short)


@pytest.mark.parametrize("search", ["fast", "kkt"])
def test_a_swing_that_no_single_period_shows(search):
    # Each period can move by 8, but not from -8 to 8.
    errors = box(loads={"A": [8, 8]})
    data = request([SLOW], [50, 50], uncertainty=errors, options={"search": search})
    worst = check(data, running(G=[50, 50])).security.worst_scenario
    assert worst.violation_mwh == pytest.approx(6)
    assert sum(worst.scenario.loads["A"]) == pytest.approx(0)


def test_bands_that_are_not_ramp_safe_prove_nothing():
    data = request([SLOW], [50, 50], uncertainty=box(loads={"A": [8, 8]}))
    bands = {"G": {"low": [42, 42], "high": [58, 58]}}
    assert check(data, running(G=[50, 50]) | {"band_mw": bands}).security.verdict == "violated"


def test_bands_beyond_the_reach_prove_nothing():
    data = request([unit("G", 10, **reach(5))], [50], uncertainty=box(loads={"A": [8]}))
    bands = {"G": {"low": [0], "high": [100]}}
    assert check(data, running(G=[50]) | {"band_mw": bands}).security.verdict == "violated"


def test_bands_are_found_where_an_even_share_of_the_ramp_fails():
    data = request([SLOW], [50, 50], uncertainty=box(loads={"A": [1, 9]}))
    result = check(
        data, running(G=[50, 50]) | {"band_mw": {"G": {"low": [50] * 2, "high": [50] * 2}}}
    )
    assert (result.security.verdict, result.security.guarantee) == ("certified", "bands")
    assert result.band_mw["G"].high == pytest.approx([51, 59], abs=1e-3)


@pytest.mark.parametrize(
    ("redispatch", "verdict", "guarantee"),
    [("whole_day", "certified", "whole_day"), ("bands", "unproven", None)],
)
def test_errors_that_persist_need_the_whole_day_proof(redispatch, verdict, guarantee):
    data = request([SLOW], [50, 50], uncertainty=PERSISTENT, options={"redispatch": redispatch})
    security = check(data, running(G=[50, 50])).security
    assert (security.verdict, security.guarantee) == (verdict, guarantee)


def test_a_check_that_is_stopped_proves_nothing():
    data = request([unit("G", 10)], [50], uncertainty=box(loads={"A": [5]}))
    result = check(data, running(G=[50]), Monitor(should_stop=lambda: True))
    assert (result.security.verdict, result.stop_reason) == ("unproven", "cancelled")
    result = check(data, running(G=[50]), time_limit_s=1e-9)
    assert (result.security.verdict, result.stop_reason) == ("unproven", "time_limit")


@pytest.mark.parametrize(("last", "verdict"), [(-10, "certified"), (12, "violated")])
def test_given_scenarios_take_the_place_of_the_set(last, verdict):
    data = request([unit("G", 10, **reach(10))], [50], uncertainty=box(loads={"A": [11]}))
    errors = {"loads": {"A": [[3], [last]]}, "dates": ["2020-01-01", "2020-01-02"]}
    result = check(data, running(G=[50]), errors=errors)
    assert (result.against, result.security.verdict) == ("scenarios", verdict)
    assert [(s.name, s.in_set, s.violation_mwh) for s in result.scenarios] == [
        ("2020-01-01", True, 0),
        ("2020-01-02", last < 11, max(last - 10, 0)),
    ]


RESERVE = {"reserves": [{"id": "spin", "requirement_mw": 55}]}


@pytest.mark.parametrize(
    ("fields", "sections", "output", "fault"),
    [
        ({}, {}, [50, 45], "period 1: the island of bus A is 5.0 MW short"),
        ({"max_mw": 45}, {}, [50, 50], "unit G, period 0: output is above its limit by 5"),
        ({"initial_mw": 30, **ramp(15)}, {}, [50, 50], "exceeds the ramp up by 5"),
        ({"initial_status_h": -1, "min_down_h": 2}, {}, [50, 50], "breaks min_down_h"),
        ({}, RESERVE, [50, 50], "reserve spin, period 0: is short by 5"),
    ],
)
def test_faults_in_the_forecast_case_are_named(fields, sections, output, fault):
    for uncertainty in (None, box(loads={"A": [1, 1]})):
        data = request([unit("G", 10, **fields)], [50, 50], uncertainty=uncertainty, **sections)
        result = check(data, running(G=output))
        assert result.security.verdict == "violated"
        assert fault in result.schedule_faults[0]


def test_a_store_that_runs_dry_is_a_fault():
    data = request([unit("G", 10)], [50, 50], storage=[store("S", initial_level_mwh=15)])
    stores = {"storage": {"S": {"charge_mw": [0, 0], "discharge_mw": [10, 10]}}}
    faults = check(data, running(G=[40, 40]) | stores).schedule_faults
    assert faults == ["store S, period 1: level is below its limit by 5"]


def test_without_a_set_only_the_forecast_case_is_checked():
    result = check(request([unit("G", 10)], [50], farms=[farm("W", [30])]), running(G=[25]))
    assert (result.against, result.security.verdict) == ("forecast", "not_checked")


def test_a_result_with_every_component_is_certified_as_it_is_and_bare():
    result = solve(every_feature())
    for schedule in (
        result,
        result.model_dump(mode="json") | {"from_a_later_release": 1},
        bare(result),
    ):
        security = check(every_feature(), schedule).security
        assert (security.verdict, security.uncovered_outages) == ("certified", ["CD"])


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("schedule.dispatch_mw.G", ..., "$.schedule.dispatch_mw.G (G): is required"),
        ("schedule.commitment.X", [1], "$.schedule.commitment.X (X): no such id"),
        ("schedule.dispatch_mw.G", [1, 2], "has 2 values, but the forecast has 1"),
        ("schedule.commitment.G", [0.5], "$.schedule.commitment.G[0] (G): must be 0 or 1"),
        ("schedule.dispatch_mw.G", [float("nan")], "must be a finite number"),
        ("schedule.dispach_mw", {}, "$.schedule.dispach_mw: unknown field"),
        ("schedule.storage", ..., "$.schedule.storage.S (S): is required"),
        ("schedule.storage.S.charge_mw", [], "$.schedule.storage.S.charge_mw (S): has 0 values"),
        ("schedule", {"outcome": "infeasible", **running()}, "holds no schedule"),
        ("schedule", [], "$.schedule: must be an object"),
        ("errors", {}, "$.errors: holds no series"),
        ("errors", {"loads": {"Z": [[1]]}}, "$.errors.loads.Z"),
        ("request.network.thermal_units.G.bus", "Z", "$.request.network.thermal_units[0].bus"),
    ],
)
def test_bad_input_is_refused_by_path(path, value, fault):
    schedule = running(G=[50]) | {"storage": {"S": {"charge_mw": [0], "discharge_mw": [0]}}}
    given = {"request": request([unit("G", 10)], [50], storage=[store("S")]), "schedule": schedule}
    with pytest.raises(InvalidInputError) as refusal:
        check_schedule(edit(given, path, value))
    assert fault in str(refusal.value)
