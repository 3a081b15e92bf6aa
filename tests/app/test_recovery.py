"""No accepted job is lost, whichever process dies, pauses or is upgraded."""

import shutil
import signal
from importlib import resources

import pytest

from tests.app.conftest import IMPATIENT
from tests.app.harness import destroy, is_alive, until

QUICK_TAKEOVER = {"worker_timeout_s": 3}


@pytest.fixture(scope="module")
def api_only(deploy):
    with deploy(**IMPATIENT) as deployment:
        deployment.serve()
        yield deployment


@pytest.fixture
def site(api_only):
    """An API with no worker. Those that a test starts are stopped after it."""
    yield api_only
    for process in api_only.processes[1:]:
        destroy(process)


def one_result(site, job_id):
    count = "SELECT count(*) FROM {} WHERE job_id = :id"
    counts = [site.sql(count.format(table), id=job_id) for table in ("results", "commitments")]
    return counts == [[(1,)], [(4,)]]


def test_another_worker_finishes_the_job_of_a_killed_one(site, tmp_path):
    http, doomed = site.http(), site.worker()
    job_id = http.submit(f"fork schedule wait:{tmp_path / 'go'}")
    http.reaches(job_id, has_best=True)
    family = doomed.family()
    # Even a solver that cannot run must not outlive its worker.
    doomed.solver().suspend()
    doomed.kill()
    until(lambda: not any(map(is_alive, family)), "the solver's processes to die")

    site.worker(**QUICK_TAKEOVER)
    assert "worker died" in http.reaches(job_id, attempts=2)["error"]
    (tmp_path / "go").touch()
    job = http.ended(job_id)
    assert (job["status"], job["error"]) == ("succeeded", None)
    assert one_result(site, job_id)


def test_a_job_whose_workers_keep_dying_fails(site):
    http, doomed = site.http(), site.worker()
    job_id = http.submit("wait")
    http.reaches(job_id, status="running")
    doomed.kill()
    site.worker(max_attempts=1, **QUICK_TAKEOVER)
    job = http.ended(job_id)
    assert job["status"] == "failed"
    assert job["error"] == "Gave up after 1 attempt. Its worker died or stopped answering."


def test_a_paused_worker_that_wakes_after_a_takeover_writes_nothing(site):
    http, sleeper = site.http(), site.worker()
    job_id = http.submit("once:began wait:early wait:late")
    until(lambda: http.job(job_id)["progress"])
    # Not while it holds SQLite's one write lock, which would stop every other process too.
    with site.database.write():
        sleeper.suspend()
    (site.folder / "early").touch()
    heir = site.worker(**QUICK_TAKEOVER)
    http.reaches(job_id, attempts=2)

    sleeper.resume()
    assert sleeper.wait_for("job taken from this worker")["job_id"] == job_id
    assert not http.job(job_id)["has_result"]
    assert http.ended(http.submit(""))["status"] == "succeeded", "the sleeper works again"
    (site.folder / "late").touch()
    assert http.result(job_id)["warnings"] == [f"pid {heir.solver().pid}"]
    assert http.job(job_id)["attempts"] == 2
    assert one_result(site, job_id)


def test_sigterm_hands_the_job_over_without_counting_a_failure(site, tmp_path):
    http, leaver = site.http(), site.worker(shutdown_grace_s=0.2, max_attempts=1)
    job_id = http.submit(f"schedule wait:{tmp_path / 'go'}")
    http.reaches(job_id, has_best=True)
    family = leaver.family()
    leaver.terminate()
    assert leaver.wait(60) == 0
    until(lambda: not any(map(is_alive, family)))
    assert http.job(job_id)["status"] == "queued"

    # With this timeout, only the leaver's signing off can free the job.
    heir = site.worker(worker_timeout_s=3600, shutdown_grace_s=60)
    http.reaches(job_id, attempts=2)
    waiting = http.submit("")
    heir.terminate()
    (tmp_path / "go").touch()
    assert heir.wait(60) == 0
    assert http.job(job_id)["status"] == "succeeded", "a job may finish within the grace"
    assert http.delete(f"/v1/jobs/{waiting}").status_code == 204


