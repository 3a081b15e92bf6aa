import io
import json

import pandas as pd
import pytest

from tests.history import exports
from tests.history.checks import assert_errors, read, refused
from tests.history.exports import actual, forecast, hourly_actual, plain, text, times, workbook


@pytest.mark.parametrize("layout", exports.LAYOUTS)
@pytest.mark.parametrize(("first", "hours"), [(exports.SPRING, 23), (exports.AUTUMN, 25)])
def test_each_layout_gives_the_true_errors_across_a_clock_change(layout, first, hours):
    files, series = layout(times(first))
    history = read(files, timezone="Europe/Brussels")
    assert_errors(history, series, days=2)
    assert [change.hours for change in history.report.clock_changes] == [hours]
    assert not any(s.forecast_gaps or s.actual_gaps for s in history.report.series)


@pytest.mark.parametrize(
    ("layout", "kind"),
    [
        (exports.elia_load, "load"),
        (exports.elia_solar, "renewable"),
        (exports.entsoe_file_library, "load"),
        (exports.entsoe_new_generation, "renewable"),
        (exports.long_by_site, "renewable"),
    ],
)
def test_the_file_says_the_kind(layout, kind):
    report = read(layout(times())[0]).report
    assert {(s.kind, s.kind_from) for s in report.series} == {(kind, "file")}


def test_a_kind_from_the_shape_alone_is_called_a_guess():
    history = read(plain(times()), "x.csv")
    assert history.report.series[0].kind_from == "shape"
    assert "--kind" in str(history.report)
    assert list(read(plain(times()), "x.csv", kind="renewable").errors.renewables) == ["x"]


def test_the_report_names_the_columns_and_an_option_overrides_them():
    files, _ = exports.elia_solar(times())
    (taken,) = read(files).report.columns
    assert (taken.forecast, taken.actual) == (["Day-ahead 6PM forecast"], ["Measured & Upscaled"])
    assert "Day Ahead 11AM forecast" in taken.unused
    morning = read(files, forecast_column=["day ahead 11am forecast"]).errors
    assert morning.forecasts.renewables["Liège"] == [[900.0] * 24] * 3
    assert morning.capacities_mw["Liège"] == [5000.0] * 3


def test_unknown_columns_are_named_by_pattern():
    rows = plain(times(), header=["when", "x:north", "y:north"])
    assert "--forecast-column" in refused(rows, "a.csv")
    assert_errors(read(rows, forecast_column=["x:*"], actual_column=["y:*"]), {"north": 1})
    assert "'z' is none of the columns" in refused(rows, forecast_column=["z"])


def test_an_intraday_forecast_is_not_passed_off_as_day_ahead():
    rows = plain(times(), header=["time", "Intraday forecast", "Actual"])
    assert "no day-ahead forecast" in refused(rows)
    assert_errors(read(rows, forecast_column=["Intraday forecast"]))


@pytest.mark.parametrize("rival", ["forecast", "Forecast [MW]", "forecast_gfs"])
def test_rival_forecasts_are_never_chosen_between_in_silence(rival):
    first = "forecast_ecmwf" if "_" in rival else "forecast"
    rows = plain(times(), header=["time", first, "actual"])
    rows = [[*rows[0], rival]] + [[*row, 5] for row in rows[1:]]
    assert "--forecast-column" in refused(rows)


def test_a_bound_beside_the_forecast_is_not_taken_for_it():
    header, *rows = plain(times())
    history = read([[*header, "forecast_upper"], *([*row, 2000] for row in rows)])
    assert_errors(history)
    assert "no actual values for 'upper'" in str(history.report)


def test_a_farm_beside_a_load_is_not_a_load():
    rows = [["time", "load_forecast", "load_actual", "West_forecast", "West_actual"]]
    rows += [[t, forecast(t), actual(t), t.hour, t.hour + 1] for t in times()]
    errors = read(rows, "wind_and_load.csv").errors
    assert (list(errors.loads), list(errors.renewables)) == (["load"], ["West"])


