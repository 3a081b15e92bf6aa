"""The commands, with the oldest dependencies. test_end_to_end.py runs the service on them."""

import json
import subprocess

import pytest

from _scuc_app import sample
from tests.app.harness import OLDEST_PYTHON, clean_environment
from tests.app.test_end_to_end import MATPOWER

# One process runs them all, as each would spend most of its time on the same imports.
RUN_EACH = """
import sys
from _scuc_app.cli import main

for line in sys.argv[1:]:
    sys.argv = ["scuc", *line.split()]
    try:
        main()
    except SystemExit as stop:
        assert stop.code == (2 if "bad" in line else 0), line
"""
COMMANDS = [
    "--help",
    "example -o case.json --history history.csv",
    "history history.csv --into case.json -o example.json",
    "inspect example.json",
    "convert two.m -o two.json",
    "solve bad.json",
    "solve request.json -o result.json",
    "check request.json result.json",
    "export result.json -o schedule.xlsx",
    "report result.json -o report.html",
]


@pytest.mark.skipif(not OLDEST_PYTHON, reason="needs SCUC_TEST_OLDEST_PYTHON, which .ci/run sets")
def test_the_commands(tmp_path):
    (tmp_path / "two.m").write_text(MATPOWER)
    (tmp_path / "request.json").write_text(json.dumps(sample.REQUEST))
    (tmp_path / "bad.json").write_text(json.dumps({"network": sample.NETWORK}))
    command = [OLDEST_PYTHON, "-c", RUN_EACH, *COMMANDS]
    done = subprocess.run(
        command, cwd=tmp_path, env=clean_environment(), capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "$.forecast: is required" in done.stderr
    assert json.loads((tmp_path / "result.json").read_text())["cost"]["total"] == pytest.approx(
        4668
    )
    assert "<strong>Certified" in (tmp_path / "report.html").read_text(encoding="utf-8")
