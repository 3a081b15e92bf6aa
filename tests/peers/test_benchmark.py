"""The peers solve our problem, and the table claims no more than was measured."""

import importlib

import pytest

from benchmarks.comparison.rows import BenchmarkRow
from benchmarks.comparison.runs import TimedRun
from benchmarks.comparison.table import COLUMNS, cells
from solver_core import parse_request
from tests.builders import curve, line, request, unit


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["egret", "pypsa"])
def test_a_peer_finds_the_optimum_worked_on_paper(name):
    pytest.importorskip(name)
    far = unit("far", 0, initial_mw=30, cost_curve=curve((0, 0), (20, 200), (100, 1400)))
    near = unit("near", 30, bus="B", min_mw=10, startup_cost=70)
    case = request([far, near], {"B": [30, 45]}, lines=[line("AB", 40)], period_minutes=30)
    answer = importlib.import_module(f"benchmarks.peers.{name}_peer").solve(
        parse_request(case), 0, 600
    )
    assert answer.cost == pytest.approx((350 + 425 + 300) / 2 + 70)


@pytest.mark.parametrize(
    ("ours", "egret", "shown"),
    [
        ([(1, True), (2, True), (9, True)], (10, True), "0.20 (target 0.5: met)"),
        ([(6, True)], (10, True), "0.60 (target 0.5: missed)"),
        ([(2, True)], (10, False), "< 0.20 (target 0.5: met)"),
        ([(6, True)], (10, False), "< 0.60 (target 0.5: not shown)"),
        ([(1, True), (1, True), (2, False)], (10, True), "> 0.20 (target 0.5: not shown)"),
        ([(2, False)], (10, False), "unknown"),
    ],
)
def test_a_ratio_is_shown_as_the_bound_that_it_is(ours, egret, shown):
    row, runs = BenchmarkRow("case", "robust", 0.01, target=0.5), [TimedRun(*run) for run in ours]
    line = dict(zip(COLUMNS, cells(row, 0, runs, {"egret": [TimedRun(*egret)]}, ""), strict=True))
    assert line["Ours / Egret"] == shown
