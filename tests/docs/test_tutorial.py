"""The tutorial's commands run as written, and print what it says they do."""

import csv
import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

from tests.app.harness import clean_environment

ROOT = Path(__file__).parents[2]
STEP = re.compile(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)


def test_the_tutorial(tmp_path):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    steps = STEP.findall((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    printed = ""
    for commands, quoted in steps:
        run = subprocess.run(
            ["sh", "-ec", commands],
            cwd=tmp_path,
            env=clean_environment() | {"PATH": path, "COLUMNS": "100"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        assert run.returncode == 0, run.stdout
        in_order = ".*".join(map(re.escape, quoted.splitlines()))
        assert re.search(in_order, run.stdout, re.DOTALL), run.stdout
        printed += run.stdout

    deterministic, robust = map(
        int, re.findall(r"Dispatched 30 days: (\d+) with no limit broken", printed)
    )
    assert deterministic < 20
    assert robust >= 28
    result = json.loads((tmp_path / "result.json").read_text())
    with (tmp_path / "schedule.csv").open(encoding="utf-8-sig") as file:
        turbine = [float(row["mw"]) for row in csv.DictReader(file) if row["id"] == "city-gt1"]
    assert turbine == pytest.approx(result["dispatch_mw"]["city-gt1"])
    # What the tutorial points out in the report.
    assert min(turbine[18], turbine[19], result["standby_mw"]["port-gt"][19]) > 0
    assert json.loads((tmp_path / "deterministic.json").read_text())["commitment"]["port-gt"][19]
    assert sorted(result["line_loading"]["river-city"])[-4] > 0.9
    assert "<strong>Certified:" in (tmp_path / "report.html").read_text(encoding="utf-8")
