"""Operators' own files, against a plain pandas reading written for each or their known errors."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.history.checks import read


@pytest.fixture
def folder(real_data):
    return real_data / "history"


def assert_matches(history, name, clock, error, days):
    table = error.groupby([clock.dt.date, clock.dt.hour]).mean().unstack()
    errors = history.errors
    assert len(errors.dates) == days
    found = (errors.renewables | errors.loads)[name]
    np.testing.assert_allclose(found, table.loc[errors.dates], atol=1e-6)


def brussels(times):
    return pd.to_datetime(times, utc=True).dt.tz_convert("Europe/Brussels")


def test_elia_load(folder):
    path = folder / "elia-ods001-load-2022.csv"
    data = pd.read_csv(path)
    error = data["Total Load"] - data["Day-ahead 6PM forecast"]
    assert_matches(read([path]), "load", brussels(data["Datetime"]), error, 363)


def test_elia_wind_records(folder):
    path = folder / "elia-ods031-wind"
    data = pd.concat(map(pd.read_json, path.iterdir()), ignore_index=True)
    history = read([path], timezone="Europe/Brussels", rename={"*": "all"})
    error = 5 * (data["measured"] - data["dayaheadforecast"])  # the mean of five series, summed
    assert_matches(history, "all", brussels(data["datetime"]), error, 3)
    assert history.errors.capacities_mw == {"all": [5211.99] * 3}


def test_elia_solar_workbook(folder):
    history = read([folder / "elia-solar-one-week.xls"])
    assert [str(day) for day in history.errors.dates] == [f"2023-05-0{n}" for n in range(1, 8)]
    assert history.errors.renewables["Belgium"][0][11] == pytest.approx(-12.6725)


def test_entsoe_load_with_elia_wind(folder):
    path = folder / "entsoe-load-be-2018.csv"
    history = read([path, folder / "elia-wind-2018-2020.csv.gz"])
    data = pd.read_csv(path)
    clock = pd.to_datetime(data.iloc[:, 0].str[:16], format="%d.%m.%Y %H:%M")
    assert_matches(history, "BE", clock, data.iloc[:, 2] - data.iloc[:, 1], 358)
    wind = pd.read_csv(folder / "elia-wind-2018-2020.csv.gz").query("site == 'offshore'")
    error = wind["actual_mw"] - wind["forecast_mw"]
    assert_matches(history, "offshore", brussels(wind["time"]), error, 358)


def test_elia_wind_with_a_stray_header(folder):
    path = folder / "elia-wind-2017.csv"
    data = pd.read_csv(path, sep=";", skiprows=[28901])
    error = data["Realtime"] - data["DayAheadForecast"]
    assert_matches(read([path]), "wind", brussels(data.iloc[:, 0]), error, 360)


@pytest.mark.parametrize(
    "name", ["eia930-dashboard", "rte-eco2mix-xls", "miso-df-al", "ercot-wind", "nyiso"]
)
def test_operators(folder, name):
    known = json.loads((folder / "operators" / "expected.json").read_text())[name]
    errors = read([folder / "operators" / name]).errors
    assert list(map(str, errors.dates)) == known["dates"]
    assert (errors.renewables | errors.loads).keys() == known["series"].keys()
    for series, facts in known["series"].items():
        found = np.array((errors.loads if facts["kind"] == "load" else errors.renewables)[series])
        np.testing.assert_allclose(found[0], facts["first_day"], atol=0.5)
        assert np.sqrt(np.square(found).mean()) == pytest.approx(facts["rms"], abs=0.05)
