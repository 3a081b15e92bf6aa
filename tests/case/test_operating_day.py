"""Horizons, the day's changes, the hand-over and the price of a change, all worked on paper."""

from datetime import date, timedelta

import pytest

from solver_core import InvalidInputError, check_schedule, parse_request, replay, solve
from solver_core.case.settling import settled
from tests.builders import line, request, store, unit

ZONE = "Europe/Brussels"


def history(days=4, skip=(), **fields):
    """Each error is its day in hundreds plus its hour."""
    kept = [day for day in range(days) if day not in skip]
    return {
        "loads": {"A": [[100 * day + hour for hour in range(24)] for day in kept]},
        "dates": [date(2025, 1, 1) + timedelta(day) for day in kept],
        **fields,
    }


def day(start, periods, errors, **forecast):
    data = request([unit("g", 10, max_mw=2000)], [500] * periods)
    data["forecast"] |= {"start": start, **forecast}
    return data | {"uncertainty": {"kind": "budget", "confidence": 0.9, "errors": errors}}


def rows(data):
    return settled(parse_request(data)).uncertainty.errors.loads["A"]


def fault(data):
    with pytest.raises(InvalidInputError) as raised:
        parse_request(data)
    (only,) = raised.value.faults
    return f"{only.path}: {only.cause}"


@pytest.mark.parametrize(
    ("start", "hours"),
    [
        ("2025-03-30T00:00+01:00", [0, 1, *range(3, 24)]),
        ("2025-10-26T00:00+02:00", [0, 1, 2, *range(2, 24)]),
        ("2025-10-26T02:00+01:00", [*range(2, 24)]),
        ("2025-06-01T10:00Z", [*range(12, 24)]),
        ("2025-06-01T00:00+02:00", [*range(24), *range(100, 112)]),
        ("2025-03-29T00:00+01:00", [*range(24), 100, 101, *range(103, 124)]),
    ],
)
@pytest.mark.parametrize("zoned", ["forecast", "history"])
def test_each_period_takes_the_errors_of_its_local_time(start, hours, zoned):
    zone = {"timezone": ZONE}
    errors, forecast = (history(), zone) if zoned == "forecast" else (history(**zone), {})
    assert rows(day(start, len(hours), errors, **forecast))[1] == [100 + hour for hour in hours]


def test_days_as_long_as_the_horizon_move_only_if_they_say_when_they_start():
    noon = "2025-06-01T12:00Z"
    assert rows(day(noon, 24, history()))[0] == [*range(24)]
    assert rows(day(noon, 24, history(day_start="00:00")))[0] == [*range(12, 24), *range(100, 112)]
    assert rows(day("2025-06-01T03:00Z", 2, history(day_start="06:00")))[0] == [21, 22]


def test_a_look_ahead_joins_only_days_that_follow_each_other():
    data = day("2025-06-01T00:00Z", 48, history(6, skip=[2]))
    assert [(row[0], row[24]) for row in rows(data)] == [(0, 100), (300, 400), (400, 500)]
    assert rows(settled(parse_request(data))) == rows(data)
    data["uncertainty"]["kind"] = "calibrated"
    assert "there are 3 (only a run of 2 days" in fault(data)


@pytest.mark.parametrize(
    ("start", "periods", "errors", "cause"),
    [
        ("2025-06-01T00:30Z", 12, history(), "do not start with the horizon's"),
        ("2025-06-01T00:00Z", 48, history(3, skip=[1]), "needs 2 days in a row"),
        ("2025-06-01T00:00Z", 3, {"loads": {"A": [[1] * 96]}}, "period_minutes"),
        ("2025-06-01T01:00Z", 3, {"loads": {"A": [[1, 2]]}, "period_minutes": 60}, "for 02:00"),
        (None, 12, {"loads": {"A": [[1] * 24]}}, "the forecast has 12 periods"),
    ],
)
def test_a_history_that_cannot_be_aligned_is_refused(start, periods, errors, cause):
    assert cause in fault(day(start, periods, errors))


def test_a_long_day_is_solved_checked_and_replayed_on_a_history_of_ordinary_days():
    data = day("2025-10-26T00:00+02:00", 25, history(2), timezone=ZONE)
    result = solve(data)
    assert result.security.verdict == "certified"
    assert result.end_state_at.isoformat() == "2025-10-27T00:00:00+01:00"
    given = {"request": data, "schedule": result, "errors": history(3)}
    assert check_schedule(given).security.verdict == "certified"
    assert replay(given).days_survived == 3
    del data["forecast"]["timezone"]
    assert "suggests a clock change" in solve(data).warnings[0]


