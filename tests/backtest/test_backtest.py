import json
import signal
import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from solver_core import BacktestResult, InvalidInputError, Monitor
from solver_core.case.validation import parse
from solver_core.studies.backtest.plan import BacktestPlan
from solver_core.studies.backtest.schema import BacktestRequest
from solver_core.studies.reports import BacktestReport
from tests.app.harness import SCUC, clean_environment
from tests.backtest.days import ONE_SIGMA, TENTH, backtest, real_costs, run
from tests.builders import edit, farm, line, request, store, unit

FOUR_DAYS = backtest([2, 8, 8, 1, 9], [0, 100, 110, 120, 130], days=4, window_days=1, rules=[TENTH])


@pytest.fixture(scope="module")
def four_days():
    return run(FOUR_DAYS)


def test_four_days_worked_on_paper(four_days):
    """With a window of one day, the set is ± yesterday's error.

    Covering ±8 needs the peaker on, and at 3 MW, so that the two can fall by 8: 100 + 3 · 10.
    """
    plain, robust = four_days.sets
    assert [day.cost for day in plain.days] == pytest.approx([1000, 1100, 1200, 1300])
    assert [day.violation_mwh for day in plain.days] == pytest.approx([3, 3, 0, 4])
    # The peaker starts once, since its state is carried into the next day.
    assert [day.cost for day in robust.days] == pytest.approx([1000, 1237, 1330, 1300], abs=0.1)
    assert [day.survived for day in robust.days] == [False, True, True, False]
    assert (plain.share_survived, robust.share_survived, robust.days_certified) == (0.25, 0.5, 4)
    assert robust.extra_cost == pytest.approx(267 / 4600, abs=1e-4)
    assert str(robust.days[0].date) == "2024-01-02"


def test_their_real_costs_worked_on_paper(four_days):
    """A tenth of the load is more than the base unit reaches, so the rule keeps the peaker on."""
    (plain, robust), (rule,) = four_days.sets, four_days.rules
    assert real_costs(plain) == pytest.approx([16050, 16150, 1210, 21350])
    assert real_costs(robust) == pytest.approx([16050, 1347, 1310, 21350], abs=0.1)
    assert real_costs(rule) == pytest.approx([1217, 1310, 1310, 1530])
    assert real_costs(four_days.perfect_information) == pytest.approx([1080, 1180, 1210, 1390])
    assert (four_days.best_rule, rule.real_cost) == ("10% load", pytest.approx(5367))
    assert robust.over_best_rule.share == pytest.approx(40057 / 5367 - 1, abs=1e-4)
    assert robust.over_no_reserve.share == pytest.approx(40057 / 54760 - 1, abs=1e-4)
    assert "holds the most reserve of those tried" in four_days.warnings[0]


def test_a_best_rule_within_the_range_draws_no_warning():
    rules = [TENTH, {"load_share": 0.2}, {"load_share": 0.01}]
    result = run(backtest([8, 8], days=1, rules=rules))
    assert (result.best_rule, result.warnings) == ("10% load", [])


def test_the_state_that_is_carried_is_the_real_one():
    """The redispatch starts the turbine, which must then run the next day, at 10 MW."""
    turbine = {"quick_start": True, "min_mw": 10, "min_up_h": 2}
    plain = run(backtest([0, 20, 0, 0], days=3, peaker=turbine)).sets[0]
    assert [day.cost for day in plain.days] == pytest.approx([1000, 1200, 1000])
    assert real_costs(plain) == pytest.approx([1050 + 407, 1200, 1000])


@pytest.mark.parametrize(
    ("changes", "price"),
    [
        ({"options.lost_load_per_mwh": 900}, 900),
        ({"penalties.unserved_load_per_mwh": 700}, 700),
    ],
)
def test_lost_load_is_paid_for_once(changes, price):
    data = backtest([1, 8], days=1)
    for path, value in changes.items():
        edit(data["request"], path, value)
    plain = run(data).sets[0]
    assert (plain.real_cost, plain.days_survived) == (pytest.approx(1050 + 3 * price), 0)


