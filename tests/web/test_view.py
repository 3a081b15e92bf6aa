"""What the page says and plots, against figures worked on paper."""

import pytest

from _scuc_app.web.view.comparison import Comparison
from _scuc_app.web.view.result import ResultView
from _scuc_app.web.view.timeline import PageTimeline
from _scuc_app.web.view.words import shortfalls
from solver_core import InvalidInputError, solve
from tests.builders import every_feature
from tests.web.samples import margins, reacting, result, robust_case, small_case

NOTHING = {"cost": None, "commitment": {}, "dispatch_mw": {}}
SHED = [{"kind": "unserved_load", "id": "A", "period": 1, "mw": 20}]


def sentence(outcome):
    headline = ResultView(outcome).headline
    return f"{headline.word}: {headline.rest}"


def test_one_sentence_gives_verdict_cost_gap_and_price():
    assert sentence(result(deterministic_cost=1000, deterministic_bound=880)) == (
        "Certified: this schedule is proved to survive every error in the budget set at 90%, and "
        "costs 1,100, with a gap of 1.00%; robustness adds 10.00% to the deterministic cost."
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"deterministic_bound": 880}, "adds at most 25.00%"),
        ({"deterministic_bound": 900}, "adds at most 22.23%"),
        ({"deterministic_bound": -100}, "adds at most 1,200 to"),
        ({"deterministic_cost": 1101}, "adds nothing"),
        ({"deterministic_cost": 0}, "adds 1,100 to"),
        ({"cost": {"total": -900}, "deterministic_cost": -1000}, "adds 10.00%"),
        ({"gap": None}, "with no gap proved"),
        ({"stop_reason": "cancelled"}, "when the job was cancelled"),
        ({"objective": "worst_case_cost", "upper_bound": 1300}, "or at worst 1,300"),
    ],
)
def test_the_sentence_claims_only_what_is_known(fields, words):
    assert words in sentence(result(**fields))


@pytest.mark.parametrize(
    ("fields", "opening"),
    [
        ({"security": {"verdict": "unproven"}}, "Unproven: this schedule is not proved"),
        ({"security": {"verdict": "violated"}}, "Violated: this schedule fails"),
        ({"security": {"verdict": "not_checked"}, "uncertainty": None}, "Deterministic: "),
        ({"slack": SHED}, "Limits broken: this schedule exceeds limits by up to 20 MW"),
        (NOTHING | {"outcome": "infeasible"}, "Infeasible: it is proved"),
        (
            NOTHING | {"outcome": "no_schedule", "stop_reason": "time_limit"},
            "No schedule: the time",
        ),
    ],
)
def test_only_a_proof_looks_safe(fields, opening):
    assert sentence(result(**fields)).startswith(opening)
    assert ResultView(result(**fields)).headline.tone != "good"


def test_a_fallback_says_what_it_gives_up_and_never_looks_safe():
    view = ResultView(reacting())
    assert view.headline.tone == "bad"
    assert sentence(reacting()) == (
        "Partly secured: in 1 period this schedule is proved for only a share of the budget set at "
        "90%, and falls up to 12.5 MW short; it costs 1,100, or on average 1,250 once "
        "redispatched, with a gap of 1.00%."
    )
    assert shortfalls(view.result.security, view.timeline)[0][:3] == ("period 1", "33.3%", "12.5")


def test_an_earlier_releases_fallback_shows_no_price_of_robustness():
    stored = reacting(deterministic_bound=1099)
    assert "robustness" not in sentence(stored)
    stored.versions = {"robust-scuc": "0.1.0"}
    assert "robustness adds at most" in sentence(stored)


def test_a_run_on_scenarios_alone_is_not_called_deterministic():
    bands = {"G": {"low": [40, 50], "high": [60, 70]}}
    alone = reacting(security={"verdict": "not_checked"}, uncertainty=None, band_mw=bands)
    assert sentence(alone).startswith("Stochastic: this schedule is priced over the given")


