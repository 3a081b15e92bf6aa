"""Warm starts, stopping early, and the known optima of real cases."""

import highspy
import numpy as np
import pytest
import scipy

from solver_core import Monitor, parse_request, solve
from solver_core.case.reading import read_request
from solver_core.example import example_request
from solver_core.verify import verify
from tests.builders import every_feature
from tests.model.solving import near


@pytest.mark.parametrize("guess", ["optimum", "all off", "all on", "one unit"])
def test_a_warm_start_never_changes_the_optimum(guess):
    cold = solve(parse_request(every_feature()))
    commitment = {
        "optimum": cold.commitment,
        "all off": {name: [0] * 3 for name in cold.commitment},
        "all on": {name: [1] * 3 for name in cold.commitment},
        "one unit": {"peak": [1, 0, 1]},
    }[guess]
    warm = solve(parse_request({**every_feature(), "warm_start": commitment}))
    assert (warm.outcome, warm.cost.total) == ("optimal", near(cold.cost.total))


def test_a_result_names_the_versions_that_made_it():
    made_by = solve(every_feature()).versions
    assert made_by["highspy"] == highspy.Highs().version()
    assert (made_by["numpy"], made_by["scipy"]) == (np.__version__, scipy.__version__)
    assert {"robust-scuc", "source", "python", "platform", "blas"} <= made_by.keys()


def test_a_time_limit_before_any_schedule_is_not_called_infeasible():
    result = solve(parse_request({**every_feature(), "options": {"time_limit_s": 1e-9}}))
    assert (result.outcome, result.stop_reason) == ("no_schedule", "time_limit")
    assert result.security.verdict != "certified"


def test_a_cancel_before_any_schedule():
    result = solve(parse_request(every_feature()), Monitor(should_stop=lambda: True))
    assert (result.outcome, result.stop_reason) == ("no_schedule", "cancelled")


def test_a_cancel_keeps_the_best_proved_schedule():
    request, found = example_request(), []
    request.options.relative_gap = 0
    result = solve(request, Monitor(on_schedule=found.append, should_stop=lambda: bool(found)))
    assert result.cost.total <= found[0].cost.total + 0.01
    assert result.outcome == "optimal" or result.stop_reason == "cancelled"
    for schedule in (*found, result):
        assert (schedule.security.verdict, verify(request, schedule)) == ("certified", [])


def test_progress_never_claims_a_bound_that_the_answer_breaks():
    reports = []
    result = solve(example_request(), Monitor(on_progress=reports.append))
    bounds = [report.lower_bound for report in reports if report.lower_bound is not None]
    assert bounds == sorted(bounds)
    assert bounds[-1] <= result.cost.total + 0.01


@pytest.mark.parametrize(
    ("case", "robust", "gap", "low", "high"),
    [
        ("ieee30", True, 0.001, 246_077, 246_206),
        ("ieee30", False, 0.001, 233_370, 233_399),
        ("ieee118", True, 0.001, 1_010_565, 1_010_682),
        ("ieee118", False, 0.001, 869_227, 869_358),
        ("rts-gmlc", True, 0.005, 1_798_408, 1_799_753),
        ("rts-gmlc", False, 0.005, 1_521_111, 1_522_070),
    ],
)
def test_known_optima(real_data, case, robust, gap, low, high):
    request = read_request(real_data / "cases" / f"{case}.json.gz")
    request.options.relative_gap = gap
    request.uncertainty = request.uncertainty if robust else None
    result = solve(request)
    assert result.outcome == "optimal"
    assert result.security.verdict == ("certified" if robust else "not_checked")
    assert low - 1 <= result.cost.total <= (high + 1) / (1 - gap)
    assert result.lower_bound <= high + 1