@pytest.mark.parametrize(("penalty", "price"), [(None, 5000), (2, 2)])
def test_an_overload_is_paid_for_at_its_own_penalty(penalty, price):
    data = backtest([1, 4], days=1)
    ties = [line("BA", 51, overload_penalty_per_mwh=penalty), line("AB")]
    data["request"] = request([unit("far", 10, bus="B", max_mw=200)], [1], lines=ties)
    plain = run(data).sets[0]
    assert (plain.violation_mwh, plain.real_cost) == pytest.approx((1, 1040 + price))


def test_energy_taken_from_a_store_is_paid_for():
    """However the 108 MWh are shared between the base unit and the store, each is worth 10."""
    data = backtest([1, 8], days=1)
    level = {"initial_level_mwh": 50, "final_min_level_mwh": 50}
    data["request"]["network"]["storage"] = [store("S", corrective_mw=50, **level)]
    result = run(data)
    (day,) = result.sets[0].days
    assert (day.survived, result.stored_energy_per_mwh) == (True, pytest.approx(10))
    assert day.stored_mwh <= -3 + 1e-6
    assert result.sets[0].real_cost == pytest.approx(1080)


def test_a_store_too_drained_to_reach_its_final_level_still_gets_a_schedule():
    data = backtest([1, 30, 0], days=2)
    level = {"initial_level_mwh": 50, "final_min_level_mwh": 50, "max_charge_mw": 1}
    data["request"]["network"]["storage"] = [store("S", corrective_mw=50, **level)]
    plain = run(data).sets[0]
    assert [(day.fallback, day.survived) for day in plain.days] == [
        (None, True),
        ("priced_slack", True),
    ]
    assert "final_min_level_mwh" in plain.days[1].note


def test_a_day_is_fitted_on_earlier_days_only():
    plan = BacktestPlan(parse(BacktestRequest, backtest([1, 2, 3, 4, 5, 6], window_days=3)))
    assert plan.days == range(4, 6)
    assert plan.request(4, plan.policies[1], None).uncertainty.errors.loads == {
        "A": [[2], [3], [4]]
    }


def test_a_day_that_cannot_be_secured_runs_on_the_safest_schedule():
    result = run(backtest([90, 20], days=1))
    plain, robust = result.sets
    (day,) = robust.days
    assert (day.verdict, day.schedule, day.fallback) == ("violated", "own", "safest")
    assert (plain.days_survived, robust.days_survived) == (0, 1)
    assert (robust.days_certified, robust.days_on_fallback) == (0, 1)
    assert "1 of 1 days could not be secured" in result.warnings[0]


def test_a_day_beyond_the_fleet_sheds_load_and_counts_in_the_costs():
    result = run(backtest([1, 0, 0], [100, 400, 100], days=2, rules=[TENTH]))
    for record in result.records:
        assert real_costs(record)[0] == pytest.approx(2000 + 2107 + 100 * 5000)
        assert (record.days_survived, record.days_without_schedule) == (1, 0)
    day = result.sets[1].days[0]
    assert (day.schedule, day.fallback) == ("deterministic", "priced_slack")


def test_a_day_with_no_schedule_fails_and_is_left_out_of_the_costs():
    """The peaker's minimum up time forbids the fixed commitment on the day after it starts."""
    data = backtest([0, 0, 0], days=2)
    peaker = data["request"]["network"]["thermal_units"][1]
    peaker |= {"fixed_commitment": [0, 1], "min_up_h": 3}
    data["request"]["forecast"]["loads"]["A"] = [1, 1]
    for days in (data["history"]["loads"]["A"], data["history"]["forecasts"]["loads"]["A"]):
        days[:] = [day * 2 for day in days]
    result = run(data)
    assert [(each.real_cost, each.days_without_schedule) for each in result.sets] == [(2107, 1)] * 2
    assert "no schedule at all" in result.warnings[0]


