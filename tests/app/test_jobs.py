"""A job's life over HTTP, with the scripted solver."""

import gzip
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.app.harness import faults, request, until


def events(answer):
    blocks = [block.split("\n") for block in answer.text.split("\n\n") if block.startswith("id")]
    return [(int(number[4:]), json.loads(data[6:])) for number, data in blocks]


def test_a_job_goes_from_accepted_to_a_result(http, tmp_path):
    gate = tmp_path / "go"
    answer = http.post("/v1/jobs", json=request(f"schedule wait:{gate}"))
    job_id, address = answer.json()["id"], answer.headers["location"]
    assert (answer.status_code, answer.json()["status"]) == (202, "queued")
    assert address == f"/v1/jobs/{job_id}"

    running = http.reaches(job_id, status="running", has_best=True)
    assert running["progress"]["lower_bound"] is None
    assert http.get(f"{address}/best").json()["cost"]["total"] == 120
    faults(http.get(f"{address}/result"), 409)
    faults(http.delete(address), 409)

    gate.touch()
    assert http.result(job_id)["cost"]["total"] == 100
    assert http.get(f"{address}/best").json()["cost"]["total"] == 100
    job = http.job(job_id)
    assert (job["status"], job["outcome"], job["verdict"]) == ("succeeded", "optimal", "certified")
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]


@pytest.mark.parametrize(
    ("encode", "headers"),
    [
        (lambda text: gzip.compress(text.encode()), {"Content-Encoding": "gzip"}),
        (lambda text: gzip.compress(text.encode()), {}),
        (lambda text: text.encode("utf-8-sig"), {"Content-Type": "application/json"}),
        (lambda text: text.encode("utf-16"), {}),
    ],
)
def test_a_body_is_stored_alike_however_it_was_encoded(http, encode, headers):
    sent = request("Müller")
    answer = http.post("/v1/jobs", content=encode(json.dumps(sent)), headers=headers)
    assert http.get(f"{answer.headers['location']}/request").json() == sent


def test_bad_input_lists_every_fault_and_makes_no_job(http):
    bad = request(network_idd="x")
    bad["network"]["lines"][0]["to_bus"] = "nowhere"
    bad["network"]["thermal_units"][1]["max_mw"] = "80"
    for path in ("/v1/jobs", "/v1/validate"):
        answer = http.post(path, json=bad)
        assert {fault["path"]: fault["id"] for fault in answer.json()["faults"]} == {
            "$.network_idd": None,
            "$.network.lines[0].to_bus": "tie",
            "$.network.thermal_units[1].max_mw": "peaker",
        }
    assert http.post("/v1/validate", json=request()).json()["history_days"] == 6
    assert http.get("/v1/jobs").json()["items"] == []


def test_every_error_is_a_problem_document(http):
    faults(http.get("/v1/nothing"), 404)
    faults(http.get("/v1/jobs/%00"), 404)
    faults(http.put("/v1/jobs"), 405)
    faults(http.post("/v1/jobs", json=request(), headers={"Content-Encoding": "br"}), 415)
    assert "priority" in faults(http.post("/v1/jobs?priority=101", json=request()))
    assert "takes priority" in faults(http.post("/v1/jobs?priorty=1", json=request()))["priorty"]
    assert "cursor" in faults(http.get("/v1/jobs?cursor=1"))
    assert "line 1" in faults(http.post("/v1/jobs", content=b"{,"))["$"]
    assert faults(http.post("/v1/jobs", content=b'{"\\ud800": 1, "name": "\\ud800"}'))


def test_an_idempotency_key_makes_one_job_even_in_a_race(http, scripted):
    key = {"Idempotency-Key": "day-16"}
    with ThreadPoolExecutor(6) as pool:
        (job_id,) = set(pool.map(lambda _: http.submit("", headers=key), range(6)))
    assert len(http.get("/v1/jobs").json()["items"]) == 1
    reused = http.post("/v1/jobs", json=request("other"), headers=key)
    assert job_id in faults(reused)["Idempotency-Key"]
    assert scripted.http(scripted.new_key()).submit("", headers=key) != job_id


def test_an_idempotency_key_takes_the_same_json_however_it_is_spelt(http):
    key, body = {"Idempotency-Key": "day-17"}, request()
    job_id = http.submit(body, headers=key)
    respelt = (
        json.dumps(body, indent=2, sort_keys=True).replace("170", "1.7e2").replace("45", "45.0")
    )
    assert http.post("/v1/jobs", content=respelt, headers=key).json()["id"] == job_id
    body["forecast"]["loads"]["demand"].reverse()
    assert "Idempotency-Key" in faults(http.post("/v1/jobs", json=body, headers=key))


