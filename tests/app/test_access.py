"""Who gets in, and what each owner sees."""

import pytest
from starlette.requests import HTTPConnection

from _scuc_app import sample
from _scuc_app.api.access import identify
from _scuc_app.errors import ForbiddenError
from _scuc_app.settings import Settings
from _scuc_app.storage.backend import Backend
from _scuc_app.storage.keys import revoke_key
from _scuc_app.storage.migrate import migrate
from tests.app.harness import faults, request


def test_every_route_but_the_probes_needs_a_key(scripted):
    stranger, forger = scripted.http(), scripted.http("scuc_00000000_made-up")
    paths = stranger.get("/openapi.json").json()["paths"]
    for path, methods in paths.items():
        expected = 200 if path in ("/healthz", "/readyz") else 401
        for method in methods:
            for client in (stranger, forger):
                assert client.request(method, path).status_code == expected, (method, path)
    assert stranger.get("/v1/jobs").headers["www-authenticate"] == "Bearer"


def test_an_owner_sees_only_its_own(http, scripted):
    job_id = http.ended(http.submit(request(operating_day="2025-01-16")))["id"]
    http.post(f"/v1/jobs/{job_id}/approve?uncertified=true").raise_for_status()
    network = http.post("/v1/networks", json=sample.NETWORK).json()["id"]
    history = http.post("/v1/histories", json=sample.HISTORY).json()["id"]
    other = scripted.http(scripted.new_key())
    for path, methods in other.get("/openapi.json").json()["paths"].items():
        dataset = network if "networks" in path else history
        its = {"job_id": job_id, "dataset_id": dataset, "operating_day": "2025-01-16"}
        if (address := path.format(name="x", **its)) != path:
            for method in methods:
                faults(other.request(method, address), 404)
    for listing in ("/v1/jobs", "/v1/networks", "/v1/histories", "/v1/approvals"):
        assert (len(http.get(listing).json()["items"]), other.get(listing).json()["items"]) == (
            1,
            [],
        )

    borrowing = request(network=None, network_id=network, warm_start_job_id=job_id)
    assert http.post("/v1/validate", json=borrowing).status_code == 200
    assert faults(other.post("/v1/jobs", json=borrowing)) == {
        "$.network_id": "no network has this id or name",
        "$.warm_start_job_id": "no job has this id",
    }
    assert "$.job_id" in faults(other.post("/v1/checks", json={"job_id": job_id}))


def test_a_cookie_works_only_from_the_services_own_pages(scripted):
    key, client = scripted.new_key(), scripted.http()
    cookie = {"Cookie": f"scuc_key={key}"}
    assert client.get("/v1/jobs", headers={"X-API-Key": key}).status_code == 200
    for origin, status in [(scripted.url, 200), ("https://foreign.example", 403), ("null", 403)]:
        answer = client.post("/v1/validate", json=request(), headers=cookie | {"Origin": origin})
        assert answer.status_code == status


def test_a_key_is_never_stored_or_logged(scripted):
    key = scripted.new_key()
    http, secret = scripted.http(key), key[14:]
    http.ended(http.submit(""))
    http.get(f"/v1/jobs/{key}")
    http.get("/v1/jobs", params={"api_key": key})
    assert "***" in scripted.api.output()
    assert secret not in scripted.api.output() + str(scripted.sql("SELECT * FROM api_keys"))


def test_keys_from_the_command_line(lone):
    lone.serve()
    anyone = lone.http()
    job_id = anyone.submit("")
    faults(anyone.get("/v1/jobs", headers={"Host": "rebound.example"}), 403)
    faults(anyone.post("/v1/jobs", json=request(), headers={"Origin": "http://a.example"}), 403)
    faults(anyone.get("/v1/jobs", headers={"X-Forwarded-For": "192.0.2.1"}), 403)

    key = lone.run("keys", "create", "local").stdout.strip()
    faults(anyone.get("/v1/jobs"), 401)
    assert lone.http(key).job(job_id)["status"] == "queued"
    key_id = lone.run("keys", "list").stdout.splitlines()[1].split()[0]
    assert lone.run("keys", "revoke", key_id).returncode == 0
    faults(lone.http(key).get("/v1/jobs"), 401)
    faults(anyone.get("/v1/jobs"), 401)
    with pytest.raises(ValueError, match="scuc keys list"):
        revoke_key(lone.database, "unknown")


OPEN = {"allow_anonymous": True}


@pytest.mark.parametrize(
    ("settings", "caller", "headers", "admitted"),
    [
        ({}, "127.0.0.1", {"host": "localhost:8000"}, True),
        ({}, "::1", {"host": "[::1]:8000", "origin": "http://[::1]:8000"}, True),
        ({}, "::ffff:127.0.0.1", {"host": "127.0.0.1"}, True),
        ({}, "192.0.2.1", {"host": "localhost"}, False),
        ({}, "127.0.0.1", {"host": "localhost.example"}, False),
        ({}, "127.0.0.1", {"host": "a.example@localhost"}, False),
        ({}, "127.0.0.1", {"host": "[bad"}, False),
        ({}, "127.0.0.1", {}, False),
        ({}, "127.0.0.1", {"host": "localhost:8000", "origin": "http://localhost:3000"}, False),
        ({"allowed_hosts": "Scuc.example"}, "127.0.0.1", {"host": "scuc.example:8000"}, True),
        (OPEN, "192.0.2.1", {"host": "192.0.2.2:8000"}, True),
        (OPEN, "192.0.2.1", {"host": "rebound.example"}, False),
        (OPEN, "192.0.2.1", {"host": "192.0.2.2", "origin": "http://a.example"}, False),
    ],
)
def test_with_no_key_set_up(empty_url, settings, caller, headers, admitted):
    raw = [(name.encode(), value.encode()) for name, value in headers.items()]
    call = HTTPConnection({"type": "http", "client": (caller, 1), "headers": raw})
    backend = Backend(Settings(database_url=empty_url, **settings))
    if admitted:
        assert identify(backend, call) == "local"
    else:
        with pytest.raises(ForbiddenError):
            identify(backend, call)


@pytest.fixture(scope="module")
def empty_url(tmp_path_factory):
    url = f"sqlite:///{tmp_path_factory.mktemp('empty') / 'scuc.db'}"
    migrate(Backend(Settings(database_url=url)).database)
    return url