def test_standby_units_and_stores_bands_are_drawn_even_in_a_large_fleet():
    idle = {f"idle-{n}": [0, 0] for n in range(40)}
    few = reacting()
    view = ResultView(
        reacting(commitment=few.commitment | idle, dispatch_mw=few.dispatch_mw | idle)
    )
    assert view.commitment.chart.rows == [("T", ["off", "standby 30.0 MW"])]
    assert view.commitment.always_off == tuple(idle)
    assert dict(view.details[0].rows) == {"S, low": [-5, 0], "S": [2, 0], "S, high": [8, 0]}


def test_the_stack_adds_up_to_net_load_and_curtailment():
    solved = solve(every_feature())
    bars = [trace["y"] for trace in ResultView(solved).dispatch.traces if trace["type"] == "bar"]
    pairs = zip(solved.margins.net_load_mw, solved.curtailment_mw["wind"], strict=True)
    assert list(map(sum, zip(*bars, strict=True))) == pytest.approx(list(map(sum, pairs)), abs=0.01)


def test_a_low_side_far_down_does_not_stretch_the_axis():
    chart = ResultView(result(margins=margins([50, 60], 500, [5, 5]))).dispatch
    assert chart.layout["yaxis"]["autorangeoptions"] == {"minallowed": 0}
    assert "runs off the chart" in chart.caption


def test_a_scenario_is_drawn_as_what_it_adds_to_net_load():
    errors = {"renewables": {"wind": [-7, 2]}, "loads": {"town": [3, 1]}}
    worst = {"name": "hardest", "scenario": errors, "passed": True, "violation_mwh": 0}
    chart = ResultView(result(security={"verdict": "certified", "worst_scenario": worst})).scenario
    assert dict(chart.rows) == {"wind": [7, -2], "town": [3, 1], "In all": [10, -1]}


@pytest.mark.parametrize(
    ("start", "minutes", "labels"),
    [
        (None, 60, ["0", "1"]),
        ("2025-03-12T23:45+01:00", 15, ["23:45", "00:00"]),
        ("2025-03-12T00:00Z", 1440, ["12 Mar 00:00", "13 Mar 00:00"]),
        ("2025-03-12T00:00Z", 0.25, ["0", "1"]),
        ("2025-03-12T00:00Z", 1e12, ["0", "1"]),
    ],
)
def test_every_period_has_a_label_of_its_own(start, minutes, labels):
    assert PageTimeline.of(result(start=start, period_minutes=minutes)).labels == labels


def test_the_page_tells_the_repeated_hour_and_the_look_ahead_apart():
    autumn = {"start": "2025-10-26T02:00+02:00", "timezone": "Europe/Brussels"}
    timeline = PageTimeline.of(result(period_minutes=60, look_ahead_periods=1, **autumn))
    assert timeline.labels == ["02:00+0200", "02:00+0100"]
    assert timeline.span.endswith("not binding, from 02:00+0100 (period 1)")


def test_a_comparison_says_what_differs_and_what_it_buys():
    comparison = Comparison(solve(small_case()), solve(robust_case()))
    assert comparison.units == ["peak"]
    # `base` alone can rise by 5 MW: enough in the first period, and not in the second.
    assert comparison.sentence == (
        "B costs 15 (1.00%) more than A, and commits 1 unit differently. That buys a proof for "
        "the polyhedral set at 90%, for which A has too little cover in 1 period."
    )
    assert dict(comparison.charts[1].rows)["A"] == [5, 5]


def test_different_forecasts_are_not_credited_to_robustness():
    one = result(margins=margins([50, 60], 5, [5, 5]))
    other = result(margins=margins([50, 70], 5, [5, 5]), cost={"total": 1200})
    comparison = Comparison(one, other)
    assert "buys" not in comparison.sentence
    assert "forecasts differ" in comparison.cautions[0]


def test_different_horizons_cannot_be_compared():
    with pytest.raises(InvalidInputError, match="same number and length of periods"):
        Comparison(result(), result(commitment={"G": [1]}, dispatch_mw={"G": [50]}))
