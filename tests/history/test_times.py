"""Which end of its interval a time marks, which column is the time, and which run counts."""

from datetime import UTC, time, timedelta

import pytest

from tests.history.checks import assert_errors, read, refused
from tests.history.exports import (
    AUTUMN,
    WINTER,
    actual,
    after,
    expected,
    forecast,
    naive,
    plain,
    text,
    times,
)
from tests.history.operators import HOUR, level, numbered

DAY = timedelta(days=1)
HOURS = times(minutes=60)
LATER = times(WINTER + 3 * DAY, days=1)[:5]  # so that the last day is not whole


def end(t):
    return naive(after(t))


def test_a_first_day_that_is_cut_short_shows_that_times_end():
    history = read(plain(times(), end))
    assert_errors(history)
    assert "as the days run from 00:15 to 24:00" in str(history.report)


def test_a_file_that_shows_nothing_follows_those_like_it():
    files = [("load.csv", text(plain(ts, end))) for ts in (times()[:192], times()[192:] + LATER)]
    assert_errors(read(files))


@pytest.mark.parametrize("stamp", [naive, end])
def test_a_settlement_period_shows_the_side(stamp):
    rows = [[stamp(t), n, forecast(t), actual(t)] for t, n in numbered(times() + LATER)]
    assert_errors(read([["time", "Settlement Period", "forecast", "actual"], *rows]))


def test_an_hour_copied_from_the_time_shows_nothing():
    rows = [[naive(t), t.hour, forecast(t), level(t)] for t in HOURS if 5 < t.hour < 20]
    history = read([["time", "hour", "forecast", "actual"], *rows], day_start=time(6), periods=14)
    assert history.errors.loads["load"][0] == expected([WINTER])[0][6:20]


def test_an_end_on_another_clock_shows_the_side():
    rows = [
        [end(t), naive(after(t).astimezone(UTC)), forecast(t), actual(t)] for t in times() + LATER
    ]
    assert_errors(
        read([["Interval", "GMTIntervalEnd", "forecast", "actual"], *rows], timezone="CET")
    )


@pytest.mark.parametrize(
    ("header", "stamp", "side"),
    [("Interval start", end, "end"), ("Interval end", naive, "start")],
)
def test_evidence_that_conflicts_is_asked_about(header, stamp, side):
    rows = plain(times(), stamp, header=[header, "forecast", "actual"])
    assert "give --stamps start or --stamps end" in refused(rows)
    assert_errors(read(rows, stamps=side))


def test_utc_days_on_a_clock_an_hour_ahead_are_not_taken_for_ends():
    rows = [[t.astimezone(HOURS[0].tzinfo), 5, 6] for t in times(minutes=60, zone=UTC)]
    assert "whole days in UTC" in refused([["time", "forecast", "actual"], *rows])


def runs(header=("issued", "time"), ts=HOURS, hours=(-42, -18, -6, 0)):
    """Runs so many hours from each day's midnight. Only that of 06:00 the day before is right."""
    rows = [
        [naive(t).replace(hour=0) + lead * HOUR, naive(t), forecast(t) + lead + 18, level(t)]
        for lead in hours
        for t in ts
    ]
    return [[*header, "forecast", "actual"], *rows]


@pytest.mark.parametrize(
    "header",
    [
        *(("issue_time", "time"), ("Publish time", "Delivery"), ("timestamp", "valid_time")),
        *(("time", "forecast_for"), ("made", "time")),
    ],
)
def test_the_last_run_before_noon_of_the_day_before_is_taken(header):
    history = read(runs(header))
    assert_errors(history)
    assert history.report.columns[0].issued == [header[0]]


@pytest.mark.parametrize(
    ("options", "lead"),
    [
        ({"cutoff": time(18)}, -18),
        ({"cutoff": time(18, 1)}, -6),
        ({"cutoff_days": 2}, -42),
        ({"cutoff_days": 0}, 0),
    ],
)
def test_the_cutoff_can_be_moved(options, lead):
    assert read(runs(), **options).errors.forecasts.loads["load"][0][0] == 1013 + lead + 18


def test_runs_keep_their_repeated_hours_apart():
    history = read(runs(ts=times(AUTUMN, minutes=60)), timezone="CET", clock_changes="fit")
    assert_errors(history)


def test_a_day_with_only_late_runs_is_left_out():
    history = read(runs(ts=HOURS[:48]) + runs(ts=HOURS[48:], hours=[-6, 0])[1:])
    assert_errors(history, days=2)
    assert "2024-01-15 were issued after 12:00 the day before: left out" in str(history.report)


def test_the_only_run_is_taken_with_a_warning_if_it_is_late():
    history = read(runs(hours=[-6]))
    assert history.report.days == 3
    assert "taken all the same" in str(history.report)
    assert "issued after" not in str(read(runs(hours=[-18])).report)


def test_of_revised_actuals_the_newest_is_taken():
    rows = runs(hours=[-18, 30])
    for row in rows[1:73]:
        row[3] += 5
    assert_errors(read(rows))


def test_an_issue_time_in_step_with_the_time_is_not_taken_for_it():
    rows = [[naive(t), naive(t) - HOUR, forecast(t), actual(t)] for t in times()]
    rows = [["Minutes15", "Timestamp", "forecast", "actual"], *rows]
    assert "give --time-column Timestamp or --time-column Minutes15" in refused(rows)
    assert_errors(read(rows, time_column=["Minutes15"]))
    assert_errors(read(rows, issue_column=["Timestamp"]))


def test_an_issue_time_alone_is_no_time():
    rows = plain(times(), header=["issue time", "forecast", "actual"])
    assert "but for the issue time 'issue time'" in refused(rows)


@pytest.mark.parametrize("clock", ["hour", "when"])
def test_a_day_of_issue_is_not_taken_for_the_date(clock):
    def cells(t):
        return [t.date(), t.hour + 1] if clock == "hour" else [naive(t)]

    header = ["timestamp", *(["date", "hour"] if clock == "hour" else ["when"])]
    rows = [[f"{t.date() - DAY} 09:00", *cells(t), forecast(t), level(t)] for t in HOURS]
    rows = [[*header, "forecast", "actual"], *rows]
    assert "give --issue-column timestamp or" in refused(rows)
    history = read(rows, issue_column=["timestamp"])
    assert_errors(history)
    assert history.errors.dates[0] == WINTER


def test_sites_that_were_updated_at_different_times_are_no_runs():
    rows = [
        [t, f"2024-02-0{k} 10:00", f"p{k}", forecast(t, k), actual(t, k)]
        for t in times()
        for k in (1, 2)
    ]
    history = read([["time", "updated", "where", "forecast", "actual"], *rows])
    assert_errors(history, {"p1": 1, "p2": 2})


def test_a_label_of_the_run_is_no_series():
    header, *rows = runs()
    assert_errors(read([[*header, "Model run"], *([*row, f"{row[0]:%H}z"] for row in rows)]))


def test_a_column_of_ends_speaks_against_a_first_day_that_is_cut_short():
    rows = [[naive(t), end(t), 5, 6] for t in times()[1:] + LATER[:1]]
    assert "the ends are under 'end'" in refused([["time", "end", "forecast", "actual"], *rows])


def test_half_the_evidence_of_ends_gets_a_warning():
    assert "one step after midnight" in str(read(plain(times() + LATER, end)).report)
