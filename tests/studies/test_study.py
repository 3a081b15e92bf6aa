"""A study small enough to work on paper."""

import csv
import io
import json
import subprocess
import sys
import time
from math import pi

import psutil
import pytest
from scipy.stats import chi2, norm

from solver_core import InvalidInputError, Monitor
from solver_core.studies.captions import CAPTIONS
from solver_core.studies.files import study_files
from solver_core.studies.run import run_study
from solver_core.studies.schema import StudyResult
from tests.app.harness import run_scuc
from tests.builders import edit, farm, reach, request, unit

# σ is 10 MW in both periods, with no correlation, and |x|/σ always sums to 2.
HISTORY = [[10, 10], [10, -10], [-10, 10], [-10, -10]]
AWKWARD = r"$\frac{$ <b>_风"


def study(**fields):
    """The cheap unit cannot move, so the set's deepest fall is run at 40 a MWh more."""
    units = [unit("cheap", 10, max_mw=200, **reach(0)), unit(AWKWARD, 50, no_load=1, max_mw=50)]
    uncertainty = {"kind": "budget", "confidence": 0.5, "errors": {"loads": {"A": HISTORY}}}
    data = request(units, [100, 100], uncertainty=uncertainty, name=AWKWARD)
    held_out = {"loads": {"A": [[0, 0], [-15, 5], [-19.8, 0], [-30, 0]]}}
    settings = {"confidences": [0.8, 0.95], "budget_confidences": [0.9], "processes": 1}
    return {"request": data, "held_out": held_out, **settings, **fields}


@pytest.fixture(scope="module")
def result():
    return StudyResult.model_validate_json(run_study(study()).model_dump_json())


@pytest.fixture(scope="module")
def files(result):
    return study_files(result)


def rows(files, name):
    found = csv.DictReader(io.StringIO(files[name].decode()))
    return {(row["model"], row["confidence"]): row for row in found}


@pytest.mark.parametrize(
    ("model", "confidence", "deviations", "survived"),
    [
        ("RUC", "0.95", 2, 0.75),
        ("TRUC", "0.8", norm.ppf(0.9), 0.25),
        ("TSRUC", "0.95", norm.ppf(0.975), 0.5),
        ("ellipsoid", "0.95", chi2.ppf(0.95, 2) ** 0.5, 0.75),
    ],
)
def test_costs_and_robust_levels(files, model, confidence, deviations, survived):
    extra = 2 * (1 + 40 * 10 * deviations)
    costs = rows(files, "table2.csv")[model, confidence]
    assert float(costs["cost"]) == pytest.approx(2000 + extra, abs=0.01)
    assert float(costs["extra_cost"]) == pytest.approx(extra / 2000, abs=1e-5)
    assert float(rows(files, "table3.csv")[model, confidence]["share_survived"]) == survived


def test_the_worst_case_costs_the_highest_load_more(files):
    row, rise = rows(files, "table4.csv")["TSRUC", "0.95"], 2 * 50 * 10 * norm.ppf(0.975)
    worst = float(row["cost"]) + rise
    assert float(row["worst_case_cost"]) == pytest.approx(worst, rel=0.005)
    assert float(row["worst_case_lower_bound"]) <= worst + 0.01
    assert float(row["difference"]) == pytest.approx(rise / worst, abs=0.005)


def test_only_the_box_holds_the_extreme_scenarios(files):
    table = rows(files, "table5.csv")
    assert table["TSRUC", "0.95"]["scenario_2"] == "pass, in the set"
    assert table["ellipsoid", "0.95"]["scenario_2"] == "pass, outside"


def test_outlines_have_the_areas_of_a_diamond_an_ellipse_and_a_square(result):
    areas = {o.kind: o.area_mw2 for o in result.outlines if o.confidence == 0.95}
    assert areas == pytest.approx(
        {
            "budget": 800,
            "ellipsoidal": pi * 100 * chi2.ppf(0.95, 2),
            "polyhedral": (20 * norm.ppf(0.975)) ** 2,
        },
        rel=1e-3,
    )


