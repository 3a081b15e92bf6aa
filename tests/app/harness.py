"""Real `scuc` processes on a real database, for tests and benchmarks."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import httpx
import psutil
import sqlalchemy as sa

from _scuc_app import sample
from _scuc_app.settings import Settings
from _scuc_app.storage.database import Database
from _scuc_app.storage.keys import create_key
from tests.app.forking import Fork

SCUC = [sys.executable, "-m", "_scuc_app"]
# Where .ci/run has installed the oldest version of each dependency.
OLDEST_PYTHON = os.environ.get("SCUC_TEST_OLDEST_PYTHON")
SCRIPTED = [sys.executable, str(Path(__file__).with_name("scripted.py"))]
# Only a test that fails waits this long.
PATIENCE_S = 120
# Some workers idle through the whole run, and at the default they would take a tenth of its time.
RESTFUL = {"queue_poll_s": 0.15}


def until(condition, what="the condition"):
    """Wait for `condition()` to give something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def request(script="", **changes):
    """The sample request. Under the scripted solver, its name is the script."""
    return json.loads(json.dumps(sample.REQUEST | {"name": script} | changes))


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def clean_environment(**settings):
    """This environment with only the given settings, whatever the developer has exported."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SCUC_")}
    # Dozens of processes are started, and each would compile every module again.
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)
    return inherited | {f"SCUC_{name.upper()}": str(value) for name, value in settings.items()}


@contextlib.contextmanager
def scratch_postgres(server_url):
    """The URL of a new database on that server. It is dropped afterwards."""
    url, name = Settings(database_url=server_url).url, f"scuc_test_{uuid.uuid4().hex}"
    server = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        with server.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def run_scuc(*arguments, cwd=".", **settings):
    """Run a command to its end, and capture its output."""
    command = [*SCUC, *map(str, arguments)]
    with tempfile.NamedTemporaryFile("r") as stdout, tempfile.NamedTemporaryFile("r") as stderr:
        environment = clean_environment(**settings)
        process = Fork(command, stdout=stdout, stderr=stderr, env=environment, cwd=cwd)
        try:
            code = process.wait(PATIENCE_S)
        finally:
            destroy(process)
        return subprocess.CompletedProcess(command, code, stdout.read(), stderr.read())


class Logged:
    """A process whose output goes to a file."""

    def __init__(self, command, log_path, **options):
        with log_path.open("wb") as log:
            super().__init__(command, stdout=log, stderr=log, **options)
        self.log_path = log_path

    def output(self):
        return self.log_path.read_text()

    def logged(self, message):
        lines = [line for line in self.output().split("\n")[:-1] if line.startswith("{")]
        return [entry for entry in map(json.loads, lines) if entry["message"] == message]

    def wait_for(self, message):
        def appeared():
            assert self.poll() is None or self.logged(message), self.output()
            return self.logged(message)

        return until(appeared, f"{message!r} in {self.log_path}")[0]

    def family(self):
        return self.children(recursive=True)

    def solver(self):
        """A worker's child, as opposed to multiprocessing's bookkeeper."""
        return next(each for each in self.children() if "spawn_main" in " ".join(each.cmdline()))


class FreshProcess(Logged, psutil.Popen):
    pass


class ForkedProcess(Logged, Fork):
    pass


class Deployment(contextlib.ExitStack):
    def __init__(self, database_url, folder, program=SCRIPTED, **settings):
        super().__init__()
        self.folder, self.program, self.url = folder, program, None
        self.processes = []
        self.settings = {"database_url": database_url, "log_format": "json", **settings}
        if program == SCRIPTED:
            # Warming one would cost a second for each API that a test starts.
            self.settings.setdefault("dispatchers", 0)
        self.database = Database(Settings(database_url=database_url).url)
        self.callback(self.database.engine.dispose)

    def start(self, *arguments, program=None, environment=None, **settings):
        program = program or self.program
        # A fork cannot follow variables that Python reads as it starts.
        process = (ForkedProcess if program == SCRIPTED and not environment else FreshProcess)(
            [*program, *map(str, arguments)],
            self.folder / f"{uuid.uuid4().hex[:8]}.log",
            env=clean_environment(**self.settings | settings) | (environment or {}),
            cwd=self.folder,
        )
        self.processes.append(process)
        self.callback(destroy, process)
        return process

    def run(self, *arguments, **settings):
        return run_scuc(*arguments, cwd=self.folder, **self.settings | settings)

    def serve(self, *arguments, workers=0, port=0, **options):
        self.api = self.start("serve", "--port", port, "--workers", workers, *arguments, **options)
        self.url = self.api.wait_for("serving")["url"]
        return self.api

    def worker(self, **options):
        process = self.start("worker", **options)
        process.wait_for("worker ready")
        return process

    def new_key(self, owner=None):
        return create_key(self.database, owner or uuid.uuid4().hex)[1]

    def http(self, key=None):
        return self.enter_context(Http(self.url, key))

    def sql(self, statement, **parameters):
        with self.database.read() as connection:
            return [tuple(row) for row in connection.execute(sa.text(statement), parameters)]


class Http(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE_S, trust_env=False)

    def submit(self, body, path="/v1/jobs", **options):
        answer = self.post(path, json=request(body) if isinstance(body, str) else body, **options)
        assert answer.status_code == 202, answer.text
        return answer.json()["id"]

    def job(self, job_id):
        return self.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def reaches(self, job_id, **wanted):
        """Wait until the job has these values, and return it."""
        return until(lambda: wanted.items() <= (job := self.job(job_id)).items() and job, wanted)

    def ended(self, job_id):
        job = self.get(f"/v1/jobs/{job_id}", params={"wait_s": PATIENCE_S - 5}).json()
        assert job["finished_at"], job
        return job

    def result(self, job_id):
        job = self.ended(job_id)
        assert job["has_result"], job
        return self.get(f"/v1/jobs/{job_id}/result").raise_for_status().json()


def faults(answer, status=422):
    """A problem document's causes, by path."""
    assert answer.status_code == answer.json()["status"] == status, answer.text
    assert answer.headers["content-type"] == "application/problem+json"
    return {fault["path"]: fault["cause"] for fault in answer.json()["faults"]}


def destroy(process):
    if process.poll() is None:
        for each in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.send_signal(signal.SIGKILL)
    process.wait()
