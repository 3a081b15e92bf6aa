import json

import numpy as np
import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from solver_core import InvalidInputError, Monitor
from solver_core.case.validation import parse
from solver_core.studies.backtest.plan import BacktestPlan
from solver_core.studies.backtest.run import run_backtest
from solver_core.studies.backtest.schema import BacktestRequest
from tests.builders import farm, reach, request, unit

ONE_SIGMA = {"kind": "polyhedral", "confidence": 0.9, "radius": 1}


def backtest(errors, forecasts=None, **fields):
    """One-hour days. The base unit reaches 5 MW. The peaker adds 50, at 100 a day, 7 a start."""
    units = [
        unit("base", 10, max_mw=200, **reach(5)),
        unit("peaker", 20, no_load=100, startup_cost=7, **reach(50)),
    ]
    history = {
        "loads": {"A": [[error] for error in errors]},
        "forecasts": {"loads": {"A": [[mw] for mw in forecasts or [100] * len(errors)]}},
        "dates": [f"2024-01-{day + 1:02}" for day in range(len(errors))],
    }
    return {"request": request(units, [1]), "history": history, "sets": [ONE_SIGMA], **fields}


def run(data, monitor=None):
    return run_backtest(parse(BacktestRequest, data), monitor)


def test_four_days_worked_on_paper():
    """With a window of one day, the set is ± yesterday's error.

    Covering ±8 needs the peaker on, and at 3 MW, so that the two can fall by 8: 100 + 3 · 10.
    """
    result = run(backtest([2, 8, 8, 1, 9], [0, 100, 110, 120, 130], days=4, window_days=1))
    plain, robust = result.sets
    assert [day.cost for day in plain.days] == pytest.approx([1000, 1100, 1200, 1300])
    assert [day.violation_mwh for day in plain.days] == pytest.approx([3, 3, 0, 4])
    # The peaker starts once, since its state is carried into the next day.
    assert [day.cost for day in robust.days] == pytest.approx([1000, 1237, 1330, 1300], abs=0.1)
    assert [day.survived for day in robust.days] == [False, True, True, False]
    assert (plain.share_survived, robust.share_survived, robust.days_certified) == (0.25, 0.5, 4)
    assert robust.extra_cost == pytest.approx(267 / 4600, abs=1e-4)
    assert str(robust.days[0].date) == "2024-01-02"


def test_a_day_is_fitted_on_earlier_days_only():
    plan = BacktestPlan(parse(BacktestRequest, backtest([1, 2, 3, 4, 5, 6], window_days=3)))
    assert plan.days == range(4, 6)
    assert plan.request(4, plan.choices[1], None).uncertainty.errors.loads == {"A": [[2], [3], [4]]}


def test_a_day_that_cannot_be_secured_runs_on_the_deterministic_schedule():
    result = run(backtest([90, 1], days=1))
    day = result.sets[1].days[0]
    assert (day.outcome, day.schedule, day.survived) == ("infeasible", "deterministic", True)
    assert (day.cost, result.sets[1].days_certified) == (1000, 0)
    assert "1 of 1 days had no schedule of their own" in result.warnings[0]


def test_a_day_with_no_schedule_fails_and_is_left_out_of_the_costs():
    result = run(backtest([1, 1, 1], [100, 900, 100], days=2))
    assert [(record.cost, record.days_survived) for record in result.sets] == [(1000, 1)] * 2
    assert "no schedule at all" in result.warnings[0]


def test_stopping_keeps_the_finished_days():
    seen = []
    monitor = Monitor(on_progress=seen.append, should_stop=lambda: len(seen) == 1)
    result = run(backtest([1] * 5, days=4), monitor)
    assert (result.stop_reason, result.days, seen[0].total) == ("cancelled", 1, 4)
    assert [len(record.days) for record in result.sets] == [1, 1]


def with_farm(forecasts, **history):
    data = backtest([1, 1])
    data["request"] = request([unit("G", 10)], [90], farms=[farm("W", [0])])
    data["history"]["renewables"] = {"W": [[-5], [10]]}
    data["history"]["forecasts"]["renewables"] = {"W": [[mw] for mw in forecasts]}
    data["history"] |= history
    return data


def test_a_farms_past_is_scaled_to_its_capacity_in_the_network():
    plan = BacktestPlan(parse(BacktestRequest, with_farm([10, 48], capacities_mw={"W": [25, 50]})))
    assert plan.timeline.forecast(1).renewables == {"W": [96]}
    assert plan.timeline.errors(0, 2).renewables == {"W": [[-20], [4]]}


def test_the_usual_sets_include_the_requests_own():
    data = backtest(np.arange(30.0).tolist(), sets=None)
    data["request"]["uncertainty"] = {**ONE_SIGMA, "errors": data.pop("history")}
    choices = BacktestPlan(parse(BacktestRequest, data)).choices[1:]
    assert [(choice.kind, choice.confidence) for choice in choices] == [
        ("calibrated", 0.9),
        ("budget", 0.9),
        ("polyhedral", 0.9),
    ]


@pytest.mark.parametrize(
    ("data", "path", "cause"),
    [
        (backtest([1, 1], history=None), "$.history", "is required"),
        (backtest([1], history={"loads": {"A": [[1]]}}), "$.history.forecasts.loads.A", "required"),
        (backtest([1], history={"loads": {"B": [[1]]}}), "$.history.loads.B", "not in network"),
        (backtest([1, 1], days=2), "$.days", "no earlier day"),
        (backtest([1, 1], first_date="2024-01-02", days=2), "$.days", "more than the 1"),
        (backtest([1, 1], first_date="2025-01-01"), "$.first_date", "after the history"),
        (backtest([1, 1], sets=None), "$.sets[0]", "needs 29 days"),
        (backtest([1, 1], sets=[ONE_SIGMA | {"time_confidence": 0.5}]), "$.sets[0].time", "apply"),
        (with_farm([10, 900]), "$.history.forecasts.renewables.W", "reaches 900 MW"),
        (with_farm([0, 9], capacities_mw={"W": [0, 9]}), "$.history.capacities_mw.W", "is 0"),
    ],
)
def test_bad_input_is_refused_before_any_solve(data, path, cause):
    with pytest.raises(InvalidInputError) as raised:
        BacktestPlan(parse(BacktestRequest, data))
    assert raised.value.faults[0].path.startswith(path)
    assert cause in raised.value.faults[0].cause


def test_the_command_writes_the_table_the_days_and_the_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = backtest([1, -2] * 6 + [3])
    for name in ("request", "history"):
        (tmp_path / f"{name}.json").write_text(json.dumps(data[name]))
    line = "backtest request.json --history history.json --first-date 2024-01-13 -o out.json"
    options = " --plot out.png --set calibrated:0.6 --set budget:0.9,radius=2"
    done = CliRunner().invoke(build(), line + options)
    assert done.exit_code == 0, done.exception
    assert "100.0%" in done.output
    labels = [record["label"] for record in json.loads((tmp_path / "out.json").read_text())["sets"]]
    assert labels == ["deterministic", "calibrated 0.6", "budget 0.9 (radius 2.0)"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert CliRunner().invoke(build(), line + " --set budget").exit_code == 2
