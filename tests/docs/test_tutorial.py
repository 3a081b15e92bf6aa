"""The tutorial's commands run as written, and print what it says they do."""

import csv
import json
import os
import re
import subprocess
import sysconfig
from pathlib import Path

from tests.app.harness import SCUC, Deployment, clean_environment

ROOT = Path(__file__).parents[2]
STEP = re.compile(r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)
NEXT_STEP = "--- the next step ---"


def test_the_tutorial(tmp_path):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    steps = STEP.findall((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"))
    with Deployment(f"sqlite:///{tmp_path}/scuc.db", tmp_path, SCUC) as service:
        service.serve(workers=1)
        run = subprocess.run(
            ["sh", "-ec", f"echo {NEXT_STEP}\n".join(commands for commands, _ in steps)],
            cwd=tmp_path,
            env=clean_environment(url=service.url) | {"PATH": path, "COLUMNS": "100"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
    assert run.returncode == 0, run.stdout
    for (_, quoted), printed in zip(steps, run.stdout.split(NEXT_STEP), strict=True):
        assert re.search(".*".join(map(re.escape, quoted.splitlines())), printed, re.DOTALL), (
            printed
        )

    with (tmp_path / "west-2025-03-30-approved.csv").open(encoding="utf-8-sig") as file:
        repaired = [row for row in csv.DictReader(file) if row["id"] == "port-cc"]
    assert [int(row["start"][11:13]) for row in repaired] == [0, *range(2, 24)]
    assert {row["on"] for row in repaired[5:13]} == {"0"}
    assert not any(
        "initial state" in w for w in json.loads((tmp_path / "monday.json").read_text())["warnings"]
    )
    assert "<strong>Certified:" in (tmp_path / "monday.html").read_text(encoding="utf-8")
