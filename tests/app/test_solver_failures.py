"""A solver that hangs, crashes or eats memory. Its worker lives on."""

import psutil

from tests.app.harness import faults, is_alive, request, until


def solver_of(http, job_id):
    http.reaches(job_id, has_best=True)
    warning = http.get(f"/v1/jobs/{job_id}/best").json()["warnings"][0]
    return psutil.Process(int(warning.removeprefix("pid ")))


def test_a_solver_that_overruns_is_killed_and_its_best_schedule_kept(http, scripted):
    job_id = http.submit(request("schedule:140 schedule:130 hang", options={"time_limit_s": 1}))
    result = http.result(job_id)
    assert (result["cost"]["total"], result["stop_reason"]) == (130, "time_limit")
    assert http.job(job_id)["status"] == "succeeded"
    assert not psutil.pid_exists(int(result["warnings"][0].removeprefix("pid ")))
    assert len(scripted.sql("SELECT 1 FROM commitments WHERE job_id = :id", id=job_id)) == 4


def test_an_overrun_with_no_schedule_says_so(http):
    job_id = http.submit(request("hang", options={"time_limit_s": 0.1}))
    result = http.result(job_id)
    assert (result["outcome"], result["stop_reason"]) == ("no_schedule", "time_limit")
    faults(http.get(f"/v1/jobs/{job_id}/best"), 409)
    faults(http.get(f"/v1/jobs/{job_id}/schedule"), 409)


def test_a_solver_that_ignores_a_cancel_is_killed_with_its_children(http):
    job_id = http.submit("fork schedule hang")
    solver = solver_of(http, job_id)
    family = [solver, *solver.children()]
    assert len(family) == 2
    http.post(f"/v1/jobs/{job_id}/cancel")
    assert http.result(job_id)["stop_reason"] == "cancelled"
    until(lambda: not any(map(is_alive, family)))


def test_a_killed_solver_is_replaced_and_its_best_schedule_outlives_it(http, tmp_path):
    marker = tmp_path / "first"
    job_id = http.submit(f"once:{marker} schedule:105 schedule:150 wait")
    solver_of(http, job_id).kill()
    assert "signal 9" in http.reaches(job_id, attempts=2)["error"]
    http.post(f"/v1/jobs/{job_id}/cancel")
    assert http.result(job_id)["cost"]["total"] == 105


def test_a_job_that_always_crashes_fails_with_the_reason(http):
    job = http.ended(http.submit("crash"))
    assert (job["status"], job["attempts"], job["has_result"]) == ("failed", 3, False)
    assert "3 attempts" in job["error"]
    assert "exited with code 7" in http.get(f"/v1/jobs/{job['id']}/result").json()["detail"]
    assert http.ended(http.submit(""))["status"] == "succeeded"


def test_a_job_that_always_exhausts_memory_fails_with_the_reason(http):
    job = http.ended(http.submit("hog"))
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "more than 300 MB of memory (SCUC_JOB_MEMORY_MB)" in job["error"]


def test_an_exception_fails_the_job_at_once(http, scripted):
    refused, raised = http.ended(http.submit("refuse")), http.ended(http.submit("raise"))
    assert refused["attempts"] == raised["attempts"] == 1
    assert "$.uncertainty: has too few days" in refused["error"]
    assert raised["error"] == "The solver raised ZeroDivisionError: division by zero"
    entry = scripted.the_worker.logged("the solver raised an error")[-1]
    assert entry["job_id"] == raised["id"]
    assert "scripted.py" in entry["traceback"]
