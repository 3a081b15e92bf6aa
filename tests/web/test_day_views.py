"""What the page says of a running day and of a backtest, on results made by hand."""

import pytest

from _scuc_app.web.view.running import ApprovedStretch, RunningDay
from _scuc_app.web.view.worth import Worth
from scuc_client.models import Approval
from solver_core import BacktestResult, DispatchResult, Errors
from tests.web.samples import margins, result

BANDS = {"verdict": "certified", "guarantee": "bands"}


def stretch(load_errors, *, first=0, periods=2, security=BANDS, **day):
    """A schedule of two hours, with 10 MW in the set and 14 and then 11 MW of room."""
    start = f"2025-03-12T{first:02}:00Z"
    plan = result(start=start, security=security, margins=margins([50, 60], 10, [14, 11]))
    approval = Approval.model_construct(first_period=first, periods=periods)
    if not load_errors:
        return ApprovedStretch(approval, plan)
    known = len(load_errors)
    tables = {"commitment": {"G": [1] * known}, "dispatch_mw": {"G": [54, 61][:known]}}
    rest = {"cost": {"total": 0}, "violation_mwh": 0, "end_state": {}}
    answer = DispatchResult(days=[tables | rest | {"up_room_mw": 9, "down_room_mw": 3} | day])
    errors = Errors(loads={"A": [load_errors]}, renewables={"wind": [[-1] * known]})
    return ApprovedStretch(approval, plan, None, errors, answer)


def test_the_room_left_is_the_dispatchs_and_the_room_ahead_the_schedules():
    running = RunningDay([stretch([3])])
    assert [fact.value for fact in running.facts] == ["+4.0 MW", "9.0 MW", "3.0 MW", "1.0 MW"]
    assert [(each.id, each.move_mw) for each in running.instructions] == [("G", 4)]


@pytest.mark.parametrize(
    ("security", "tone"),
    [
        (BANDS, "good"),
        (BANDS | {"guarantee": "whole_day"}, "caution"),
        (BANDS | {"verdict": "violated"}, "caution"),
    ],
)
def test_being_in_the_set_promises_later_hours_only_with_a_proof_by_bands(security, tone):
    headline = RunningDay([stretch([3], security=security)]).headline
    assert (headline.word, headline.tone) == ("Inside the set", tone)
    assert ("is proved" in headline.rest) == (tone == "good")


def test_a_farm_without_actuals_is_not_shown_as_safe():
    day = stretch([3])
    day.result.renewable_dispatch_mw = {"wind": [5, 5], "unmeasured": [5, 5]}
    assert RunningDay([day]).headline.tone == "caution"


def test_a_re_solve_counts_its_periods_from_the_start_of_the_day():
    shed = {"kind": "unserved_load", "id": "A", "period": 1, "mw": 8}
    # The morning's dispatch ran on past the re-solve, where it no longer counts.
    morning = stretch([3, 40], periods=1, left_set_in_period=1, violations=[shed | {"mw": 30}])
    assert RunningDay([morning, stretch([], first=1)]).headline.word == "Solved again"
    afternoon = stretch([2, 20], first=1, left_set_in_period=1, violations=[shed])
    running = RunningDay([morning, afternoon])
    rest = "first at 02:00, and by up to 8.0 MW; the errors left the set at 02:00."
    assert (running.headline.word, running.headline.rest) == ("Limits broken", rest)
    assert running.chart.rows[0][1] == [4, 3, 21]


def backtest(days, share, interval, gap=0.001):
    def record(label, cost, **fields):
        day = {"outcome": "optimal", "verdict": "certified", "schedule": "own", "gap": gap}
        return {
            "label": label,
            "days": [day | {"day": n, "real_cost": cost} for n in range(days)],
            "real_cost": cost * days,
            "real_cost_per_day": cost,
            "days_survived": days,
            "share_survived": 1,
            "share_interval": (0.025 ** (1 / days), 1),
            **dict.fromkeys(("violation_mwh", "days_certified", "cost"), 0),
            **fields,
        }

    own = record(
        "calibrated 0.95",
        1000 * (1 + share),
        choice={"kind": "calibrated", "confidence": 0.95},
        over_best_rule={"share": share, "interval": interval},
    )
    sets = [record("deterministic", 1000), own]
    return Worth(BacktestResult(days=days, sets=sets, best_rule="deterministic", warnings=[]))


@pytest.mark.parametrize(
    ("worth", "word", "tone"),
    [
        (backtest(56, -0.02, (-0.03, -0.01)), "Cheaper", "good"),
        (backtest(14, -0.02, (-0.03, -0.01)), "Cheaper on these days", "plain"),
        (backtest(56, -0.02, (-0.05, 0.01)), "No clear difference", "plain"),
        (backtest(56, -0.02, (-0.03, -0.01), gap=0.03), "No clear difference", "plain"),
        (backtest(56, 0.02, (0.01, 0.03)), "Dearer", "caution"),
        (backtest(3, -0.02, None), "Too few days", "plain"),
    ],
)
def test_a_saving_is_green_only_beyond_chance_and_the_gap_and_on_enough_days(worth, word, tone):
    assert (worth.headline.word, worth.headline.tone) == (word, tone)


def test_a_backtest_states_its_doubts_in_figures():
    worth = backtest(14, -0.02, (-0.03, -0.01))
    assert (worth.facts[1].value, worth.facts[1].note) == ("-20", "95% interval: -30 to -10")
    assert "cannot rule out failing on up to 23% of days" in " ".join(worth.doubts)
    assert worth.chart.rows[0][1] == pytest.approx([-20] * 14)
