"""Appending days to a history."""

import json
from datetime import UTC, date, time, timedelta

import pytest

from solver_core import Errors, InvalidInputError, append_history, read_history
from tests.history.checks import assert_errors, read, scuc
from tests.history.exports import AUTUMN, SPRING, WINTER, expected, naive, plain, text, times
from tests.history.test_forecast import request

DAY = timedelta(days=1)


def days(*numbers, mw=1, **fields):
    rows = {"W": [[mw * n, 0] for n in numbers]}
    return Errors.model_validate(
        {
            "renewables": rows,
            "forecasts": {"renewables": rows},
            "capacities_mw": {"W": [100 * n for n in numbers]},
            "dates": [date(2024, 1, n) for n in numbers],
            "period_minutes": 720,
            "timezone": "Europe/Brussels",
        }
        | fields
    )


def test_days_merge_by_date_and_a_day_given_again_is_replaced():
    merged = append_history(days(2, 4), days(1, 4, 5, mw=10, timezone="Europe/Paris"))
    assert [day.day for day in merged.dates] == [1, 2, 4, 5]
    assert [row[0] for row in merged.renewables["W"]] == [10, 2, 40, 50]
    assert merged.forecasts.renewables == merged.renewables
    assert merged.capacities_mw == {"W": [100, 200, 400, 500]}


def test_a_capacity_that_is_not_given_again_stays():
    merged = append_history(days(2, 4), days(3, 5, capacities_mw=None))
    assert merged.capacities_mw == {"W": [200, 200, 400, 400]}


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"loads": {"L": [[1, 2]]}}, "$.loads.L (L): is not in the earlier history"),
        ({"renewables": {"X": [[1, 2]]}}, "$.renewables.W (W): is in the earlier history"),
        ({"forecasts": None}, "$.forecasts.renewables.W"),
        ({"period_minutes": 60}, "$.period_minutes: is 60"),
        ({"day_start": time(6)}, "$.day_start: is 06:00"),
        ({"timezone": "UTC"}, "$.timezone: is UTC"),
        ({"dates": None}, "$.dates"),
        ({"renewables": {"W": [[1, 2], [3, 4]]}}, "must have 1 days"),
        ({"renewables": {"W": [[1]]}, "forecasts": {"renewables": {"W": [[1]]}}}, "of 1 periods"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(fields, fault):
    with pytest.raises(InvalidInputError) as caught:
        append_history(days(1, 2), days(3, **fields))
    assert fault in str(caught.value)


@pytest.mark.parametrize("eve", [SPRING, AUTUMN])
def test_a_daily_loop_gets_past_a_clock_change(eve):
    history = read(plain(times(eve, 1)), timezone="Europe/Brussels")
    for n in (1, 2):
        file = "x.csv", text(plain(times(eve + n * DAY, 1), lambda t: t.astimezone(UTC)))
        history = read_history([file], append_to=history.errors)
    assert_errors(history)


def test_the_history_settles_how_the_next_day_is_written():
    earlier = read(plain(times(date(2024, 5, 3)), naive)).errors
    file = text(plain(times(date(2024, 5, 6), 1), lambda t: f"{t:%m/%d/%Y %H:%M}"))
    assert_errors(read_history([("load.csv", file)], append_to=earlier), days=4)


def test_the_command_appends_to_a_file_or_to_a_requests_own_history(tmp_path):
    old, new, errors, into = (tmp_path / name for name in ("load.csv", "load2.csv", "e", "r"))
    old.write_bytes(text(plain(times())))
    new.write_bytes(text(plain(times(WINTER + 2 * DAY, 2))))
    wanted = expected([WINTER + n * DAY for n in range(4)])
    scuc("history", old, "-o", errors)
    run = scuc("history", new, "--append", errors)
    assert json.loads(run.stdout)["loads"] == {"load": wanted}
    assert "they are replaced: '2024-01-15'" in run.stderr
    into.write_text(json.dumps(request(uncertainty={"kind": "budget", "confidence": 0.9})))
    scuc("history", old, "--into", into, "-o", into)
    scuc("history", new, "--into", into, "--append", into, "-o", into, "--kind", "load")
    assert json.loads(into.read_text())["uncertainty"]["errors"]["loads"] == {"A": wanted}
