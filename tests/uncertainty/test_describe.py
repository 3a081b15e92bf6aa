import json

import numpy as np
import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from solver_core import InvalidInputError, parse_request
from solver_core.case.uncertainty import Errors
from solver_core.example import example_request
from solver_core.uncertainty import describe
from solver_core.uncertainty.describe import describe_set
from tests.builders import request, unit
from tests.uncertainty.histories import by_series, correlated, with_history

KINDS = ["calibrated", "budget", "polyhedral", "ellipsoidal"]


def small(**settings):
    """The farm's σ is 10 MW in both periods, and the load's is 4 MW."""
    errors = [[[10, 10], [4, -4]], [[-10, -10], [-4, 4]]]
    return parse_request(with_history(errors, [[5, 50]], **settings))


def test_a_budget_set_worked_on_paper():
    days = [[[9, 9], [0, 0]], [[15, 15], [0, 0]], [[0, 0], [0, 9]], [[-19, 0], [0, 0]]]
    found = describe_set(small(kind="budget", confidence=0.75), Errors(**by_series(days, 1)))
    assert [(group.radius, group.time_budgets) for group in found.groups] == [(2, [2]), (2, [2])]
    wind, load = found.series
    assert (wind.low_mw, wind.high_mw, load.high_mw) == ([-5, -20], [20, 20], [8, 8])
    assert found.net_error_high_mw == [13, 28]
    assert load.temporal_correlation == [[1, -1], [-1, 1]]
    assert found.spatial_correlation == [[1, 0], [0, 1]]
    assert (found.summary.share_of_history_inside, found.share_of_held_out_inside) == (1, 0.5)


def test_a_held_out_error_in_a_certain_series_is_outside():
    data = parse_request(with_history([[[10], [0]]], [[50]], kind="budget"))
    held_out = Errors(**by_series([[[1], [0]], [[1], [3]]], 1))
    assert describe_set(data, held_out).share_of_held_out_inside == 0.5


@pytest.mark.parametrize("kind", KINDS)
def test_a_large_sets_bounds_enclose_the_exact_ones(kind, monkeypatch):
    errors = correlated(np.random.default_rng(0), 30, 3, 3)
    data = parse_request(with_history(errors, [[3, 50, 99], [50, 0, 50]], kind=kind))
    exact = describe_set(data)
    monkeypatch.setattr(describe, "_MOST_EXACT_BOUNDS", 0)
    outer = describe_set(data)
    assert outer.bounds_are_exact == (kind == "budget")
    assert min(np.subtract(outer.net_error_high_mw, exact.net_error_high_mw)) >= -1e-6
    assert max(np.subtract(outer.net_error_low_mw, exact.net_error_low_mw)) <= 1e-6


def test_bad_input_is_named():
    with pytest.raises(InvalidInputError, match=r"\$\.held_out\.renewables\.nowhere"):
        describe_set(small(kind="budget"), Errors(renewables={"nowhere": [[1.0, 2.0]]}))
    with pytest.raises(InvalidInputError, match="no set to describe"):
        describe_set(parse_request(request([unit("G", 10)], [50])))


def test_a_set_of_nothing_can_be_described():
    found = describe_set(parse_request(with_history([[[0, 0]]], kind="budget")))
    assert (found.series, found.net_error_high_mw) == ([], [0, 0])


@pytest.mark.parametrize("kind", KINDS)
def test_the_command_prints_and_writes_the_description(kind, tmp_path):
    example = example_request()
    source, days, output = (tmp_path / f"{name}.json" for name in ("request", "days", "set"))
    source.write_text(example.model_dump_json())
    days.write_text(example.uncertainty.errors.model_dump_json())
    options = ["--kind", kind, "--confidence", "0.9", "--held-out", days, "-o", output]
    run = CliRunner().invoke(build(), ["inspect", str(source), *map(str, options)])
    assert run.exit_code == 0, run.exception
    assert f"The {kind} set at 0.9, on 4 series" in run.output
    written = json.loads(output.read_text())
    assert written["share_of_held_out_inside"] == written["summary"]["share_of_history_inside"]
