"""In which periods a commitment is still secure, on paper and against independent programs."""

import random

import numpy as np
import pytest
from scipy.optimize import linprog

from solver_core import InvalidInputError, Monitor, check_schedule, dispatch_schedule, solve
from tests.builders import box, edit, farm, line, ramp, reach, request, scaled, store, unit
from tests.check.schedules import running
from tests.oracle.extensive_form import ExtensiveForm
from tests.oracle.market_cases import market_case
from tests.oracle.mixed_cases import mixed_case
from tests.oracle.seeds import run_seeds
from tests.oracle.vertices import as_days, vertices

SCHEDULE = running(G=[50] * 4, H=[None] * 4)


def day(**fields):
    """G serves 10 to 100 MW, so with errors of 8 MW it secures a load from 18 to 92 MW."""
    units = [unit("G", 10, min_mw=10, initial_mw=50, **reach(20), **fields), unit("H", 50)]
    return request(units, [50] * 4, uncertainty=box(loads={"A": [8] * 4}))


def checked(data, schedule=SCHEDULE, **fields):
    return check_schedule({"request": data, "schedule": schedule, **fields})


def verdicts(answer):
    return "".join(check.verdict[0] for check in answer.security.periods)


def shorts(answer):
    return {short.period: round(short.short_mw, 3) for short in answer.security.shortfalls}


def test_a_forecast_1_mw_higher_leaves_the_commitment_secure():
    answer = checked(day(), forecast={"loads": {"A": [51] * 4}})
    assert (answer.security.verdict, answer.security.guarantee) == ("certified", "bands")
    assert answer.dispatch_mw == {"G": [51] * 4, "H": [0] * 4}
    newer = edit(day(), "forecast.loads.A", [51] * 4)
    assert checked(newer, answer).security.verdict == "certified"


def test_the_whole_old_schedule_is_violated_and_a_warning_points_to_the_flag():
    newer = edit(day(), "forecast.loads.A", [51] * 4)
    answer = checked(newer)
    assert answer.security.verdict == "violated"
    assert any("--commitment-only" in words for words in answer.warnings)
    assert verdicts(checked(newer, commitment_only=True)) == "cccc"


@pytest.mark.parametrize("size", [1, 1e-4])
def test_each_period_has_its_own_verdict_and_shortfall(size):
    answer = checked(
        scaled(day(), size), forecast={"loads": {"A": [size * mw for mw in (92, 95, 130, 15)]}}
    )
    assert (answer.security.verdict, verdicts(answer)) == ("violated", "cvvv")
    short_mw = [short.short_mw / size for short in answer.security.shortfalls]
    assert short_mw == pytest.approx([3, 38, 3], abs=0.01)
    assert answer.security.secured_share == pytest.approx([1, 5 / 8, 0, 5 / 8], abs=1e-3)
    assert answer.security.shortfalls[0].binds == ["the maximum output of G"]


def test_a_period_that_cannot_be_served_takes_no_neighbour_with_it():
    # To serve more of period 2, G would have to run above the load in the periods around it.
    answer = checked(day(**ramp(20)), forecast={"loads": {"A": [50, 50, 300, 50]}})
    assert verdicts(answer) == "ccvc"
    assert np.delete(answer.dispatch_mw["G"], 2) == pytest.approx(50)


def test_periods_that_fail_only_together_are_not_called_violated():
    answer = checked(day(**ramp(30)), forecast={"loads": {"A": [50, 40, 90, 90]}})
    assert answer.security.verdict == "violated"
    assert "v" not in verdicts(answer)
    assert verdicts(answer).count("c") == 3
    assert len(answer.security.shortfalls) == 1


def test_a_swing_that_only_foresight_serves_is_certified_for_whole_days():
    units = [unit("G", 10, initial_mw=50, **ramp(10), **reach(20))]
    same_all_day = {"errors": {"loads": {"A": [[8, 8], [-8, -8]]}}, "radius": 0.5**0.5}
    data = request(units, [50, 50], uncertainty=box(loads={"A": [1, 1]}) | same_all_day)
    answer = checked(data, running(G=[50, 50]), commitment_only=True)
    assert (verdicts(answer), answer.security.guarantee) == ("cc", "whole_day")
    strict = checked(
        edit(data, "options.redispatch", "bands"), running(G=[50, 50]), commitment_only=True
    )
    assert strict.security.verdict == "unproven"


