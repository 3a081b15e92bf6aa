"""HEAD, and what `Allow` lists."""

from tests.app.harness import faults


def test_head_answers_like_get_with_no_body(http):
    job_id = http.submit("wait")
    for path in ("/healthz", "/readyz", "/docs", "/v1/jobs/absent", f"/v1/jobs/{job_id}/request"):
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert int(head.headers["content-length"]) == len(get.content)
    stream = http.head(f"/v1/jobs/{job_id}/events")
    assert stream.headers["content-type"].startswith("text/event-stream")
    assert not http.job(job_id)["finished_at"]


def test_allow_lists_every_method_of_the_path(http):
    for path, operations in http.get("/openapi.json").json()["paths"].items():
        answer = http.request("TRACE", path.replace("{", "").replace("}", ""))
        faults(answer, 405)
        documented = {method.upper() for method in operations}
        assert set(answer.headers["allow"].split(", ")) >= documented | (
            {"HEAD"} if "GET" in documented else set()
        )
    assert http.put("/v1/jobs/some").headers["allow"] == "GET, HEAD, DELETE"
    assert http.head("/v1/jobs/some/cancel").headers["allow"] == "POST"
