"""The released service fills a database and is killed. Then this one takes over."""

import json
from pathlib import Path

import pytest

from _scuc_app.jobs.kinds import KINDS
from scuc_client.client import ROUTES
from tests.app.harness import PATIENCE_S, SCUC, destroy, faults, request

PROGRAM = Path(__file__).with_name("program.py")
MAKE_KEYS = """
from _scuc_app import backend, keys, settings

database = backend.Backend(settings.load_settings()).database
(_, key), (spare_id, spare) = (keys.create_key(database, "control-room") for _ in range(2))
keys.revoke_key(database, spare_id)
print(key, spare)
"""
PUBLIC_TABLES = {
    "jobs": "id, owner, kind, name, status, priority, created_at, started_at, finished_at, "
    "outcome, verdict, cost, gap, error",
    "commitments": "job_id, unit_id, period, starts_at, is_on, dispatch_mw, band_low_mw, "
    "band_high_mw, reserve_mw",
    "security_checks": "job_id, number, scope, period, scenario, verdict, method, violation_mwh",
}


def finish(process):
    assert process.wait(PATIENCE_S) == 0, process.output()
    return process.output()


def stored(http):
    """Every address of the owner's jobs and datasets, with what it answers."""
    paths = []
    for job in http.get("/v1/jobs").json()["items"]:
        at = f"/v1/jobs/{job['id']}"
        paths += [at, f"{at}/request", f"{at}/events", f"{at}/files"]
        paths += [f"{at}/result"] * job["has_result"] + [f"{at}/best"] * job["has_best"]
        paths += [f"{at}/files/{file['name']}" for file in http.get(f"{at}/files").json()]
    for kind in ("networks", "histories"):
        for dataset in http.get(f"/v1/{kind}").json()["items"]:
            paths += [f"/v1/{kind}/{dataset['id']}", f"/v1/{kind}/{dataset['id']}/content"]
    return {path: read(http, path) for path in paths}


def read(http, path):
    answer = http.get(path).raise_for_status()
    return answer.json() if answer.headers["content-type"] == "application/json" else answer.content


def holds(new, old):
    """Whether all of `old` is in `new`, which may have more fields."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def public_rows(site):
    return {
        row
        for name, columns in PUBLIC_TABLES.items()
        for row in site.sql(f"SELECT {columns} FROM {name}")
    }


def test_an_upgrade(deploy, released_python):
    released = [*released_python, "-m", "_scuc_app"]
    with deploy(program=SCUC, heartbeat_s=0.3) as site:

        def run_program(key, *more):
            finish(site.start(PROGRAM, *more, program=released_python, url=site.url, api_key=key))

        worker = site.start("worker", program=released)
        site.serve(program=released)
        key, revoked = finish(site.start("-c", MAKE_KEYS, program=released_python)).split()
        # Studies are slow, and are stored as backtests are.
        run_program(key, *["study"] * site.database.is_sqlite)
        http = site.http(key)
        finished = http.get("/v1/jobs").json()["items"]
        answers, rows = stored(http), public_rows(site)

        # The first of these is left running, and the rest queued.
        worker.solver().suspend()
        again = {}
        for job in reversed(finished):
            if job["kind"] != "study":
                body = answers[f"/v1/jobs/{job['id']}/request"]
                key_header = {"Idempotency-Key": job["id"]}
                again[http.submit(body, f"/v1{ROUTES[job['kind']]}", headers=key_header)] = job
        http.reaches(next(iter(again)), status="running")
        destroy(worker)
        destroy(site.api)
        assert len(site.sql("SELECT id FROM jobs WHERE status = 'queued'")) == len(again) - 1 == 6

        site.serve(workers=1, worker_timeout_s=3)
        http = site.http(key)
        faults(site.http(revoked).get("/v1/jobs"), 401)
        assert [path for path, old in answers.items() if not holds(read(http, path), old)] == []
        assert rows <= public_rows(site)
        for job in finished:
            at = f"/v1/jobs/{job['id']}"
            assert http.job(job["id"])["operating_day"] == "2025-01-16"
            kind = KINDS[job["kind"]]
            for model, part in ((kind.input_model, "request"), (kind.output_model, "result")):
                old = answers[f"{at}/{part}"]
                parsed = model.model_validate_json(json.dumps(old))
                assert holds(parsed.model_dump(mode="json"), old), (job["kind"], part)
            http.get(f"/jobs/{job['id']}").raise_for_status()

        for job_id, first_time in again.items():
            job = http.ended(job_id)
            for field in ("status", "kind", "outcome", "verdict"):
                assert job[field] == first_time[field], job
            assert (job["cost"] or 0) == pytest.approx(first_time["cost"] or 0, rel=1e-3)
        assert http.job(next(iter(again)))["attempts"] == 2

        # New work builds on what was stored, and an old retry makes no second job.
        monday = finished[-1]["id"]
        body = answers[f"/v1/jobs/{monday}/request"]
        retry = http.post("/v1/jobs", json=body, headers={"Idempotency-Key": monday})
        assert retry.json()["id"] == next(iter(again))
        assert b"peaker" in read(http, f"/v1/jobs/{monday}/schedule")
        tuesday = request(network=None, network_id="grid", initial_state_job_id=monday)
        result = http.result(http.submit(tuesday))
        assert result["cost"]["total"] == pytest.approx(4668)
        assert "2025-01-16T19:00+01:00, 2 h after this horizon starts" in result["warnings"][0]
        http.post(f"/v1/jobs/{monday}/approve").raise_for_status()
        assert read(http, "/v1/approved/2025-01-16")["commitment"]["peaker"] == [0, 1]

        if site.database.is_sqlite:
            run_program(site.new_key())
