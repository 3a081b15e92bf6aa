"""Past a limit, the answer names it."""

import gzip
import json
import sys

import psutil
import pytest

from _scuc_app import sample
from tests.app.harness import faults, request

MB = 2**20


def grown(part, count):
    network = sample.NETWORK | {part: [sample.NETWORK[part][0]] * count}
    return request(network=network)


@pytest.mark.parametrize(
    ("body", "path", "setting"),
    [
        (grown("buses", 21), "$.network.buses", "SCUC_MAX_BUSES"),
        (grown("lines", 31), "$.network.lines", "SCUC_MAX_LINES"),
        (grown("thermal_units", 11), "$.network.thermal_units", "SCUC_MAX_UNITS"),
        (request(forecast={"loads": {"demand": [1] * 49}}), "$.forecast", "SCUC_MAX_PERIODS"),
        (
            request(uncertainty={"errors": {"loads": {"demand": [[1, 1]] * 401}}}),
            "$.uncertainty.errors",
            "SCUC_MAX_HISTORY_DAYS",
        ),
        (request(options={"time_limit_s": 901}), "$.options.time_limit_s", "SCUC_MAX_TIME_LIMIT_S"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_case_that_is_too_large(http, body, path, setting):
    assert setting in faults(http.post("/v1/jobs", json=body))[path]
    inside = faults(http.post("/v1/studies", json={"request": body, "processes": 9}))
    assert setting in inside[path.replace("$", "$.request")]
    assert "SCUC_MAX_STUDY_PROCESSES" in inside["$.processes"]


def test_a_body_that_is_too_large(http):
    padded = json.dumps(request()).encode().ljust(MB)
    assert http.post("/v1/validate", content=padded).status_code == 200
    for cause, parts in [
        ("SCUC_MAX_BODY_MB", {"content": padded + b" "}),
        ("SCUC_MAX_BODY_MB", {"content": iter([padded, b" "])}),
        ("once unpacked", {"content": gzip.compress(padded + b" ")}),
        ("SCUC_MAX_JSON_VALUES", {"json": {"a": [0] * 100_001}}),
        ("32 levels", {"content": b"[" * 100_000}),
    ]:
        answer = http.post("/v1/jobs", **parts)
        faults(answer, 413)
        assert cause in answer.json()["detail"]
    for path in ("/v1/history-uploads", "/v1/convert"):
        faults(http.post(path, files={"files": ("a.csv", padded)}), 413)
        faults(http.post(path, files={"files": ("a.json.gz", gzip.compress(padded * 2))}), 413)


def test_a_full_queue(http, scripted):
    http.reaches(http.submit("wait"), status="running")
    ids = [http.submit("", headers={"Idempotency-Key": str(number)}) for number in range(8)]
    refused = http.post("/v1/jobs", json=request())
    faults(refused, 429)
    assert "SCUC_MAX_QUEUED_JOBS" in refused.json()["detail"]
    assert refused.headers["retry-after"]
    assert http.submit("", headers={"Idempotency-Key": "0"}) == ids[0], "a retry is not a new job"
    assert scripted.http(scripted.new_key()).submit(""), "other owners are not held up"
    http.post(f"/v1/jobs/{ids[0]}/cancel")
    assert http.submit("")


@pytest.mark.skipif(sys.platform != "linux", reason="caps another process's memory")
def test_the_default_limits_hold_under_a_memory_cap(lone):
    api = lone.serve()
    http = lone.http()
    http.submit("")
    http.post("/v1/validate", json=request()).raise_for_status()
    for process in [api, *api.family()]:
        cap = process.memory_info().data + 400 * MB
        process.rlimit(psutil.RLIMIT_DATA, (cap, cap))

    for cause, content in [
        ("once unpacked", gzip.compress(b" " * 16 * MB) * 640),
        ("SCUC_MAX_BODY_MB", (b" " * MB for _ in range(600))),
        ("SCUC_MAX_JSON_VALUES", gzip.compress(b"[" + b"0," * 40_000_000, 1)),
        ("32 levels", gzip.compress(b"[" * 20 * MB, 1)),
        ("SCUC_PARSE_MEMORY_MB", gzip.compress(b'{"a": [' + b"[]," * 20_000_000 + b"0]}", 1)),
    ]:
        answer = http.post("/v1/jobs", content=content)
        faults(answer, 413)
        assert cause in answer.json()["detail"]
    assert http.submit("")
