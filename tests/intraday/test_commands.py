"""An afternoon at the command line, with no JSON written by hand."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from tests.builders import box, edit, request, unit
from tests.check.schedules import running


def measured(*rows):
    lines = [f"2025-03-12T{hour:02}:00+01:00,{mw}" for hour, mw in rows]
    return "\n".join(["time,A actual", *lines])


@pytest.fixture
def scuc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    units = [unit("G", 10, min_mw=20, initial_mw=50), unit("H", 50, no_load=100)]
    day = request(units, [50] * 6, uncertainty=box(loads={"A": [8] * 6}))
    edit(day, "forecast.start", "2025-03-12T00:00+01:00")
    files = {
        "day.json": json.dumps(day),
        "plan.json": json.dumps(running(G=[50] * 6, H=[None] * 6)),
        "late.json": json.dumps({"loads": {"A": [51, 95]}}),
        "newer.json": json.dumps(edit(day, "forecast.loads.A", [51] * 6)),
        "late.csv": measured((4, 51), (5, 95)).replace("actual", "forecast"),
        "early.csv": measured((0, 52), (1, 53), (2, 54)),
        "later.csv": measured((3, 55), (4, 70)),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    return lambda line: CliRunner().invoke(build(), line.split())


def words(run):
    assert run.exception is None or isinstance(run.exception, SystemExit), run.exception
    return " ".join(run.stdout.split())


def test_check_takes_a_newer_forecast_a_newer_request_or_a_change(scuc):
    late = scuc("check day.json plan.json --forecast late.json")
    assert late.exit_code == 3
    assert "secure in periods 0 to 4. No dispatch of this commitment secures period 5" in words(
        late
    )
    assert "3.0 MW short (violated); held back by the maximum output of G" in words(late)
    assert words(scuc("check day.json plan.json --forecast late.csv")) == words(late)
    assert scuc("check day.json plan.json --forecast newer.json").exit_code == 0
    assert "--commitment-only" in scuc("check newer.json plan.json").stderr
    assert scuc("check newer.json plan.json --commitment-only -o new.json").exit_code == 0
    assert scuc("check newer.json new.json").exit_code == 0
    derated = scuc("check day.json plan.json --change unit=G,max_mw=55,start=04:00")
    assert "secures periods 4 to 5" in words(derated)


def test_actuals_from_midnight_serve_a_re_solve_and_its_dispatch(scuc):
    shown = words(scuc("dispatch day.json plan.json --actuals early.csv"))
    assert "(in the set so far)" in shown
    assert "46.0 MW up and 34.0 MW down" in shown

    shown = words(
        scuc(
            "resolve day.json plan.json --actuals early.csv --forecast late.json "
            "-o rest.json --write-request rest-day.json --no-reproducible"
        )
    )
    assert json.loads(Path("rest-day.json").read_text())["options"]["reproducible"] is False
    assert "H: on from 05:00 to 06:00" in shown
    run = scuc("dispatch rest-day.json rest.json --actuals early.csv later.csv -o -")
    (done,) = json.loads(words(run))["days"]
    assert (done["dispatch_mw"]["G"], done["left_set_in_period"]) == ([55, 70], 1)

    again = "resolve rest-day.json rest.json --actuals early.csv later.csv --start 04:00"
    shown = words(scuc(f"{again} --change unit=G,out_of_service,start=04:00 --fallback safest"))
    assert "G: off from 04:00 to 06:00" in shown


@pytest.mark.parametrize("flags", ["", "early.csv", "--errors late.json --actuals early.csv"])
def test_a_dispatch_needs_one_source_of_errors(scuc, flags):
    assert scuc(f"dispatch day.json plan.json {flags}").exit_code == 2


def test_a_fault_names_the_file_that_it_is_in(scuc):
    (fault,) = scuc("resolve day.json plan.json --start 1 --state late.json").exception.faults
    assert fault.path == "late.json: $.loads"
