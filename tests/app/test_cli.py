"""The commands, as a user runs them."""

import gzip
import json
import signal
import socket
import subprocess
import sys

import pytest

from _scuc_app import sample
from _scuc_app.cli.summary import print_result
from _scuc_app.settings import Settings, load_settings
from solver_core import InvalidInputError
from tests.app.harness import until
from tests.web.samples import reacting


def test_help_imports_nothing_heavy():
    script = "import sys, _scuc_app.cli as c; c.build(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pydantic", "sqlalchemy", "fastapi", "httpx"} & set(loaded)


def test_solve_one_day_and_then_the_next(lone):
    (lone.folder / "day.json.gz").write_bytes(gzip.compress(json.dumps(sample.REQUEST).encode()))
    first = lone.run("solve", "day.json.gz", "-o", "first.json.gz")
    assert first.returncode == 0, first.stderr
    assert "4,668.00" in first.stdout
    assert "certified" in first.stdout

    # Steam alone, as worked out in test_end_to_end.py.
    options = ["--after", "first.json.gz", "--deterministic", "--gap", 0, "-o", "-"]
    second = json.loads(lone.run("solve", "day.json.gz", *options).stdout)
    assert second["cost"]["total"] == pytest.approx(3928)
    assert second["end_state"]["thermal_units"]["steam"]["status_h"] == 8 + 2 + 2
    assert not list(lone.folder.glob("scuc.db*"))


def test_the_summary_shows_who_stands_by_and_what_is_given_up(capsys):
    print_result(reacting())
    shown = " ".join(capsys.readouterr().out.split())
    for words in (
        "Security violated: proved for only a share of the set",
        "Expected cost 1,250.00",
        "S may react in 1 of 2 periods, by at most 6.0 MW up and 7.0 MW down",
        "period 1: 33.3% secured, 12.5 MW short; =line AB is full",
        "T · s 0",
    ):
        assert words in shown


def test_the_example_and_its_history_fit_together(lone):
    assert lone.run("example", "-o", "case.json", "--history", "history.csv").returncode == 0
    assert "uncertainty" not in json.loads((lone.folder / "case.json").read_text())
    errors = json.loads(lone.run("history", "history.csv").stdout)
    bundled = json.loads(lone.run("example").stdout)["uncertainty"]["errors"]
    for group in ("renewables", "loads"):
        for name, days in bundled[group].items():
            assert errors[group][name][-1] == pytest.approx(days[-1], abs=0.11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.json"], "absent.json: cannot be read"),
        (["solve", "bad.json"], "$.forecast: is required"),
        (["solve", "bad.json", "-o", "absent/out.json"], "its folder does not exist"),
        (["status", "--url", "localhost:1"], "must start with http"),
    ],
)
def test_bad_input_exits_with_2_and_no_traceback(lone, arguments, message):
    (lone.folder / "bad.json").write_text("{}")
    done = lone.run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_a_taken_port_is_named(lone):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = lone.run("serve", "--port", port)
    assert done.returncode == 1
    assert done.stdout.startswith("Starting the service")
    assert done.stderr.startswith(f"Error: cannot listen on 127.0.0.1 port {port}")


def test_ctrl_c_asks_the_solver_to_stop(lone):
    script = """if True:
        import time
        from _scuc_app.cli.console import live_monitor
        with live_monitor() as monitor:
            print("solving", flush=True)
            while not monitor.stopped:
                time.sleep(0.01)
        print("kept the best")
    """
    process = lone.start("-c", script, program=[sys.executable])
    until(lambda: "solving" in process.output())
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert "kept the best" in process.output()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SCUC_DATABASE_URL", "mysql://user:hunter2@host/db"),
        ("SCUC_DATABASE_URL", "postgresql://user:hunter2@x@host/db"),
        ("SCUC_DATABASE_URL", "hunter2"),
        ("SCUC_DATABASE_URL", "sqlite://"),
        ("SCUC_MAX_BUSES", "many"),
        ("SCUC_WORKER_TIMEOUT_S", "1"),
    ],
)
def test_a_bad_setting_is_named_and_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InvalidInputError) as caught:
        load_settings()
    assert [fault.path for fault in caught.value.faults] == [name]
    assert "hunter2" not in str(caught.value)


def test_by_default_a_dead_workers_job_moves_within_a_minute():
    defaults = Settings.model_construct()
    assert defaults.worker_timeout_s + 2 * defaults.heartbeat_s < 60


def test_every_setting_is_documented(request):
    page = (request.config.rootpath / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`SCUC_{name.upper()}`" not in page] == []
