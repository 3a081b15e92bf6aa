import pytest
from scipy.stats import norm

from solver_core import InvalidInputError, Monitor, parse_request, solve
from solver_core.explain import diagnosis
from tests.builders import box, line, ramp, request, unit
from tests.model.solving import answer

CHEAP = unit("cheap", 10)


def explained(*arguments, **sections):
    result = solve(parse_request(request(*arguments, **sections)))
    assert (result.outcome, result.cost, result.commitment) == ("infeasible", None, {})
    return result.explanation


def conflicts(explanation):
    return [(v.kind, v.id, v.period, round(v.mw, 2), v.outage) for v in explanation.conflicts]


def test_too_little_capacity():
    explanation = explained([CHEAP], [80, 130, 90])
    assert conflicts(explanation) == [("unserved_load", "A", 1, 30, None)]
    assert "period 1" in explanation.summary
    assert "30" in explanation.summary
    assert explanation.highest_confidence is None


def test_a_must_run_unit_above_the_load_is_named():
    explanation = explained([CHEAP, unit("nuclear", 5, min_mw=60, must_run=True)], [80, 45])
    assert conflicts(explanation) == [("surplus", "A", 1, 15, None)]
    assert explanation.units == ["nuclear"]


def test_a_unit_that_cannot_ramp_up_from_its_initial_output_is_named():
    explanation = explained([unit("slow", 10, initial_mw=20, **ramp(10))], [50])
    assert conflicts(explanation) == [("unserved_load", "A", 0, 20, None)]
    assert explanation.units == ["slow"]


DERATE = ["max_mw", "ramp_down_mw_per_h"]


@pytest.mark.parametrize("scale", [1e-5, 1])
@pytest.mark.parametrize(
    ("fields", "period", "words"),
    [
        ({"max_mw": [100, 20, 100], "must_run": True}, 1, DERATE),
        ({"max_mw": [100, 100, 25], "must_run": True}, 2, DERATE),
        ({"max_mw": [100, 20, 100], "min_up_h": 30}, 1, DERATE),
        ({"min_mw": [0, 90, 0], "must_run": True}, 1, ["min_mw", "ramp_up_mw_per_h"]),
    ],
)
def test_a_limit_that_the_ramp_cannot_reach_is_named_with_its_period(fields, period, words, scale):
    stuck = unit("stuck", 10, initial_mw=60, **ramp(10), **fields)
    result = answer([CHEAP, stuck], [90] * 3, scale=scale)
    assert (result.outcome, result.explanation.units) == ("infeasible", ["stuck"])
    for word in ("stuck", f"period {period}", *words):
        assert word in result.explanation.summary


def test_an_initial_output_outside_the_limits_is_no_bare_infeasible():
    with pytest.raises(InvalidInputError, match=r"initial_mw \(G\): 120 is outside"):
        solve(request([unit("G", 10, initial_mw=120)], [50]))


def test_a_line_that_is_too_weak():
    explanation = explained([CHEAP], {"B": [40, 70]}, lines=[line("AB", 50)])
    assert conflicts(explanation) == [("overload", "AB", 1, 20, None)]
    assert "AB" in explanation.summary


def test_an_outage_that_overloads_a_line():
    lines = [line("AB", 50), line("AB", id="twin")]
    explanation = explained([CHEAP], {"B": [70]}, lines=lines, contingencies={"lines": "all"})
    assert conflicts(explanation) == [("overload", "AB", 0, 20, "twin")]


def test_a_unit_whose_loss_cannot_be_made_up():
    units = [CHEAP, unit("small", 50, max_mw=30)]
    explanation = explained(units, [70], contingencies={"units": ["cheap"]})
    assert conflicts(explanation) == [("unserved_load", "A", 0, 40, "cheap")]


def test_an_island_without_a_unit():
    assert conflicts(explained([CHEAP], {"A": [10], "B": [7]})) == [
        ("unserved_load", "B", 0, 7, None)
    ]


def test_too_little_reserve():
    explanation = explained([CHEAP], [90], reserves=[{"id": "spin", "requirement_mw": 25}])
    assert conflicts(explanation) == [("reserve_shortfall", "spin", 0, 15, None)]


def test_a_set_that_is_too_wide_gives_the_scenario():
    explanation = explained([CHEAP], [50, 90], uncertainty=box(loads={"A": [5, 25]}))
    assert conflicts(explanation) == [("unserved_load", "A", 1, 15, None)]
    assert explanation.scenario.loads["A"][1] == pytest.approx(25, abs=0.01)


def test_a_set_that_is_too_wide_gives_the_highest_confidence():
    errors = {"loads": {"A": [[10], [-10]]}}
    wide = {"kind": "polyhedral", "confidence": 0.99, "errors": errors}
    highest = explained([CHEAP], [90], uncertainty=wide).highest_confidence
    one_sigma = 2 * norm.cdf(1) - 1
    assert one_sigma - 0.02 <= highest <= one_sigma + 1e-4


def test_the_highest_confidence_is_a_whole_commitments_and_not_the_relaxations():
    """`big` cannot run below 95 MW, but a fraction of it would cover any error."""
    units = [unit("G", 10), unit("big", 20, min_mw=95, max_mw=1000)]
    errors = {"loads": {"A": [[10], [-10]]}}
    wide = {"kind": "polyhedral", "confidence": 0.99, "errors": errors}
    highest = explained(units, [90], uncertainty=wide).highest_confidence
    assert highest == pytest.approx(2 * norm.cdf(1) - 1, abs=1e-3)


def test_a_search_that_is_cut_short_says_so_and_still_names_the_conflict(monkeypatch):
    monkeypatch.setattr(diagnosis._Diagnosis, "_patience", lambda *_: lambda: True)
    errors = {"loads": {"A": [[10], [-10]]}}
    wide = {"kind": "polyhedral", "confidence": 0.99, "errors": errors}
    explanation = explained([CHEAP], [90], uncertainty=wide)
    assert conflicts(explanation) == [("unserved_load", "A", 0, 15.76, None)]
    assert "cut short" in explanation.summary


def test_an_explanation_that_is_cut_short_says_so():
    phases = []
    monitor = Monitor(
        on_progress=lambda progress: phases.append(progress.phase),
        should_stop=lambda: "explaining" in phases,
    )
    result = solve(request([CHEAP], [80, 130, 90]), monitor)
    assert result.outcome == "infeasible"
    assert result.warnings == ["The explanation was stopped before it finished."]
    assert solve(request([CHEAP], [80, 130, 90])).warnings == []
