"""`scuc check`, `scuc replay` and `scuc dispatch`, and the real 118-bus day."""

import json

import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from solver_core import solve
from solver_core.case.reading import read_json_file
from solver_core.check.check import check_schedule
from solver_core.check.replay import replay
from tests.builders import box, reach, request, unit
from tests.check.schedules import as_errors, running


@pytest.fixture
def scuc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "request": request([unit("G", 10, **reach(5))], [50], uncertainty=box(loads={"A": [8]})),
        "schedule": running(G=[50]),
        "stray": running(G=[50], H=[1]),
        "calm": {"loads": {"A": [[1], [-5]]}},
        "high": {"loads": {"A": [[7]]}},
        "days": {"loads": {"A": [[1], [7], [0], [2]]}},
    }
    for name, content in files.items():
        (tmp_path / name).write_text(json.dumps(content))
    return lambda line: CliRunner().invoke(build(), line.split())


def test_check_exits_by_its_verdict(scuc, tmp_path):
    failed = scuc("check request schedule -o out.json")
    assert failed.exit_code == 3
    assert "fails by 3.000 MWh" in failed.stdout
    assert json.loads((tmp_path / "out.json").read_text())["security"]["verdict"] == "violated"
    assert scuc("check request schedule --errors calm").exit_code == 0


def test_replay_prints_the_share_and_the_cause(scuc):
    shown = scuc("replay request schedule --errors days").stdout
    assert "Survived 3 of 4 days: 75.0%" in shown
    assert "period 0: the island of bus A is 2.0 MW short" in shown
    assert json.loads(scuc("replay request schedule --errors days -o -").stdout)["days"] == 4


def test_dispatch_prints_the_cost_the_cause_and_the_moves(scuc):
    shown = scuc("dispatch request schedule --errors days").stdout
    assert "Dispatched 4 days: 3 with no limit broken" in shown
    assert "Cost: 520.00 a day, from 500.00 to 550.00" in shown
    assert "day 1 (in the set): costs 550.00, breaks limits by 2.000 MWh" in shown
    assert "unit G: 55.0 MW (+5.0)" in scuc("dispatch request schedule --errors high").stdout
    written = json.loads(scuc("dispatch request schedule --errors calm -o -").stdout)
    assert [day["dispatch_mw"]["G"] for day in written["days"]] == [[51], [45]]


def test_solve_falls_back_on_request(scuc):
    assert '`options.fallback` to "safest"' in " ".join(scuc("solve request").stdout.split())
    result = json.loads(
        scuc("solve request --fallback safest --objective expected_cost -o -").stdout
    )
    assert result["objective"] == "expected_cost"
    assert result["security"]["secured_share"] == [pytest.approx(5 / 8, abs=0.01)]


def test_a_fault_names_its_file(scuc):
    assert scuc("check request stray").exception.faults[0].path == "stray: $.commitment.H"


def test_the_deterministic_118_bus_schedule_fails_within_the_set(real_data):
    data = read_json_file(real_data / "cases/ieee118.json.gz")
    deterministic = solve(data | {"uncertainty": None, "options": {"relative_gap": 0.02}})
    given = {"request": data, "schedule": deterministic}
    security = check_schedule(given).security
    assert security.verdict == "violated"
    result = replay(given | {"errors": as_errors(security.worst_scenario.scenario)})
    assert result.failed_days[0].in_set
    assert result.violation_mwh == pytest.approx(security.worst_scenario.violation_mwh)
