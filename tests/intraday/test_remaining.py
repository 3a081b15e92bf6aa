"""The request for the rest of a day."""

import pytest

from solver_core import (
    InvalidInputError,
    Request,
    ResolveRequest,
    dispatch_schedule,
    parse_request,
    remaining_request,
    solve,
)
from solver_core.intraday.remaining import plan_remaining
from tests.builders import box, edit, every_feature, line, ramp, reach, request, store, unit
from tests.check.schedules import running
from tests.oracle.market_cases import market_case
from tests.oracle.seeds import run_seeds

PLAN = running(G=[50] * 4, H=[None] * 4)
TRIP = {"unit": "G", "out_of_service": True}


def day(**fields):
    units = [unit("G", 10, min_mw=20, initial_mw=50, **fields), unit("H", 50, no_load=100)]
    data = request(units, [50] * 4, uncertainty=box(loads={"A": [5, 6, 7, 8]}))
    return edit(data, "forecast.start", "2025-03-12T10:00+01:00")


def planned(data=None, schedule=PLAN, **fields):
    return plan_remaining({"request": data or day(), "schedule": schedule, **fields})


def states(rest):
    return {name: (s.status_h, s.mw) for name, s in rest.initial_state.thermal_units.items()}


def changed(result):
    return [(c.unit, c.on, c.first_period, c.last_period) for c in result.commitment_changes]


def test_it_starts_from_the_dispatch_of_the_errors_so_far():
    rest, first, warnings = planned(errors={"loads": {"A": [[2, 4]]}})
    assert (first, warnings, states(rest)) == (2, [], {"G": (26, 54), "H": (-26, 0)})
    assert rest.forecast.start.isoformat() == "2025-03-12T12:00:00+01:00"
    assert rest.initial_state_at == rest.forecast.start
    assert [row[-1] for row in rest.uncertainty.errors.loads["A"]] == [0, 0, 0, 16]
    assert rest.previous.commitment == rest.warm_start == {"G": [1, 1], "H": [0, 0]}
    result = solve(rest)
    assert (result.security.verdict, changed(result)) == ("certified", [])


def test_a_quick_start_that_was_called_serves_its_minimum_time():
    data = day(**reach(0))
    data["network"]["thermal_units"][1] |= {"quick_start": True, "min_up_h": 2}
    rest = planned(data | {"uncertainty": None}, errors={"loads": {"A": [[0, 4]]}}).request
    assert states(rest)["H"] == (1, 4)
    assert changed(solve(rest)) == [("H", True, 0, 0)]


def test_a_measured_state_comes_first_and_a_gap_in_the_errors_is_told():
    measured = {"thermal_units": {"H": {"status_h": 0.5, "mw": 9}}}
    fields = {"errors": {"loads": {"A": [[2]]}}, "state": measured, "start": "2025-03-12T12:00Z"}
    rest, first, (warning,) = planned(**fields)
    assert (first, states(rest)) == (3, {"G": (27, 50), "H": (0.5, 9)})
    assert "no errors for periods 1 to 2" in warning


@pytest.mark.parametrize(("change_cost", "expected"), [(99, [("H", False, 0, 1)]), (101, [])])
def test_a_change_is_made_only_if_it_is_worth_its_price(change_cost, expected):
    rest = planned(
        schedule=running(G=[50] * 4, H=[0] * 4), start=2, change_cost=change_cost
    ).request
    assert changed(solve(rest)) == expected


@pytest.mark.parametrize("errors", [None, {"loads": {"A": [[0, 0]]}}])
@pytest.mark.parametrize(("tripped", "state"), [(1, (-1, 0)), (2, (26, 50))])
def test_a_unit_that_tripped_is_replaced(tripped, state, errors):
    data = day(must_run=True, shutdown_limit_mw=50, **ramp(60))
    rest = planned(data, start=2, errors=errors, changes=[TRIP | {"start": tripped}]).request
    assert states(rest)["G"] == state
    assert changed(solve(rest)) == [("G", False, 0, 1), ("H", True, 0, 1)]