def test_an_idle_quick_start_unit_still_stands_by():
    data = edit(day(), "network.thermal_units.H.quick_start", True)
    answer = checked(data, forecast={"loads": {"A": [95, 101]}})
    assert verdicts(answer) == "cccv"
    assert answer.standby_mw["H"][2] > 0
    assert answer.commitment["H"] == [0] * 4


def test_a_store_is_scheduled_anew():
    data = day()
    data["network"]["storage"] = [store("S", mwh=10)]
    schedule = SCHEDULE | {"storage": {"S": {"charge_mw": [0] * 4, "discharge_mw": [0] * 4}}}
    answer = checked(data, schedule, forecast={"loads": {"A": [100, 50]}})
    assert verdicts(answer) == "cccc"
    assert answer.storage["S"].discharge_mw[2] >= 8 - 1e-6


def test_an_outage_takes_its_unit_off_until_a_whole_run_fits():
    data = day(min_down_h=2)
    schedule = running(G=[25] * 4, H=[25] * 4)
    edit(data, "network.thermal_units.H.max_mw", 55)
    answer = checked(
        data, schedule, changes=[{"unit": "G", "out_of_service": True, "start": 1, "end": 2}]
    )
    assert answer.commitment["G"] == [1, 0, 0, 1]
    assert (verdicts(answer), shorts(answer)) == ("cvvc", {1: 3, 2: 3})
    assert any("G is taken as off in periods 1 to 2" in words for words in answer.warnings)


def test_with_no_set_the_forecast_case_is_judged_and_penalties_buy_nothing():
    units = [unit("G", 10), unit("H", 50, bus="B", max_mw=10)]
    data = request(
        units, {"B": [30, 30]}, lines=[line("AB", 30)], penalties={"overload_per_mwh": 1}
    )
    schedule = running(G=[30, 30], H=[0, 0])
    answer = checked(data, schedule, changes=[{"line": "AB", "limit_mw": 15, "start": 1}])
    assert (answer.security.verdict, verdicts(answer), shorts(answer)) == ("violated", "nv", {1: 5})
    assert answer.security.shortfalls[0].binds[0] == "the limit of AB"
    assert checked(data, schedule, commitment_only=True).security.verdict == "not_checked"


def test_a_commitment_that_breaks_its_units_rules_gets_no_dispatch():
    schedule = running(G=[50, None, 50, 50], H=[None, 50, None, None])
    answer = checked(day(min_down_h=2), schedule, commitment_only=True)
    assert (answer.security.verdict, verdicts(answer)) == ("violated", "uuuu")
    assert answer.schedule_faults == ["unit G, period 2: breaks min_down_h"]


def test_once_stopped_it_claims_nothing():
    given = {"request": day(), "schedule": SCHEDULE, "commitment_only": True}
    answer = check_schedule(given, Monitor(should_stop=lambda: True))
    assert (answer.stop_reason, answer.security.verdict) == ("cancelled", "unproven")


def test_a_newer_forecast_is_placed_by_its_start_and_a_farm_keeps_its_share():
    data = request([unit("G", 10)], [50] * 3, farms=[farm("W", [20] * 3, min_mw=20)])
    edit(data, "forecast.start", "2025-03-12T00:00+01:00")
    newer = {"start": "2025-03-12T00:00Z", "timezone": "UTC", "renewables": {"W": [5, 30, 99]}}
    answer = checked(data, running(G=[30] * 3), forecast=newer)
    assert answer.renewable_dispatch_mw["W"] == [20, 5, 30]


