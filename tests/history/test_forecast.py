"""Tomorrow's forecast, the actuals so far, and `scuc forecast`."""

import json
from datetime import UTC, date, time, timedelta

import pytest

from solver_core import (
    ForecastOptions,
    HistoryOptions,
    InvalidInputError,
    parse_request,
    read_actuals,
    read_forecast,
)
from solver_core.case.settling import settled
from tests import builders
from tests.history import operators
from tests.history.checks import read, scuc
from tests.history.exports import AUTUMN, SPRING, WINTER, expected, forecast, naive, text, times
from tests.history.operators import hours, level, numbered
from tests.history.test_times import runs

DAY = timedelta(days=1)
ZONE = "Europe/Brussels"


def request(start="2024-01-12T00:00:00+01:00", periods=24, **fields):
    farms = [builders.farm("W1", [50] * periods, capacity_mw=400)]
    units = [builders.unit("G", 10, max_mw=5000)]
    data = builders.request(units, [1100] * periods, farms=farms, **fields)
    data["forecast"]["start"] = start
    return data


def bare(ts, stamp=naive, name="tomorrow.csv"):
    """The farm's value counts the rows."""
    rows = [[stamp(t), n, forecast(t)] for n, t in enumerate(ts)]
    return [(name, text([["time", "W1", "A"], *rows]))]


def tomorrow(files, day=WINTER, into=None, **options):
    options = ForecastOptions(date=day, **{"timezone": ZONE} | options)
    return read_forecast(files, into or request(), options)


def refused(*args, **options):
    with pytest.raises(InvalidInputError) as caught:
        tomorrow(*args, **options)
    return str(caught.value)