def test_a_derate_takes_effect_faster_than_the_ramp():
    changes = [{"unit": "G", "max_mw": 30, "start": 2}]
    rest, _, warnings = planned(day(must_run=True, **ramp(5)), start=2, changes=changes)
    assert "taken to be at 30 MW" in warnings[-1]
    assert solve(rest).dispatch_mw["G"] == pytest.approx([30, 30])


def test_a_line_may_be_out_from_the_new_start():
    lines = [line("AB", 40), line("BA", 40)]
    data = request([unit("G", 10), unit("H", 50, bus="B")], {"B": [50] * 4}, lines=lines)
    out = {"line": "BA", "out_of_service": True}
    rest = planned(data, start=2, changes=[out | {"start": 1}]).request
    assert solve(rest).dispatch_mw["H"] == pytest.approx([10, 10])
    with pytest.raises(InvalidInputError, match=r"changes\[0\]: .*one topology"):
        planned(data, start=2, changes=[out | {"start": 3}])


def with_store(**fields):
    data, start = day(), {} if "cyclic" in fields else {"initial_level_mwh": 40}
    data["network"]["storage"] = [store("S", mw=10, **start, **fields)]
    idle = {"charge_mw": [0] * 4, "discharge_mw": [0] * 4, "level_mwh": [40] * 4}
    return data, PLAN | {"storage": {"S": idle}}


@pytest.mark.parametrize(
    ("fields", "level", "levels"),
    [
        ({"final_min_level_mwh": 40, "charge_efficiency": 0.9}, 5, [14, 23]),
        ({"min_level_mwh": 20}, 5, [15, 20]),
        ({"final_max_level_mwh": 40}, 90, [80, 70]),
        ({"cyclic": True}, 20, [30, 40]),
    ],
)
def test_a_store_goes_as_near_to_its_levels_as_it_can(fields, level, levels):
    state = {"storage_levels_mwh": {"S": level}}
    rest, _, warnings = planned(*with_store(**fields), start=2, state=state)
    assert any("store S cannot meet" in words for words in warnings) != ("cyclic" in fields)
    assert solve(rest).storage["S"].level_mwh == pytest.approx(levels)


def test_changes_scenarios_and_the_look_ahead_move_with_the_start():
    data = edit(day(), "forecast.look_ahead_periods", 1)
    data["changes"] = [
        {"unit": "G", "max_mw": 90, "end": 1},
        {"unit": "G", "max_mw": 80, "start": 3},
    ]
    data["scenarios"] = {"loads": {"A": [[1, 2, 3, 4]] * 3}, "weights": [1, 2, 3]}
    data["options"] |= {"objective": "expected_cost"}
    late = {"unit": "H", "on": True, "start": 9}
    fields = {"forecast": {"loads": {"A": [60, 70]}}, "options": {"time_limit_s": 9}}
    rest, first, warnings = planned(data, changes=[late], **fields)
    assert (first, rest.forecast.loads, rest.forecast.look_ahead_periods) == (2, {"A": [60, 70]}, 1)
    assert [(change.max_mw, change.start) for change in rest.changes] == [(80, 1)]
    assert (rest.scenarios.loads["A"], rest.scenarios.weights) == ([[3, 4]] * 3, [1, 2, 3])
    assert (rest.options.objective, rest.options.time_limit_s) == ("expected_cost", 9)
    assert "without effect: changes[0]" in warnings[0]
    assert planned(data, start=3).request.forecast.look_ahead_periods == 0


def test_a_history_of_whole_days_is_cut_by_local_time_across_a_clock_change():
    data = request([unit("G", 10)], [50] * 23)
    data["forecast"] |= {"start": "2025-03-30T00:00+01:00", "timezone": "Europe/Brussels"}
    errors = {"loads": {"A": [list(range(24))] * 2}, "day_start": "00:00"}
    data["uncertainty"] = {"kind": "budget", "confidence": 0.5, "errors": errors}
    rest = planned(data, running(G=[50] * 23), start="2025-03-30T12:00+02:00").request
    assert rest.uncertainty.errors.loads["A"] == [list(range(12, 24))] * 2


def test_the_given_request_is_left_as_it_was():
    data, schedule = with_store(final_min_level_mwh=40)
    state = {"storage_levels_mwh": {"S": 0}}
    given = ResolveRequest(request=data, schedule=schedule, start=3, state=state)
    before = given.model_dump()
    remaining_request(given)
    assert given.model_dump() == before