def test_stopping_keeps_the_finished_days_and_a_checkpoint_goes_on(four_days, tmp_path):
    seen, saved = [], tmp_path / "saved.json"
    monitor = Monitor(on_progress=seen.append, should_stop=lambda: seen[-1].iteration == 2)
    result = run(FOUR_DAYS, monitor, checkpoint=saved)
    assert (result.stop_reason, result.days, seen[0].total) == ("cancelled", 2, 4)

    seen.clear()
    resumed = run(FOUR_DAYS, Monitor(on_progress=seen.append), checkpoint=saved)
    assert [step.iteration for step in seen] == [2, 3, 4]
    for early, late, whole in zip(result.records, resumed.records, four_days.records, strict=True):
        assert late.days[:2] == early.days
        assert real_costs(late) == pytest.approx(real_costs(whole))

    with pytest.raises(InvalidInputError, match="saved for another request"):
        run(FOUR_DAYS | {"window_days": 2}, checkpoint=saved)
    saved.write_text("[]")
    with pytest.raises(InvalidInputError, match="not a backtest's checkpoint"):
        run(FOUR_DAYS, checkpoint=saved)


def test_a_result_of_the_first_release_is_still_shown(four_days):
    day = {"day", "date", "outcome", "verdict", "schedule", "cost", "survived", "violation_mwh"}
    totals = ["label", "choice", "days_survived", "share_survived", "share_interval", "cost"]
    record = dict.fromkeys([*totals, "violation_mwh", "days_certified", "extra_cost"], True)
    sets = {"__all__": record | {"days": {"__all__": day}}}
    old = four_days.model_dump(include={"days": True, "warnings": True, "sets": sets})
    report = BacktestReport(BacktestResult.model_validate(old))
    (table,) = report.tables()
    assert table.rows[1][:4] == ["polyhedral 0.9 (radius 1.0)", "50.0%", "6.8% to 93.2%", "+5.80%"]
    assert (report.verdicts(), sorted(report.files())) == ([], ["backtest.csv", "backtest.png"])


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
    choices = BacktestPlan(parse(BacktestRequest, data)).policies[1:]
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
        (backtest([1, 1], rules=[{"multiple": 2}]), "$.rules[0]", "needs a load_share"),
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
    words = "backtest request.json --history history.json --first-date 2024-01-13 -o out.json"
    options = " --plot out.png --set calibrated:0.6 --set budget:0.9,radius=2"
    options += " --rule quantile=0.9,multiple=1.5,less_idle=true --processes 1 --gap 0"
    done = CliRunner().invoke(build(), words + options)
    assert done.exit_code == 0, done.exception
    assert "100.0%" in done.output
    result = BacktestResult.model_validate_json((tmp_path / "out.json").read_text())
    assert [record.label for record in result.records] == [
        *("deterministic", "calibrated 0.6", "budget 0.9 (radius 2.0)"),
        *("1.5 × 90% quantile less idle", "perfect information"),
    ]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert CliRunner().invoke(build(), words + " --set budget").exit_code == 2
    assert CliRunner().invoke(build(), words + " --rule 0.9").exit_code == 2


def test_ctrl_c_on_several_processes_writes_the_days_done(four_days, tmp_path):
    data = backtest([2, 8, 8, 1, 9] + [1] * 2000, [0, 100, 110, 120, 130] + [100] * 2000)
    for name in ("request", "history"):
        (tmp_path / f"{name}.json").write_text(json.dumps(data[name]))
    words = "backtest request.json --history history.json --first-date 2024-01-02 --window-days 1"
    words += " --set polyhedral:0.9,radius=1 --rule load_share=0.1 --processes 2 -o out.json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*SCUC, *words.split()], cwd=tmp_path, env=clean_environment(), **pipes
    ) as command:
        assert any("4 of 2004" in said for said in command.stderr)
        command.send_signal(signal.SIGINT)
        assert "(stopped early)" in command.communicate()[0]
    result = BacktestResult.model_validate_json((tmp_path / "out.json").read_text())
    assert (command.returncode, result.stop_reason) == (0, "cancelled")
    for record, alone in zip(result.records, four_days.records, strict=True):
        assert real_costs(record)[:4] == pytest.approx(real_costs(alone))