def test_a_job_that_the_queue_has_given_up_on_fails(site):
    http = site.http()
    deleted, job_id = http.submit(""), http.submit("")
    assert http.delete(f"/v1/jobs/{deleted}").status_code == 204
    table = "workflow_status" if site.database.is_sqlite else "dbos.workflow_status"
    with site.database.write() as transaction:
        transaction.exec_driver_sql(
            f"UPDATE {table} SET status = 'MAX_RECOVERY_ATTEMPTS_EXCEEDED' "
            f"WHERE workflow_uuid = '{job_id}'"
        )
    site.worker()
    assert "No worker could run it" in http.ended(job_id)["error"]
    assert http.ended(http.submit(""))["status"] == "succeeded"


def test_retention_deletes_ended_jobs_only(site):
    http = site.http()
    ended, running = http.submit(""), http.submit("wait")
    site.worker(retention_days=1 / 86_400)
    http.reaches(running, status="running")
    until(lambda: http.get(f"/v1/jobs/{ended}").status_code == 404)
    assert not site.sql("SELECT 1 FROM results WHERE job_id = :id", id=ended)
    assert http.job(running)["status"] == "running"
    http.post(f"/v1/jobs/{running}/cancel")
    until(lambda: http.get(f"/v1/jobs/{running}").status_code == 404)


def test_serve_survives_its_own_processes_and_its_jobs_survive_it(fresh, tmp_path):
    api = fresh.serve(workers=1, shutdown_grace_s=0)
    http = fresh.http()
    running = http.submit(f"wait:{tmp_path / 'go'}")
    http.reaches(running, status="running")
    for child in api.children():
        if "spawn_main" in " ".join(child.cmdline()):
            child.kill()
    http.reaches(running, attempts=2)
    queued = http.submit("")

    family = api.family()
    api.kill()
    until(lambda: not any(map(is_alive, family)), "the API's processes to die")
    (tmp_path / "go").touch()
    api = fresh.serve(workers=1, shutdown_grace_s=0)
    http = fresh.http()
    assert http.ended(running)["status"] == http.ended(queued)["status"] == "succeeded"
    assert one_result(fresh, running)

    family = api.family()
    with http.stream("GET", f"/v1/jobs/{http.submit('wait')}/events") as stream:
        api.send_signal(signal.SIGTERM)
        stream.read()
    assert api.wait(60) == 0
    until(lambda: not any(map(is_alive, family)))
    assert "Traceback" not in api.output()


def test_an_upgrade_strands_no_job(fresh, tmp_path):
    release = tmp_path / "release" / "_scuc_app"
    shutil.copytree(str(resources.files("_scuc_app")), release)
    migrations = release / "migrations"
    shutil.copytree(str(resources.files("_scuc_app.migrations")), migrations, dirs_exist_ok=True)
    latest = max(migrations.glob("versions/*.py")).name[:4]
    (migrations / "versions" / "9999_note.py").write_text(
        f"import sqlalchemy as sa\nfrom alembic import op\n"
        f"revision, down_revision = '9999', '{latest}'\n"
        f"def upgrade():\n    op.add_column('jobs', sa.Column('note', sa.Text))\n"
    )
    # DBOS would take a change in the workflow's source for a new version.
    queue = release / "storage" / "queue.py"
    line = "contextvars.Context().run(run, job_id)"
    assert line in queue.read_text()
    queue.write_text(queue.read_text().replace(line, f"{line}  # changed"))

    old_worker = fresh.start("worker", shutdown_grace_s=0)
    fresh.serve()
    http = fresh.http()
    jobs = [http.submit(f"wait:{tmp_path / 'go'}") for _ in range(3)]
    http.reaches(jobs[0], status="running")
    old_worker.terminate()
    old_worker.wait(60)

    (tmp_path / "go").touch()
    fresh.worker(environment={"PYTHONPATH": str(release.parent)})
    assert [http.ended(job_id)["status"] for job_id in jobs] == ["succeeded"] * 3
    assert fresh.sql("SELECT count(*), count(note) FROM jobs") == [(3, 0)]
    downgraded = fresh.run("migrate")
    assert downgraded.returncode == 1
    assert "from a later release" in downgraded.stderr
