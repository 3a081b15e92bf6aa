"""The OpenAPI schema against the running service."""

import os
import subprocess
import sys

import pytest

from _scuc_app import sample

EXAMPLES_EACH = os.environ.get("SCUC_TEST_FUZZ_EXAMPLES", "2")


@pytest.fixture(scope="module")
def site(deploy_once):
    """No worker, so that whatever is accepted costs nothing."""
    with deploy_once() as deployment:
        deployment.serve()
        yield deployment


def test_every_example_is_accepted(site):
    http, tried = site.http(site.new_key()), 0
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        content = methods.get("post", {}).get("requestBody", {}).get("content", {})
        if "application/json" in content:
            answer = http.post(path, json=content["application/json"]["example"])
            assert answer.is_success, (path, answer.text)
            tried += 1
    assert tried == 13


def test_schemathesis_finds_no_error_and_no_mismatch(site, tmp_path):
    pytest.importorskip("schemathesis")
    key = site.new_key()
    http = site.http(key)
    job_id = http.submit("")
    worker = site.worker()
    http.ended(job_id)
    worker.terminate()
    dataset_id = http.post("/v1/networks", json=sample.NETWORK).json()["id"]
    (tmp_path / "schemathesis.toml").write_text(f"""
        headers = {{ Authorization = "Bearer {key}" }}
        [[operations]]
        include-method = "GET"
        parameters = {{ job_id = "{job_id}", dataset_id = "{dataset_id}" }}
    """)
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{site.url}/openapi.json"),
        *("--phases=examples,fuzzing", f"--max-examples={EXAMPLES_EACH}", "--seed=1"),
        *("--checks=all", "--suppress-health-check=all", "--request-timeout=120", "--no-shrink"),
        # A body can fit the schema and still name a bus that does not exist.
        "--exclude-checks=positive_data_acceptance",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr
    assert not site.api.logged("unforeseen error")