def test_every_file_is_written_and_names_stay_text(files):
    tables = {f"table{n}.{kind}" for n in range(1, 6) for kind in ("csv", "md")}
    assert files.keys() == tables | CAPTIONS.keys() | {"study.md"}
    assert all(files[name].startswith(b"\x89PNG") for name in CAPTIONS)
    page = files["study.md"].decode()
    assert page.startswith(r"# Study of \$\\frac{\$ &lt;b&gt;\_风")
    assert "The calibrated set is left out" in page


def test_an_infeasible_model_keeps_its_row_in_a_study_of_one_period():
    errors = {"kind": "budget", "confidence": 0.5, "errors": {"renewables": {"W": [[-10]]}}}
    data = request([unit("G", 10, max_mw=78)], [100], farms=[farm("W", [30])], uncertainty=errors)
    given = study(request=data, held_out=None, confidences=[0.5], worst_case=False)
    files = study_files(run_study(given))
    outcomes = {key[0]: row["outcome"] for key, row in rows(files, "table1.csv").items()}
    assert outcomes == {"RUC": "infeasible"} | dict.fromkeys(
        ["SCUC", "TRUC", "TSRUC", "ellipsoid"], "optimal"
    )
    assert "figure05.png" not in files


def test_a_stopped_study_keeps_the_runs_done():
    seen = []
    result = run_study(study(), Monitor(on_progress=seen.append, should_stop=lambda: len(seen) > 2))
    assert (result.stop_reason, [run.model for run in result.runs]) == (
        "cancelled",
        ["SCUC", "RUC"],
    )
    assert [progress.iteration for progress in seen] == [0, 1, 2]


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("request.uncertainty", None, "$.request.uncertainty: must hold past errors"),
        ("request.uncertainty.errors.loads.A", [[0, 0]], "not all zero"),
        ("held_out.loads.A", [[1]], "$.held_out.loads.A[0]"),
        ("confidences", [95], "$.confidences[0]: must be below 1"),
    ],
)
def test_bad_input_is_refused_by_path(path, value, fault):
    with pytest.raises(InvalidInputError) as refusal:
        run_study(edit(study(), path, value))
    assert fault in str(refusal.value)


def test_the_command_gets_the_same_costs_from_two_processes(result, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(study()["request"]))
    options = "--confidence 0.95 --no-worst-case --budget-confidence 0.9 --processes 2"
    done = run_scuc("study", "request.json", *options.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    parallel = StudyResult.model_validate_json((tmp_path / "study/study.json").read_bytes())
    alone = [run.cost for run in result.runs if run.confidence != 0.8]
    assert [run.cost for run in parallel.runs] == pytest.approx(alone[:5])
    assert (tmp_path / "study/figure08.png").exists()


WAITER = """
import sys, time
from solver_core.studies.parallel import each_done

def wait(task, should_stop):
    print("waiting", flush=True)
    while not should_stop():
        time.sleep(0.01)
    return task

if __name__ == "__main__":
    from pathlib import Path
    tasks = iter("abcde")
    print(sorted(each_done(wait, lambda: next(tasks, None), 2, Path(sys.argv[1]).exists)))
"""


@pytest.fixture
def waiter(tmp_path):
    (tmp_path / "waiter.py").write_text(WAITER)
    command = [sys.executable, "waiter.py", "stop"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as parent:
        try:
            assert [parent.stdout.readline() for _ in range(2)] == ["waiting\n"] * 2
            yield parent
        finally:
            parent.kill()


def test_a_stop_reaches_the_processes_and_no_further_task_begins(waiter, tmp_path):
    (tmp_path / "stop").touch()
    assert waiter.stdout.read() == "[('a', 'a'), ('b', 'b')]\n"


def test_no_process_outlives_a_killed_parent(waiter):
    children = psutil.Process(waiter.pid).children(recursive=True)
    assert len(children) >= 2
    waiter.kill()
    deadline = time.monotonic() + 30
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(is_alive, children))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
