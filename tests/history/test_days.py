from datetime import UTC, date, time, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.history import exports
from tests.history.checks import assert_errors, read, refused
from tests.history.exports import AUTUMN, SPRING, WINTER, expected, naive, plain, text, times


def in_utc(t):
    return t.astimezone(UTC).isoformat()


@pytest.mark.parametrize("name", ["Europe/London", "America/New_York", "Australia/Lord_Howe"])
def test_offsets_alone_give_local_days(name):
    first = {"Europe/London": SPRING, "America/New_York": date(2024, 11, 2)}
    history = read(plain(times(first.get(name, date(2024, 10, 5)), zone=ZoneInfo(name))))
    assert_errors(history, days=2)
    assert len(history.report.clock_changes) == 1


def test_utc_files_give_utc_days_and_say_so():
    rows = plain(times(), in_utc)
    history = read(rows)
    assert (history.report.timezone, history.report.days) == ("UTC", 2)
    assert history.errors.loads["load"][0][0] == 10 * 1 - 13 + 0.375
    assert "--timezone" in history.report.timezone_reason
    assert_errors(read(rows, timezone="europe/brussels"))


def test_a_half_hour_zone():
    rows = plain(times(zone=ZoneInfo("Asia/Kolkata")), in_utc)
    assert_errors(read(rows, timezone="Asia/Kolkata"))


def test_a_local_file_lends_its_zone_to_a_utc_one():
    files = [
        ("load.csv", text(plain(times(SPRING)))),
        ("wind.csv", text(plain(times(SPRING), in_utc))),
    ]
    assert_errors(read(files), {"load": 1, "wind": 1}, days=2)


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_times_without_a_zone_are_read_as_written(first):
    history = read(plain(times(first), naive))
    assert_errors(history, days=2)
    assert history.report.timezone is None
    assert [days.cause for days in history.report.dropped] == ["clock_change"]


def test_they_are_not_lined_up_with_zoned_times_by_guess():
    files = [("load.csv", text(plain(times(), naive))), ("wind.csv", text(plain(times(), in_utc)))]
    assert "give --timezone" in refused(files)
    assert_errors(read(files, timezone="Europe/Brussels"), {"load": 1, "wind": 1})


def test_a_clock_without_summer_time_is_noticed():
    rows = plain(times(SPRING), lambda t: naive(t.astimezone(timezone(timedelta(hours=1)))))
    assert "--file-timezone" in refused(rows, timezone="Europe/Brussels")
    assert_errors(read(rows, timezone="Europe/Brussels", file_timezone="+01:00"), days=2)


@pytest.mark.parametrize("newest_first", [False, True])
def test_the_repeated_hour_is_told_apart_by_order(newest_first):
    ts = times(AUTUMN, minutes=60)
    rows = [[naive(t), 0.5, t.astimezone(UTC).hour + 0.5] for t in ts]
    rows = [["time", "forecast", "actual"], *(rows[::-1] if newest_first else rows)]
    history = read(rows, timezone="UTC", file_timezone="Europe/Brussels")
    assert history.errors.loads["load"] == [list(range(24))] * 2


def test_fitting_averages_the_repeated_hour():
    rows = [[t, 100, 100 + 10 * t.fold] for t in times(AUTUMN)]
    history = read([["time", "forecast", "actual"], *rows], clock_changes="fit")
    assert history.errors.loads["load"][1] == [0, 0, 5] + [0] * 21
    assert history.report.clock_changes[0].action == "averaged"


def test_fitting_interpolates_the_skipped_hour():
    history = read(plain(times(SPRING)), clock_changes="fit")
    assert_errors(history)
    assert history.report.clock_changes[0].action == "interpolated"


@pytest.mark.parametrize("gap", ["", "N/A", "-", "#N/A", "NaN", "-9999", "no row"])
def test_a_gap_drops_its_day_and_is_counted(gap):
    rows = plain(times())
    rows[110][2] = gap
    if gap == "no row":
        del rows[110]
    history = read(rows)
    assert_errors(history, days=2)
    assert history.report.series[0].actual_gaps == 1
    assert [(d.first.day, d.cause, d.series) for d in history.report.dropped] == [
        (14, "gap", ["load"])
    ]


def test_only_short_gaps_are_filled_and_only_when_asked():
    rows = plain(times())
    rows[110][2] = rows[210][2] = rows[214][2] = ""
    history = read(rows, fill_minutes=60)
    assert_errors(history, days=2)
    assert (history.report.series[0].actual_gaps, history.report.series[0].filled_gaps) == (3, 1)


def test_a_resolution_that_changes_midway():
    hourly = [[t, exports.forecast(t), exports.hourly_actual(t)] for t in times(minutes=60)]
    rows = plain(times(WINTER + timedelta(3))) + hourly
    history = read(rows)
    assert_errors(history, days=6)
    assert history.report.series[0].resolution_minutes == [15, 60]


def test_other_periods():
    rows = plain(times())
    hours = np.array(expected([WINTER])[0])
    assert read(rows, period_minutes=120).errors.loads["load"][0] == list(hours[::2] + 5)
    assert read(rows, period_minutes=30).errors.loads["load"][0][:2] == [-12.875, -12.375]
    assert "held over periods of 5" in str(read(rows, period_minutes=5).report)


def test_a_horizon_that_starts_at_noon_and_lasts_36_hours():
    errors = read(plain(times()), day_start=time(12), periods=36).errors
    days = expected([WINTER + timedelta(n) for n in range(3)])
    assert errors.loads["load"] == [days[0][12:] + days[1], days[1][12:] + days[2]]


def test_daily_values_are_refused():
    assert "1440 minutes" in refused(plain(times(minutes=1440), lambda t: t.date()))


def test_dates_can_be_limited():
    history = read(plain(times()), first_date=date(2024, 1, 14), last_date=date(2024, 1, 14))
    assert history.errors.dates == [date(2024, 1, 14)]


def test_series_without_a_common_day_are_refused_with_their_spans():
    files = [("load.csv", text(plain(times()))), ("wind.csv", text(plain(times(AUTUMN))))]
    assert "'load' has 3 whole days from 2024-01-13 to 2024-01-15" in refused(files)
