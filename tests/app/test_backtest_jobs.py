"""A backtest is shared among workers, and loses no finished day to a crash or a cancel."""

import pytest

from tests.app.harness import until
from tests.backtest.days import TENTH, backtest, real_costs, run

DAYS, CHAINS = 6, 4
ERRORS = [2, 8, 8, 1, 9, -3, 7, 0, 6, 6, -7, 3, 8]


def days_done(worker):
    return [(each["position"], each["days_left"]) for each in worker.logged("backtest day done")]


def stall(site, worker):
    """Pause a worker's solver in the middle of a day. The worker goes on beating."""
    worker.solver().suspend()
    held = "SELECT 1 FROM backtest_chains JOIN workers ON id = worker_id WHERE pid = :pid"
    until(lambda: site.sql(held, pid=worker.pid), "a day to be taken")


def begin(site, body):
    """The job, and the only worker, stalled after the first day."""
    first = site.start("worker")
    site.serve()
    http = site.http()
    job_id = http.submit(body, "/v1/backtests")
    until(lambda: (http.job(job_id)["progress"] or {}).get("iteration"), "the first day")
    stall(site, first)
    return http, job_id, first


def test_workers_share_the_days_and_go_on_after_a_kill(fresh):
    body = backtest(ERRORS, days=DAYS, window_days=1, rules=[TENTH])
    http, job_id, doomed = begin(fresh, body)
    heir = fresh.worker(worker_timeout_s=3)
    unfinished = "SELECT position FROM backtest_chains WHERE days_left > 0"
    until(lambda: len(fresh.sql(unfinished)) == 1, "the idle worker to finish the other chains")
    assert http.job(job_id)["attempts"] == 1

    doomed.kill()
    result, job = http.result(job_id), http.job(job_id)
    assert (job["status"], job["attempts"], job["progress"]["iteration"]) == ("succeeded", 2, DAYS)
    each_once = [(position, left) for position in range(CHAINS) for left in range(DAYS)]
    assert sorted(days_done(doomed) + days_done(heir)) == each_once
    records = [*result["sets"], *result["rules"], result["perfect_information"]]
    for record, alone in zip(records, run(body).records, strict=True):
        assert [day["real_cost"] for day in record["days"]] == pytest.approx(real_costs(alone))
    assert fresh.sql("SELECT * FROM backtest_chains") == []


def test_a_helper_gives_way_to_a_job_and_a_cancel_keeps_the_days_done(deploy_once):
    with deploy_once() as site:
        http, job_id, _ = begin(site, backtest(ERRORS * 100, days=1000, window_days=1))
        helper = site.worker()
        helper.wait_for("backtest day done")
        stall(site, helper)
        assert http.ended(http.submit(""))["status"] == "succeeded"

        done = http.job(job_id)["progress"]["iteration"]
        http.post(f"/v1/jobs/{job_id}/cancel")
        result = http.result(job_id)
        assert (http.job(job_id)["status"], result["stop_reason"]) == ("cancelled", "cancelled")
        assert result["days"] == len(result["sets"][1]["days"]) >= done > 0