def two_units(load=(80, 80, 80), **sections):
    data = request([unit("cheap", 10), unit("dear", 30, no_load=100)], list(load), **sections)
    data["forecast"]["start"] = "2025-06-01T00:00+02:00"
    return data


def test_the_end_state_is_taken_before_the_look_ahead():
    data = two_units([20, 100, 150])
    data["network"]["storage"] = [store("s", mwh=50)]
    data["forecast"]["look_ahead_periods"] = 1
    result = solve(data)
    assert result.end_state.storage_levels_mwh == {"s": pytest.approx(50)}
    assert result.end_state.thermal_units["cheap"].mw == pytest.approx(100)
    assert result.end_state_at.isoformat() == "2025-06-01T02:00:00+02:00"
    assert check_schedule({"request": data, "schedule": result}).schedule_faults == []
    data["forecast"]["look_ahead_periods"] = 3
    assert "must leave at least one" in fault(data)


def test_a_state_of_another_time_gets_a_warning():
    assert solve(two_units() | {"initial_state_at": "2025-05-31T22:00Z"}).warnings == []
    (warning,) = solve(two_units() | {"initial_state_at": "2025-05-30T22:00Z"}).warnings
    assert "24 h before" in warning


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ([{"out_of_service": True, "start": 1, "end": 2}], 1600 + 2500),
        ([{"out_of_service": True, "start": "2025-05-31T23:59Z"}], 800 + 5000),
        ([{"max_mw": 50, "end": "2025-06-01T00:10+02:00"}], 1500 + 1600),
        ([{"out_of_service": True, "end": 1}, {"max_mw": 50}], 2500 + 3000),
        ([{"on": False, "start": 2}], 1600 + 2500),
        ([{"unit": "dear", "on": True, "min_mw": 10}], 3 * 1100),
    ],
)
def test_changes_to_a_unit(changes, cost):
    data = two_units() | {"changes": [{"unit": "cheap"} | change for change in changes]}
    assert solve(data).cost.total == pytest.approx(cost)


def test_changes_to_a_line():
    def solved(*changes, **sections):
        units = [unit("cheap", 10, bus="B"), unit("dear", 30)]
        lines = [line("BA", 60), line("BA", 60) | {"id": "twin", "emergency_limit_mw": 90}]
        interfaces = [{"id": "cut", "line_weights": {"BA": 1}}]
        data = request(units, [100, 100], lines=lines, interfaces=interfaces)
        return solve(data | {"changes": list(changes), **sections})

    assert solved().cost.total == pytest.approx(2000)
    assert solved({"line": "twin", "limit_mw": 40, "start": 1}).cost.total == pytest.approx(2400)
    out = solved({"line": "BA", "out_of_service": True}, contingencies={"lines": ["BA"]})
    assert out.line_flows_mw == {"twin": pytest.approx([60, 60])}
    assert out.interface_flows_mw == {"cut": [0, 0]}
    derated = solved({"line": "twin", "limit_mw": 40}, contingencies={"lines": ["BA"]})
    assert derated.dispatch_mw["cheap"] == pytest.approx([60, 60])
    assert (
        "without effect" in solved({"line": "BA", "out_of_service": True, "start": 2}).warnings[0]
    )
    with pytest.raises(InvalidInputError, match="one topology"):
        solved({"line": "BA", "out_of_service": True, "start": 1})


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"unit": "Cheap", "on": True}, '[0].unit: "Cheap" is not in'),
        ({"on": True}, "either a unit or a line"),
        ({"unit": "cheap"}, "changes nothing"),
        ({"unit": "cheap", "on": True, "limit_mw": 3}, "applies to a line"),
        ({"unit": "cheap", "on": True, "out_of_service": True}, "together with"),
        ({"unit": "cheap", "on": True, "start": 2, "end": 2}, "must be after start"),
        ({"unit": "cheap", "max_mw": 300}, "$.changes[0]: with this change, cost_curve: runs"),
    ],
)
def test_a_faulty_change_is_named(change, told):
    assert told in fault(two_units() | {"changes": [change]})


@pytest.mark.parametrize(("price", "total", "changed"), [(60, 2520, [(0, 1)]), (120, 2600, [])])
def test_a_change_of_commitment_is_made_only_if_it_pays(price, total, changed):
    previous = {"commitment": {"dear": [1, 1, None]}, "change_cost": price}
    result = solve(two_units() | {"previous": previous})
    assert (result.cost.total, result.lower_bound) == pytest.approx((total, total), rel=1e-3)
    assert [(c.first_period, c.last_period) for c in result.commitment_changes] == changed
    assert not any(change.on for change in result.commitment_changes)
