"""Selecting, naming and sizing series, and `scuc history` from files to a request."""

import json
import shlex
from datetime import date

import numpy as np
import pytest

from solver_core.case.faults import InvalidInputError
from solver_core.case.uncertainty import Errors
from solver_core.case.validation import parse_request
from tests import builders
from tests.app.harness import run_scuc
from tests.history.checks import assert_errors, read, refused, scuc
from tests.history.exports import expected, long_by_site, plain, text, times

FARMS, _ = long_by_site(times())
LOAD = [("load.csv", text(plain(times())))]


def request(load=1100, farms=("W1",), periods=24, **fields):
    units = [builders.unit("G", 10, max_mw=5000)]
    farms = [builders.farm(name, [50] * periods, capacity_mw=400) for name in farms]
    return builders.request(units, [load] * periods, farms=farms, **fields)


def test_select_rename_and_scale():
    history = read(FARMS, series=["NORTH"], rename={"north": "W1"}, scale={"W1": 3})
    tripled = np.multiply(expected(history.errors.dates), 3)
    assert history.errors.renewables == {"W1": tripled.tolist()}
    assert history.errors.capacities_mw == {"W1": [12000] * 3}
    assert "not selected: '007'" in str(history.report)


def test_series_with_one_id_are_added_up():
    errors = read(FARMS, rename={"*": "all"}).errors
    np.testing.assert_allclose(errors.renewables["all"], np.add(expected(errors.dates, 3), 0.375))
    assert errors.capacities_mw == {"all": [8000] * 3}


def test_a_farm_that_grew_is_scaled_day_by_day():
    rows = [["time", "forecast", "actual", "capacity"]]
    rows += [[t, 20, 30, {13: 100, 14: 200, 15: ""}[t.day]] for t in times()]
    errors = read(rows, "wind.csv", capacity_mw={"wind": 50}).errors
    assert [day[0] for day in errors.renewables["wind"]] == [5, 2.5, 2.5]
    assert [day[0] for day in errors.forecasts.renewables["wind"]] == [10, 5, 5]
    assert errors.capacities_mw == {"wind": [50] * 3}


@pytest.mark.parametrize(
    "option",
    [
        {"series": ["south"]},
        {"rename": {"south": "a"}},
        {"scale": {"south": 2}},
        {"kind": {"south": "load"}},
    ],
)
def test_a_misspelt_name_is_refused_with_the_names_found(option):
    assert "'south' is none of the series: '007', 'north'" in refused(FARMS, **option)


def test_a_request_lends_its_ids_sizes_and_periods():
    wanted = parse_request(request(periods=12, period_minutes=120))
    errors = read(FARMS + LOAD, request=wanted, series=["north", "load"]).errors
    two_hours = np.reshape(expected(errors.dates), (3, 12, 2)).mean(axis=2)
    np.testing.assert_allclose(errors.loads["A"], two_hours)
    np.testing.assert_allclose(errors.renewables["W1"], two_hours * 400 / 4000)


def test_farms_are_not_paired_by_guess():
    assert "--rename" in refused(FARMS, request=parse_request(request(farms=["W1", "W2"])))


def test_a_load_of_another_size_needs_a_scale():
    small = parse_request(request(load=110))
    assert "--scale A=0.1" in refused(LOAD, request=small)
    assert_errors(read(LOAD, request=small, scale={"A": 1}), {"A": 1})


@pytest.fixture
def folder(tmp_path):
    for name, data in FARMS + LOAD:
        (tmp_path / name).write_bytes(data)
    return tmp_path


def test_errors_go_to_standard_output_and_the_report_to_standard_error(folder):
    run = run_scuc("history", folder)
    assert run.returncode == 0, run.stderr
    errors = Errors.model_validate_json(run.stdout)
    assert errors.loads == {"load": expected(errors.dates)}
    assert "forecast: 'forecast_mw'" in run.stderr


def test_into_writes_a_valid_request(folder, tmp_path_factory):
    old, new, report = (tmp_path_factory.mktemp("out") / "a.json" for _ in range(3))
    stale = {"kind": "budget", "confidence": 0.9, "errors": {"loads": {"gone": []}}}
    old.write_text(json.dumps(request(farms=["north", "W2"], uncertainty=stale)))
    scuc("history", folder, "--into", old, "-o", new, "--confidence", 0.8, "--report", report)
    uncertainty = parse_request(json.loads(new.read_text())).uncertainty
    assert (uncertainty.kind, uncertainty.confidence) == ("budget", 0.8)
    assert uncertainty.errors.capacities_mw == {"north": [400] * 3, "W2": [400] * 3}
    assert json.loads(report.read_text())["days"] == 3


def test_a_bad_option_is_named_as_a_flag(folder):
    with pytest.raises(InvalidInputError, match="--file-timezone: unknown time zone"):
        scuc("history", folder, "--file-timezone", "../../Mars")
    assert scuc("history", folder, "--scale", "north").exit_code == 2


@pytest.mark.parametrize("name", ["wind.csv", "a.csv"])
def test_wind_renamed_onto_a_load_gets_a_warning(name):
    rows = [["time", "forecast", "actual"], *([t, 95 * t.hour, 90 * t.hour] for t in times())]
    history = read(rows, name, request=parse_request(request()), rename={"*": "A"})
    assert "A is a load, but" in str(history.report)
    assert "is a load, but" not in str(read(LOAD, request=parse_request(request())).report)


def test_all_that_is_ambiguous_is_asked_at_once_in_options_for_a_shell(tmp_path):
    header = ["time", "Forecast [MW]", "Forecast (MW)", "Actual"]
    day = times(date(2024, 5, 1), days=1)
    rows = [[f"{t:%d/%m/%Y %H:%M}", "1,200", "1,300", "1,500"] for t in day]
    (tmp_path / "load.csv").write_bytes(text([header, *rows], ";"))
    (tmp_path / "wind.csv").write_bytes(
        text([["time", "forecast", "actual"], *([t, 5, 6] for t in day)])
    )
    with pytest.raises(InvalidInputError) as caught:
        scuc("history", tmp_path)
    answers = [fault.cause.split("give ")[1].split(" or ")[0] for fault in caught.value.faults]
    assert answers[:3] == ["--date-order dmy", "--forecast-column 'Forecast [MW]'", "--decimal ."]
    flags = shlex.split(" ".join([*answers[:3], answers[3].partition("such as ")[2]]))
    run = scuc("history", tmp_path, *flags)
    assert json.loads(run.stdout)["loads"] == {"load": [[300] * 24]}


def test_every_stranger_and_every_scale_is_asked_at_once():
    wanted = parse_request(request(load=110, farms=["North Sea", "W2"]))
    message = refused(FARMS + LOAD, request=wanted)
    assert "--rename 007='North Sea' --rename load=A --rename north=W2" in message
    assert "--scale A=0.1" in message