def test_files_that_follow_each_other_are_one_series():
    ts = times()
    history = read([("jan-a.csv", text(plain(ts[:100]))), ("jan-b.csv", text(plain(ts[96:])))])
    assert_errors(history, {"series": 1})
    assert "4 actual values given twice" in str(history.report)


def test_files_that_disagree_are_refused():
    rows = plain(times())
    other = [rows[0], [rows[1][0], 1, 2], rows[2]]
    assert "two forecast values" in refused([("load.csv", text(rows)), ("load.csv", text(other))])


def test_wind_and_sun_in_one_region_stay_apart():
    ((_, data),), _ = exports.long_by_site(times())
    history = read([("wind.csv", data), ("solar.csv", data)], series=["*north"])
    assert_errors(history, {"wind_north": 1, "solar_north": 1})


def test_a_total_beside_its_parts_is_pointed_out():
    rows = [["time", "region", "forecast", "actual"]]
    for t in times():
        a, b = forecast(t), 3.0 * t.hour**2
        rows += [[t, name, mw, mw + 1] for name, mw in (("a", a), ("b", b), ("all", a + b))]
    for rename in ({}, {"*": "added up"}):
        assert "all is the sum of 'b', 'a'" in str(read(rows, "solar.csv", rename=rename).report)


def test_a_day_of_zeros_is_kept_and_pointed_out():
    rows = [["time", "forecast", "actual"], *([t, 50, 60 * (t.day != 14)] for t in times())]
    history = read(rows, "wind.csv")
    assert history.errors.renewables["wind"][1] == [-50] * 24
    assert "0 MW all day on 1 days" in str(history.report)


def test_a_row_for_each_day():
    ts = times(minutes=60)
    rows = [["Date", "Type", *range(1, 25)]]
    for day in (ts[:24], ts[24:48], ts[48:]):
        rows.append([day[0].date(), "Forecast", *map(forecast, day)])
        rows.append([day[0].date(), "Actual", *map(hourly_actual, day)])
    assert_errors(read(rows))


def test_date_and_time_in_cells_of_their_own():
    rows = [["Date", "Time", "Forecast", "Actual"]]
    rows += [[t.date(), t.time(), forecast(t), actual(t)] for t in times()]
    assert_errors(read(workbook(Sheet1=rows), "load.xlsx"))


def test_sheets_side_by_side_are_series_and_one_can_be_chosen():
    rows = plain(times())
    book = workbook(east=rows, west=rows)
    assert_errors(read(book, "wind.xlsx"), {"east": 1, "west": 1})
    assert_errors(read(book, "wind.xlsx", sheet=["West"]), {"wind": 1})
    assert "'east', 'west'" in refused(book, sheet=["north"])


def frame():
    header, *rows = plain(times(), stamp=pd.Timestamp)
    return pd.DataFrame(rows, columns=header)


@pytest.mark.parametrize("orient", ["records", "split", "index", "columns", "table"])
@pytest.mark.parametrize("indexed", [False, True])
def test_json_as_pandas_writes_it(orient, indexed):
    data = frame().set_index("time") if indexed and orient != "records" else frame()
    content = data.to_json(orient=orient, date_format="iso").encode()
    assert_errors(read(content, "load.json", timezone="CET"))


def test_json_lines_and_rows():
    header, *rows = plain(times())
    lines = "\n".join(json.dumps(dict(zip(header, row, strict=True))) for row in rows)
    assert_errors(read(lines.encode()))
    assert_errors(read(json.dumps([header, *rows]).encode()))


@pytest.mark.parametrize("index", ["time", None])
def test_parquet_and_csv_with_a_time_index(index):
    data = frame().set_index("time").rename_axis(index)
    out = io.BytesIO()
    data.to_parquet(out)
    assert_errors(read(out.getvalue(), "load.parquet"))
    assert_errors(read(data.to_csv().encode()))