@pytest.mark.parametrize(("eve", "periods"), [(WINTER, 24), (SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("stamp", [naive, str, lambda t: t.astimezone(UTC)])
def test_a_local_day_has_its_real_hours(eve, periods, stamp):
    ts = times(eve, minutes=60)
    network = {"network": request()["network"]}
    found = tomorrow(bare(ts, stamp), eve + DAY, network).forecast
    assert found.renewables == {"W1": list(range(24, 24 + periods))}
    assert (found.start.isoformat(), found.timezone) == (ts[24].isoformat(), ZONE)
    assert parse_request(network | {"forecast": found.model_dump()}).forecast.periods == periods


@pytest.mark.parametrize("eve", [SPRING, AUTUMN])
@pytest.mark.parametrize("header", ["Hour", "Period"])
def test_a_lone_day_of_numbered_hours_across_a_clock_change(eve, header):
    day = numbered(times(eve + DAY, 1, 60))
    rows = [["Date", header, "W1", "A"], *([t.date(), n, n, 1100] for t, n in day)]
    found = tomorrow([("a.csv", text(rows))], eve + DAY).forecast
    assert found.renewables["W1"] == [n for _, n in day]


@pytest.mark.parametrize(
    ("day", "options", "first", "periods", "ahead"),
    [
        (WINTER, {"hours": 36}, 0, 36, 12),
        (SPRING, {"hours": 48}, 0, 47, 23),
        (WINTER, {"start": time(12)}, 12, 12, 0),
        (WINTER, {"start": time(12), "hours": 36}, 12, 36, 24),
    ],
)
def test_other_horizons(day, options, first, periods, ahead):
    found = tomorrow(bare(times(day, minutes=60)), day, **options).forecast
    assert found.renewables["W1"] == list(range(first, first + periods))
    assert (found.start.hour, found.look_ahead_periods) == (first, ahead)


def test_the_forecast_is_the_one_that_the_history_would_have():
    rows = [["time", "site", "forecast", "actual", "capacity"]]
    rows += [
        [t, s, forecast(t, k), level(t, k), 4000] for t in times() for k, s in ((1, "a"), (2, "b"))
    ]
    load = [["time", "forecast", "actual"], *([t, 3 * forecast(t), 3000] for t in times())]
    files = [("wind.csv", text(rows)), ("load.csv", text(load))]
    options = {"rename": {"a": "W1", "b": "W1"}, "scale": {"A": 0.3}}
    past = read(files, request=request(), **options).errors.forecasts
    found = tomorrow(files, WINTER + DAY, **options).forecast
    assert found.renewables["W1"] == past.renewables["W1"][1]
    assert found.renewables["W1"][0] == (1014 + 2014) * 400 / 8000
    assert found.loads["A"] == past.loads["A"][1]


def test_an_operators_report_needs_no_actuals_and_no_zone():
    files, _ = operators.nyiso_load(hours("America/New_York", WINTER))
    into = {"network": request()["network"] | {"renewables": []}}
    reading = tomorrow(files, WINTER + DAY, into, timezone=None, series=["Hud Vl"])
    assert reading.forecast.loads["A"][:2] == [1014, 1021]
    assert reading.forecast.start.isoformat() == "2024-01-14T00:00:00-05:00"
    assert "pal.csv: passed over" in str(reading.report)


def test_the_date_settles_how_a_lone_day_is_written():
    day = date(2024, 5, 6)
    files = bare(times(day, 1, 60), lambda t: f"{t:%m/%d/%Y %H:%M}")
    assert tomorrow(files, day).forecast.start.date() == day


@pytest.mark.parametrize(("options", "lead"), [({}, -18), ({"start": time(12)}, 0)])
def test_the_run_is_the_last_before_the_cutoff_or_the_start(options, lead):
    into = {"network": request()["network"] | {"renewables": []}}
    found = tomorrow([("load.csv", text(runs()))], into=into, **options).forecast
    assert found.loads["A"][-1] == 1013 + 7 * 23 + lead + 18


def test_a_gap_is_refused_by_name_or_filled_when_asked():
    ts = times(minutes=60)
    files = bare(ts[:5] + ts[6:])
    assert "(W1): no forecast from 2024-01-13T05:00+01:00 to 2024-01-13T06:00" in refused(files)
    assert tomorrow(files, fill_minutes=60).forecast.renewables["W1"][5] == 4.5
    assert "the files run from 2024-01-13T00:00+01:00" in refused(files, WINTER + 9 * DAY)


def test_values_beyond_a_farms_limits_are_cut_and_reported():
    rows = [[t, {3: -2, 4: 450}.get(t.hour, 9), 1100] for t in times(minutes=60)]
    reading = tomorrow([("a.csv", text([["time", "W1", "A"], *rows]))])
    assert reading.forecast.renewables["W1"][2:6] == [9, 0, 400, 9]
    assert reading.report.series[1].cut_periods == [3, 4]
    assert "by up to 50 MW" in str(reading.report)


def test_series_of_another_size_need_a_scale():
    rows = [["time", "W1", "A"], *([t, 4000, 11000] for t in times(minutes=60))]
    message = refused([("a.csv", text(rows))])
    assert "--scale W1=0.1 " in message
    assert "--scale A=0.1 " in message


def wind(ts):
    return [("a.csv", text([["time", "W1"], *([t, 7] for t in ts)]))]


def test_an_old_days_series_stays_only_when_asked():
    assert "no forecast for 'A'" in refused(wind(times()))
    reading = tomorrow(wind(times()), keep=["A"])
    assert (reading.forecast.loads["A"], reading.report.kept) == ([1100] * 24, ["A"])
    assert "for another horizon, stays" in str(reading.report)


def test_a_newer_forecast_may_cover_some_series_and_hours():
    today = request("2024-01-13T00:00:00+01:00")
    found = tomorrow(wind(times()[48:]), None, today).forecast
    assert found.renewables["W1"] == [50] * 12 + [7] * 12
    assert found.loads == today["forecast"]["loads"]


def test_an_intraday_forecast_is_taken_with_a_warning_and_actuals_are_not():
    ts = times(minutes=60)
    assert "not day-ahead" in str(tomorrow(bare(ts, name="latest.csv")).report)
    assert tomorrow(bare(ts, name="actuals_study/a.csv")).report.periods == 24
    for name in ("actuals/a.csv", "actual.csv"):
        assert "no file has forecast values" in refused(bare(ts, name=name))


def so_far(files, into, **options):
    notes = []
    return read_actuals(files, into, HistoryOptions(**options), notes=notes), "\n".join(notes)


def test_actuals_are_set_against_the_requests_forecast_in_real_time():
    ts = times(AUTUMN, minutes=60)
    today = request("2024-10-27T01:00:00+02:00", 24)
    today["forecast"]["timezone"] = ZONE
    errors, _ = so_far(bare(ts[:29], name="now.csv"), today)
    assert errors.renewables == {"W1": [[25 - 50, 26 - 50, 27 - 50, 28 - 50]]}
    assert (errors.dates, errors.day_start) == ([AUTUMN + DAY], None)


def test_actuals_end_where_the_first_series_ends():
    today, ts = request("2024-01-13T00:00:00+01:00"), times()
    rows = [["time", "forecast", "actual"], *([t, 5, 1105] for t in ts[:20])]
    errors, notes = so_far([*wind(ts[:11]), ("load.csv", text(rows))], today)
    assert (errors.renewables, errors.loads) == ({"W1": [[-43] * 2]}, {"A": [[5] * 2]})
    assert "the actuals of W1 end at 2024-01-13T02:00+01:00" in notes
    assert "no actuals for 'A'" in so_far(wind(ts[:1]), today)[1]


@pytest.mark.parametrize(
    ("ts", "cause"),
    [
        (times(minutes=60)[:2] + times(minutes=60)[3:20], "no actual from 2024-01-13T02:00"),
        (times(WINTER - DAY, 1), "no actual from 2024-01-13T00:00+01:00 to 2024-01-14T00:00"),
    ],
)
def test_actuals_with_a_gap_or_of_another_day_are_refused(ts, cause):
    with pytest.raises(InvalidInputError) as caught:
        so_far(wind(ts), request("2024-01-13T00:00:00+01:00"))
    assert cause in str(caught.value)


def command(folder, document, files, *flags):
    (folder / "old.json").write_text(json.dumps(document))
    (folder / "a.csv").write_bytes(files[0][1])
    new = folder / "new.json"
    run = scuc("forecast", folder / "a.csv", "--into", folder / "old.json", "-o", new, *flags)
    return json.loads(new.read_text()), run.stderr


def test_what_belongs_to_the_old_day_is_handled_openly(tmp_path):
    old = request(
        changes=[
            {"unit": "G", "max_mw": 4000, "start": 2, "end": 9},
            {"unit": "G", "max_mw": 4500, "start": 20, "end": 30},
            {"unit": "G", "min_mw": 1},
        ],
        warm_start={"G": [1] * 24},
        previous={"commitment": {"G": [1] * 24}},
        initial_state={"thermal_units": {"G": {"status_h": 3, "mw": 900}}},
        initial_state_at="2024-01-12T00:00:00+01:00",
    )
    old["network"]["renewables"][0]["cost_per_mwh"] = [1] * 24
    new, said = command(tmp_path, old, bare(times(minutes=60)), "--date", WINTER)
    assert old.keys() - new.keys() == {"warm_start", "previous"}
    assert settled(parse_request(new)).network.thermal_units[0].max_mw[5:7] == [4500, 5000]
    assert len(new["changes"]) == 2
    for words in ("previous, warm_start", "as it ended", "has no end", "initial_state", "for W1"):
        assert words in said
    again, said = command(
        tmp_path, new | {"warm_start": {"G": [1] * 24}}, wind(times()), "--date", WINTER
    )
    assert "warm_start" in again
    assert again["forecast"]["loads"] == new["forecast"]["loads"]


@pytest.mark.parametrize(
    ("old", "periods"), [({"period_minutes": 30}, 48), ({"loads": {"A": [999]}}, 24)]
)
def test_the_old_forecast_may_lack_series(tmp_path, old, periods):
    document = request() | {"forecast": old}
    new, _ = command(tmp_path, document, bare(times(minutes=60)), "--date", WINTER)
    assert parse_request(new).forecast.periods == periods


def test_days_that_began_with_the_old_horizon_keep_their_hours(tmp_path):
    errors = {"loads": {"A": [list(range(24))] * 3}, "dates": [f"2024-01-0{n}" for n in (1, 2, 3)]}
    wanted = {"kind": "budget", "confidence": 0.9, "errors": errors}
    old = request("2024-01-12T06:00:00+01:00", uncertainty=wanted)
    new, _ = command(tmp_path, old, bare(times(minutes=60)), "--date", WINTER, "--start", "12:00")
    assert settled(parse_request(new)).uncertainty.errors.loads["A"][0] == list(range(6, 18))


@pytest.mark.parametrize(
    ("start", "clock"),
    [
        ("2024-03-31T00:00:00+01:00", [0, 1, *range(3, 24)]),
        ("2024-10-27T00:00:00+02:00", [0, 1, 2, *range(2, 24)]),
        ("2024-07-01T10:00:00Z", list(range(12, 24))),
        ("2024-07-01T00:00:00+02:00", list(range(48))),
    ],
)
def test_a_history_for_any_horizon_has_ordinary_days_that_the_engine_aligns(start, clock):
    into = request(start, len(clock))
    rows = [["time", "forecast", "actual"], *([t, forecast(t), level(t)] for t in times())]
    errors = read(rows, request=into, timezone=ZONE).errors
    assert errors.loads == {"A": expected(errors.dates)}
    assert (errors.day_start, errors.timezone) == (time(), ZONE)
    into["uncertainty"] = {"kind": "budget", "confidence": 0.9, "errors": errors.model_dump()}
    two_days = [mw for day in expected(errors.dates[:2]) for mw in day]
    found = settled(parse_request(into)).uncertainty.errors.loads["A"][0]
    assert found == [two_days[hour] for hour in clock]