def test_a_re_solve_can_be_dispatched_and_solved_again():
    rest = parse_request(every_feature())
    result = solve(rest)
    for left in (2, 1):
        so_far = {"errors": {"loads": {"C": [[3.0]]}}, "schedule": result}
        (done,) = dispatch_schedule({"request": rest, **so_far}).days
        old, rest = rest, remaining_request({"request": rest, **so_far})
        assert (rest.forecast.periods, rest.initial_state) == (left, done.end_state)
        result = solve(parse_request(rest.model_dump(mode="json", exclude_unset=True)))
        assert result.security.verdict == "certified"
    with pytest.raises(InvalidInputError, match="the request that the re-solve made"):
        remaining_request({"request": old, "schedule": result})


@pytest.mark.parametrize(
    ("fields", "path", "cause"),
    [
        ({"start": 4}, "start", "leaves none"),
        ({"start": "2025-03-12T11:40+01:00"}, "start", "12:00"),
        ({"start": "2025-03-12T09:00+01:00"}, "start", "before the horizon"),
        ({"errors": {"loads": {"A": [[0] * 4]}}}, "errors", "leaves none"),
        ({"errors": {"loads": {"A": [[0], [0]]}}}, "errors", "one day"),
        ({"errors": {"loads": {"B": [[0]]}}}, "errors.loads.B", "is not in"),
        ({"state": {"thermal_units": {"G": {"status_h": -1}}}}, "start", "is required"),
        (
            {"start": 1, "state": {"thermal_units": {"G": {"status_h": 1}}}},
            "state.thermal_units.G.mw",
            "is required",
        ),
        ({"start": 2, "changes": [TRIP | {"unit": "X", "end": 1}]}, "changes[0].unit", "is not in"),
        ({"start": 2, "changes": [{"unit": "G", "max_mw": 5, "start": 3}]}, "changes[0]", "min_mw"),
        ({"options": {"gap": 1}}, "options.gap", "unknown field"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(fields, path, cause):
    with pytest.raises(InvalidInputError) as refusal:
        planned(**fields)
    (fault,) = refusal.value.faults
    assert fault.path == f"$.{path}"
    assert cause in fault.cause


def test_the_rest_of_an_optimal_day_costs_what_was_left_of_it():
    run_seeds(trial, 12, {"cut": 4})


def trial(seed):
    """Bellman's principle: it fails if any list is cut wrongly, or any state is lost."""
    whole = market_case(seed).twin if seed else Request.model_validate(every_feature())
    whole.uncertainty, whole.contingencies.units, whole.options.relative_gap = None, [], 0
    for part in whole.network.thermal_units:
        # These two look back to the period before, of which a state holds only the output.
        part.reserve_in_ramp_down = False
        if isinstance(part.shutdown_limit_mw, list):
            part.shutdown_limit_mw = max(part.shutdown_limit_mw)
    # A dispatch does not pay for what is held. The offers stay, and must be cut.
    whole.network.reserves = [each for each in whole.network.reserves if not each.product]
    if whole.forecast.periods < 2 or (result := solve(whole)).cost is None or result.slack:
        return
    first = 1 + seed % (whole.forecast.periods - 1)
    rest = solve(remaining_request({"request": whole, "schedule": result, "start": first}))
    assert rest.cost.total == pytest.approx(
        result.cost.total - spent(whole, result, first), abs=0.05
    )
    yield "cut"


def spent(whole, result, periods):
    """A dispatch in which nothing may move prices the schedule's first periods."""
    rigid = whole.model_copy(deep=True)
    network = rigid.network
    for part in network.thermal_units:
        part.corrective_up_mw, part.corrective_down_mw, part.quick_start = 0.0, 0.0, False
    for part in [*network.storage, *network.responsive_loads, *network.hvdc_links]:
        part.corrective_mw = 0.0
    errors = {"loads": {network.loads[0].id: [[0.0] * periods]}}
    (done,) = dispatch_schedule({"request": rigid, "schedule": result, "errors": errors}).days
    return done.cost.total