def test_higher_priority_starts_first_and_ties_go_in_order(http, tmp_path):
    http.reaches(http.submit(f"wait:{tmp_path / 'go'}"), status="running")
    ids = [http.submit("", params={"priority": each}) for each in (0, -100, 100, 0, 7)]
    (tmp_path / "go").touch()
    started = [http.ended(job_id)["started_at"] for job_id in ids]
    assert sorted(range(5), key=started.__getitem__) == [2, 4, 0, 3, 1]


def test_a_long_poll_ends_with_its_time_or_with_the_job(http, tmp_path):
    job_id = http.submit(f"wait:{tmp_path / 'go'}")
    began = time.monotonic()
    assert http.get(f"/v1/jobs/{job_id}?wait_s=0.5").json()["finished_at"] is None
    assert time.monotonic() - began >= 0.5
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(http.get, f"/v1/jobs/{job_id}/result?wait_s=300")
        http.reaches(job_id, status="running")
        (tmp_path / "go").touch()
        assert waiting.result().json()["outcome"] == "optimal"


def test_events_arrive_live_and_can_be_resumed(http, tmp_path):
    job_id = http.submit(f"schedule wait:{tmp_path / 'go'}")
    address = f"/v1/jobs/{job_id}/events"
    with http.stream("GET", address) as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        live = []
        for line in stream.iter_lines():
            if line.startswith("data"):
                live.append(json.loads(line[6:]))
                if live[-1]["has_best"]:
                    (tmp_path / "go").touch()
    assert [job["status"] for job in (live[0], live[1], live[-1])] == [
        "queued",
        "running",
        "succeeded",
    ]
    assert events(http.get(address)) == list(enumerate(live, 1))
    assert events(http.get(address, headers={"Last-Event-ID": "2"})) == list(enumerate(live, 1))[2:]
    assert http.get(address, headers={"Last-Event-ID": str(len(live))}).status_code == 204


def test_cancel_keeps_the_best_schedule_and_a_queued_job_never_runs(http):
    running, queued = http.submit("schedule:130 wait"), http.submit("")
    http.reaches(running, has_best=True)
    assert http.post(f"/v1/jobs/{queued}/cancel").json()["status"] == "cancelled"
    assert http.post(f"/v1/jobs/{running}/cancel").json()["cancel_requested"]

    result = http.result(running)
    assert (result["cost"]["total"], result["stop_reason"]) == (130, "cancelled")
    assert http.job(running)["status"] == "cancelled"
    done = http.ended(http.submit(""))
    assert http.post(f"/v1/jobs/{done['id']}/cancel").json() == done
    assert http.job(queued)["attempts"] == 0
    faults(http.get(f"/v1/jobs/{queued}/result"), 409)


def test_pages_hold_each_job_once_while_more_arrive(http):
    ids = [http.submit("") for _ in range(5)]
    http.ended(ids[-1])
    seen, query = [], {"limit": 2}
    while query.get("cursor", True):
        page = http.get("/v1/jobs", params=query).json()
        seen += [job["id"] for job in page["items"]]
        query["cursor"] = page["next_cursor"]
        http.submit("wait")
    assert seen == ids[::-1]
    assert len(http.get("/v1/jobs?status=succeeded&kind=solve").json()["items"]) == 5
    assert http.get("/v1/jobs?kind=study").json()["items"] == []


def test_delete_leaves_no_row_behind(http, scripted):
    job_id = http.ended(http.submit("schedule"))["id"]
    schema = "" if scripted.database.is_sqlite else "dbos."
    queued = f"SELECT 1 FROM {schema}workflow_status WHERE workflow_uuid = :id"
    until(lambda: not scripted.sql(queued, id=job_id))
    queries = [
        f"SELECT 1 FROM {table} WHERE job_id = :id"
        for table in ("requests", "results", "commitments", "security_checks", "job_events")
    ]
    assert all(scripted.sql(query, id=job_id) for query in queries)
    assert http.delete(f"/v1/jobs/{job_id}").status_code == 204
    assert not any(scripted.sql(query, id=job_id) for query in queries)
    faults(http.get(f"/v1/jobs/{job_id}"), 404)
    assert http.ended(http.submit(""))["status"] == "succeeded"


def test_metrics_count_jobs_and_requests(http):
    http.reaches(http.submit("wait"), status="running")
    http.submit("")
    families = text_string_to_metric_families(http.get("/metrics").text)
    value = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert value["scuc_jobs", "running"] == value["scuc_jobs", "queued"] == 1
    assert value["scuc_workers",] == value["scuc_database_up",] == 1
    assert value["scuc_oldest_queued_seconds",] > 0
    assert value["scuc_http_request_seconds_count", "POST", "/v1/jobs", "202"] >= 2


def test_logs_carry_the_job_id(http, scripted):
    job_id = http.ended(http.submit(""))["id"]
    for process, message in [(scripted.api, "job accepted"), (scripted.the_worker, "job started")]:
        assert job_id in [entry["job_id"] for entry in process.logged(message)]