@pytest.mark.parametrize(
    ("fields", "path", "cause"),
    [
        ({"forecast": {}}, "forecast", "holds no series"),
        ({"forecast": {"loads": {"B": [1]}}}, "forecast.loads.B", "no such id"),
        ({"forecast": {"load": {"A": [1]}}}, "forecast.load", "unknown field"),
        ({"forecast": {"loads": {"A": [1] * 5}}}, "forecast.start", "is required"),
        (
            {"forecast": {"loads": {"A": [1]}, "period_minutes": 15}},
            "forecast.period_minutes",
            "60",
        ),
        (
            {"forecast": {"loads": {"A": [1]}, "start": "2025-03-13T00:00Z"}},
            "forecast.start",
            "outside",
        ),
        (
            {"forecast": {"loads": {"A": [1]}, "start": "2025-03-12T00:30Z"}},
            "forecast.start",
            "not the start",
        ),
        ({"changes": [{"unit": "X", "max_mw": 1}]}, "changes[0].unit", "is not in"),
        ({"commitment_only": True, "errors": {"loads": {"A": [[0] * 4]}}}, "errors", "cannot"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(fields, path, cause):
    data = edit(day(), "forecast.start", "2025-03-12T00:00Z") | {
        "changes": [{"unit": "G", "on": True}]
    }
    with pytest.raises(InvalidInputError) as refusal:
        checked(data, **fields)
    (fault,) = refusal.value.faults
    assert fault.path == f"$.{path}"
    assert cause in fault.cause


def test_a_period_is_violated_just_if_no_dispatch_secures_it():
    run_seeds(one_bus_trial, 8, {"certified": 6, "violated": 6})


def one_bus_trial(seed):
    draw, periods = np.random.default_rng(seed), 4
    first, steps, reaches = draw.uniform(20, 50, 2), draw.uniform(8, 40, 2), draw.uniform(2, 15, 2)
    units = [
        unit(name, 10, min_mw=10, max_mw=60, initial_mw=mw, **ramp(step), **reach(far))
        for name, mw, step, far in zip("GH", first, steps, reaches, strict=True)
    ]
    load, errors = draw.uniform(15, 125, periods), draw.uniform(1, 14, periods)
    data = request(units, load.tolist(), uncertainty=box(loads={"A": errors.tolist()}))
    answer = checked(data, running(G=[0] * periods, H=[0] * periods), commitment_only=True)

    def is_securable(t, *, ramps_bind_errors):
        """Columns are both units' base outputs, then their highest, then their lowest."""
        ramped = np.column_stack([first - (t + 1) * steps, first + (t + 1) * steps]).clip(10, 60)
        bounds = [*ramped, *(list(ramped) * 2 if ramps_bind_errors else [(10, 60)] * 4)]
        moves = np.kron([[-1, 1, 0], [1, 0, -1]], np.eye(2))
        totals = load[t] + errors[t] * np.array([0, 1, -1])
        sums = np.kron(np.eye(3), np.ones(2))
        return linprog(np.zeros(6), moves, np.tile(reaches, 2), sums, totals, bounds).success

    for check in answer.security.periods:
        if check.verdict == "violated":
            assert not is_securable(check.period, ramps_bind_errors=True)
        else:
            assert is_securable(check.period, ramps_bind_errors=check.verdict == "certified")
        yield check.verdict


def test_mixed_cases_agree_with_the_extensive_form():
    run_seeds(mixed_trial, 5, {"certified": 2, "violated": 2}, also=(12, 24))


def mixed_trial(seed):
    old, draw = (market_case if seed % 2 else mixed_case)(seed).twin, random.Random(seed)
    old.options.relative_gap = 0.05
    if not old.uncertainty or (result := solve(old)).cost is None:
        return
    new = old.model_copy(deep=True)
    for name, row in new.forecast.loads.items():
        new.forecast.loads[name] = [mw * draw.choice([1, 1.01, 0.6, 1.3, 2]) for mw in row]
    answer = checked(old, result, forecast=new.forecast)
    assert answer.commitment == result.commitment

    make_limits_hard(new)
    if not any(corners := vertices(new)):
        return

    def is_secure(days):
        form = ExtensiveForm(new, days)
        form.require(
            *(
                form.on[u, t] == on
                for u, row in result.commitment.items()
                for t, on in enumerate(row)
            )
        )
        return form.solve() is not None

    verdict = answer.security.verdict
    if verdict == "violated":
        assert not is_secure(vertices(new, around=True))
    elif verdict == "certified":
        assert is_secure(corners)
    if answer.security.guarantee == "bands":
        secure_until = len(verdicts(answer)) - len(verdicts(answer).lstrip("c"))
        given = {"request": new, "schedule": answer, "errors": as_days(corners[:6])}
        for done in dispatch_schedule(given).days:
            assert all(broken.period >= secure_until for broken in done.violations)
    yield verdict


def make_limits_hard(request):
    request.penalties = type(request.penalties)()
    for part in [*request.network.lines, *request.network.interfaces]:
        part.overload_penalty_per_mwh = None
    for reserve in request.network.reserves:
        reserve.shortfall_penalty_per_mwh = None
