"""What can be tried on Linux of other systems and locales."""

import json
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from _scuc_app import sample
from _scuc_app.processes import child
from _scuc_app.settings import Settings
from _scuc_app.storage.database import Database
from _scuc_app.storage.migrate import migrate
from solver_core import linear_program
from tests.app.harness import SCUC, clean_environment, is_alive, until

ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_names_that_the_locale_cannot_spell(tmp_path):
    def run(locale, *arguments):
        options = {"cwd": tmp_path, "env": clean_environment() | locale, "capture_output": True}
        done = subprocess.run([*SCUC, *arguments], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    text = json.dumps(sample.REQUEST | {"uncertainty": None}).replace("steam", "Łódź")
    (tmp_path / "é.json").write_text(text, encoding="utf-8")
    run(ASCII, "edit", "é.json", "--set", "name=Zürich", "--set", "Łódź.min_up_h=2", "-o", "ü.json")
    assert json.loads((tmp_path / "ü.json").read_bytes())["name"] == "Zürich"
    # As Windows encodes a pipe.
    assert b"\\u0141\xf3d\\u017a" in run({"PYTHONIOENCODING": "cp1252"}, "solve", "ü.json")


def test_a_child_and_its_own_are_killed_without_groups_or_sigkill(monkeypatch):
    monkeypatch.setattr(child, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(child, "os", SimpleNamespace())
    monkeypatch.setattr(child, "signal", SimpleNamespace(strsignal=signal.strsignal))
    worker = child.Child(_start_a_sleeper, memory_mb=4096)
    worker.wait_ready()
    worker.call(int)
    sleeper = psutil.Process(worker.receive(60).value)
    worker.kill()
    until(lambda: not is_alive(sleeper))
    with pytest.raises(child.ChildLostError, match="was ended by signal"):
        worker.receive(1)


def _start_a_sleeper(_):
    return subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid


def test_highs_helper_threads_are_released():
    counts = []

    def solve():
        program = linear_program.LinearProgram(threads=3)
        program.add_columns(np.ones(2), 0, 1)
        program.solve()
        counts.append({each.id for each in psutil.Process().threads()})
        linear_program.release_threads(wait=True)

    before = {each.id for each in psutil.Process().threads()}
    thread = threading.Thread(target=solve)
    thread.start()
    thread.join()
    started = counts[0] - before
    assert len(started) >= 3
    until(lambda: not started & {each.id for each in psutil.Process().threads()})


def test_a_sqlite_file_may_have_an_awkward_path(tmp_path):
    folder = tmp_path / "Zoë's Files (x86)" / "C:\\data #1"
    folder.mkdir(parents=True)
    database = Database(Settings(database_url=f"sqlite:///{folder / 'scuc.db'}").url)
    migrate(database)
    with database.read() as connection:
        for table in ("jobs", "workflow_status"):
            assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 0
    database.engine.dispose()
