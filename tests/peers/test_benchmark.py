"""The peers solve our problem, and the table claims no more than was measured."""

import importlib
import subprocess
import sys

import psutil
import pytest

from benchmarks.comparison.rows import PEERS, BenchmarkRow, Entrant
from benchmarks.comparison.runs import Caps, Runs, watch
from benchmarks.comparison.table import TableLine, TimedRun, faults, summary
from solver_core import parse_request
from tests.builders import curve, line, request, unit


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["egret", "pypsa"])
def test_a_peer_finds_the_optimum_worked_on_paper(name):
    pytest.importorskip(name)
    far = unit("far", 0, initial_mw=30, cost_curve=curve((0, 0), (20, 200), (100, 1400)))
    near = unit("near", 30, bus="B", min_mw=10, startup_cost=70)
    case = request([far, near], {"B": [30, 45]}, lines=[line("AB", 40)], period_minutes=30)
    answer = importlib.import_module(f"benchmarks.peers.{name}_peer").solve(parse_request(case), 0)
    assert answer.cost == pytest.approx((350 + 425 + 300) / 2 + 70)


def row(name="case", variant="calibrated"):
    peers = {peer: Entrant(name, "deterministic", 0.01, tool=peer) for peer in PEERS}
    return BenchmarkRow(name, Entrant(name, variant, 0.01), peers)


def beside(ours, *peers, name="case"):
    runs = [TimedRun(*run) for run in peers]
    return TableLine(row(name), TimedRun(*ours), dict(zip(PEERS, runs, strict=False)))


@pytest.mark.parametrize(
    ("ours", "peers", "shown"),
    [
        ((2, True), [(10, True), (4, True)], "0.50"),
        ((2, True), [(10, True), (10.1, False)], "0.20"),
        ((2, True), [(0, False, "cannot model it"), (10, True)], "0.20"),
        ((2, True), [(10, False), (20, False)], "< 0.20"),
        ((2, True), [(5, False), (10, True)], "< 0.40"),
        ((2, False), [(10, True)], "> 0.20"),
        ((2, False), [(10, False)], "unknown"),
        ((2, False, "failed"), [(10, True)], "None"),
    ],
)
def test_a_ratio_is_to_the_faster_peer_and_shown_as_the_bound_that_it_is(ours, peers, shown):
    assert str(beside(ours, *peers).ratio) == shown


def test_the_summary_hides_no_open_row():
    lines = [
        beside((1, True), (10, False), name="easy"),
        beside((9, True), (10, True), name="hard"),
        beside((60, False), (10, True), name="open"),
    ]
    assert summary(lines) == (
        "We closed 2 of 3. Over those, the ratio's geometric mean is < 0.30, "
        "and the worst is 0.90 (`hard`). Not closed: `open`."
    )


@pytest.mark.parametrize(
    ("variant", "bound", "cost", "expected"),
    [
        ("calibrated", 110, 111, []),
        ("calibrated", 97, 98, ["our cost is below Egret's bound"]),
        ("deterministic", 99, 99.5, []),
        ("deterministic", 101, 102, ["our bound is above Egret's cost"]),
    ],
)
def test_answers_that_contradict_each_other_are_faults(variant, bound, cost, expected):
    ours, egret = TimedRun(1, True, cost=cost, lower_bound=bound), TimedRun(1, True, cost=100)
    assert faults(TableLine(row(variant=variant), ours, {"Egret": egret})) == expected


def test_a_run_goes_on_from_its_file_and_caps_each_rival(tmp_path, monkeypatch):
    needs_s, taken = {"ours": 10, "PyPSA": 30, "Egret": 500}, []

    def measure(_, entrant, cap_s):
        taken.append((entrant.tool, cap_s))
        need_s = needs_s[entrant.tool]
        return TimedRun(min(need_s, cap_s), need_s < cap_s, cap_s=cap_s)

    def take(multiple, **options):
        taken.clear()
        Runs(tmp_path, None, Caps(100, multiple, floor_s=1, ceiling_s=60), **options).take(row())
        return taken

    monkeypatch.setattr(Runs, "_measure", measure)
    assert take(1) == [("ours", 100), ("PyPSA", 10), ("Egret", 10)]
    assert take(1) == []
    assert take(1, again=True) == [("ours", 100)]
    assert take(9) == [("PyPSA", 60), ("Egret", 30)]


@pytest.mark.parametrize(("then", "outcome"), [("input()", "stopped"), ("1 / 0", "failed")])
def test_a_worker_that_hangs_or_dies_leaves_what_it_had_told(then, outcome):
    script = f"""print('{{"outcome": "stopped", "gap": 0.5}}', flush=True); {then}"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with psutil.Popen([sys.executable, "-c", script], **pipes) as worker:
        run = watch(worker, 0.1 if outcome == "stopped" else 600)
    assert (run.outcome, run.finished, run.gap) == (outcome, False, 0.5)
