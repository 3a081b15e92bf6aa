"""The database goes away in the middle of a job, for longer than a worker may stay silent."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from tests.app.conftest import IMPATIENT
from tests.app.harness import Deployment, faults, request, until

TIMEOUT_S = 4


class Cluster:
    """A PostgreSQL server of the test's own, on a socket in its own folder."""

    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self.url = f"postgresql://scuc:hunter2@/postgres?host={folder}"
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--username=scuc", "--auth=trust", "--no-sync", "--encoding=UTF8")

    def start(self):
        self._run("pg_ctl", "start", "--log=log", f"--options=-h '' -k {self._folder}")

    def crash(self, check=True):
        self._run("pg_ctl", "stop", "--mode=immediate", check=check)

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=check, capture_output=True)


@pytest.fixture
def cluster():
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    if not any(found):
        pytest.skip("needs PostgreSQL's initdb")
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(Path(next(filter(None, found))).parent, folder)
        cluster.start()
        yield cluster
        cluster.crash(check=False)


def start_work(site):
    """Two workers with a job each, and one job queued."""
    site.serve(workers=2)
    http = site.http()
    jobs = [http.submit(script) for script in ("wait:during", "wait:after", "")]
    for job_id in jobs[:2]:
        http.reaches(job_id, status="running")
    return http, jobs


def assert_nothing_was_lost_or_redone(site, http, jobs):
    assert http.ended(jobs[0])["status"] == http.ended(jobs[2])["status"] == "succeeded"
    (site.folder / "after").touch()
    assert http.ended(jobs[1])["status"] == "succeeded"
    assert [http.job(job_id)["attempts"] for job_id in jobs] == [1, 1, 1]
    assert site.sql("SELECT count(*) FROM results") == [(3,)]


def test_postgres_crashes_and_comes_back(cluster, tmp_path):
    with Deployment(cluster.url, tmp_path, worker_timeout_s=TIMEOUT_S, **IMPATIENT) as site:
        http, jobs = start_work(site)
        cluster.crash()
        (tmp_path / "during").touch()
        assert http.get("/healthz").status_code == 200
        faults(http.get("/readyz"), 503)
        refused = http.post("/v1/jobs", json=request())
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "2")
        unreachable = site.run("worker")
        assert unreachable.returncode == 1
        assert "cannot be used" in unreachable.stderr
        time.sleep(TIMEOUT_S)

        cluster.start()
        until(lambda: http.get("/readyz").status_code == 200)
        assert_nothing_was_lost_or_redone(site, http, jobs)
        assert http.ended(http.submit(""))["status"] == "succeeded"
        assert site.api.logged("waiting for the database")
        assert "hunter2" not in site.api.output() + unreachable.stderr


def test_sqlite_is_locked_by_another_program(tmp_path):
    url = f"sqlite:///{tmp_path / 'scuc.db'}"
    with Deployment(url, tmp_path, worker_timeout_s=TIMEOUT_S, **IMPATIENT) as site:
        http, jobs = start_work(site)
        with site.database.write():
            (tmp_path / "during").touch()
            time.sleep(TIMEOUT_S + 1)
            assert http.job(jobs[0])["status"] == "running", "polls go on"
        assert_nothing_was_lost_or_redone(site, http, jobs)
