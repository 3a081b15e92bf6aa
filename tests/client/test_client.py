"""The client, and the commands built on it, against a service with the scripted solver."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from _scuc_app import sample
from scuc_client import Client, JobFailedError, ServiceError
from solver_core import parse_request
from tests.app.harness import Deployment, request, until


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    with Deployment(f"sqlite:///{folder / 'scuc.db'}", folder) as deployment:
        deployment.start("worker")
        deployment.serve()
        yield deployment


@pytest.fixture
def key(site):
    return site.new_key()


@pytest.fixture
def client(site, key):
    with Client(site.url, key, retry_s=120) as client:
        yield client


def test_models_plain_data_arrays_and_bytes_are_all_bodies(client):
    with_array = request()
    with_array["forecast"]["loads"]["demand"] = np.array([140.0, 168.0])
    packed = gzip.compress(json.dumps(request()).encode())
    for body in (parse_request(request()), with_array, packed):
        assert client.solve(body).commitment == {"steam": [1, 1], "peaker": [1, 1]}


def test_refusals_and_failures_say_why(client, site):
    with pytest.raises(ServiceError, match=r"\$\.forecast: is required") as refused:
        client.submit({"network": sample.NETWORK})
    assert refused.value.problem.status == 422
    with pytest.raises(JobFailedError, match="too few days"):
        client.solve(request("refuse"))
    with pytest.raises(ServiceError, match="401"), Client(site.url, "wrong") as stranger:
        stranger.job("any")


def test_a_running_job(client):
    job = client.submit(request("schedule wait \u2028"), priority=3, idempotency_key="k")
    assert (
        client.submit(request("schedule wait \u2028"), priority=3, idempotency_key="k").id == job.id
    )
    with pytest.raises(TimeoutError):
        client.wait(job.id, 0.1)
    next(each for each in client.watch(job.id) if each.has_best)
    assert client.best(job.id).cost.total == 120
    client.cancel(job.id)
    assert client.wait(job.id).status == "cancelled"
    client.delete(job.id)
    assert list(client.jobs()) == []


def test_datasets_and_pages(client, tmp_path):
    rows = [f"2024-02-0{day}T{hour:02}:00Z,150,152" for day in (1, 2) for hour in range(24)]
    (tmp_path / "a.csv").write_text("\n".join(["time,load forecast,load actual", *rows]))
    history = client.upload_history(
        [tmp_path / "a.csv"], "winter", options={"timezone": "+01:00"}, request=request()
    )
    assert (history.name, history.summary["loads"]) == ("winter", ["demand"])
    assert client.store_history(sample.HISTORY).summary["days"] == 6

    daily = request(network=None, network_id=client.store_network(sample.NETWORK).id)
    daily["uncertainty"] |= {"errors": None, "history_id": history.id}
    ids = [client.submit(daily).id for _ in range(51)]
    assert [job.id for job in client.jobs()] == ids[::-1]
    client.wait(ids[-1])


def test_calls_ride_out_a_restart_of_the_api(client, site):
    job = client.submit(request("schedule wait:restarted"))
    events = client.watch(job.id)
    seen = [next(events)]
    site.api.kill()
    site.api.wait()
    with pytest.raises(ConnectionError, match=site.url), Client(site.url, retry_s=0.2) as hasty:
        hasty.job(job.id)
    with ThreadPoolExecutor() as pool:
        solving = pool.submit(client.solve, request())
        site.serve(port=site.url.rpartition(":")[2])
        (site.folder / "restarted").touch()
        seen += events
        assert solving.result().outcome == "optimal"
    assert seen == list(client.watch(job.id))
    assert len(list(client.jobs())) == 2


def test_the_commands(client, site, key):
    def scuc(*arguments, code=0):
        done = site.run(*arguments, url=site.url, api_key=key)
        assert done.returncode == code, done.stderr
        return done.stdout + done.stderr

    for name, body in {"slow": request("schedule wait"), "quick": request(), "bad": {}}.items():
        (site.folder / f"{name}.json").write_text(json.dumps(body))
    job_id = scuc("submit", "slow.json").strip()
    until(lambda: client.job(job_id).has_best)
    assert "solve running" in scuc("status", job_id)
    assert "no result yet" in scuc("result", job_id, code=1)
    assert "120.00" in scuc("result", job_id, "--best")
    scuc("cancel", job_id)
    scuc("result", job_id, "--wait", "-o", "schedule.csv")
    assert "peaker" in (site.folder / "schedule.csv").read_text()

    assert "certified" in scuc("submit", "quick.json", "-o", "result.json")
    assert json.loads((site.folder / "result.json").read_text())["cost"]["total"] == 100
    assert "$.network: is required" in scuc("submit", "bad.json", code=2)
    listed = map(json.loads, scuc("status", "--json").splitlines())
    assert [job["status"] for job in listed] == ["succeeded", "cancelled"]
