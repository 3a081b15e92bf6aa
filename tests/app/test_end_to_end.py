"""Every route, with the real solver, on a plain `scuc serve`.

In the sample, the tie carries at most 170 MW to a load of 140 and 168 MW. Steam costs 900 an
hour at 50 MW and 16 a MWh above. With no uncertainty it runs alone at 95 and 138 MW: 3,928. The
set lets the second hour's load pass 170 MW, so the peaker starts (200) and runs at 10 MW (700)
in place of steam (−160): 4,668.
"""

import copy
import csv
import io
import json
from functools import partial

import pandas as pd
import pytest

from _scuc_app import sample
from tests.app.harness import faults, request, until


@pytest.fixture(scope="module")
def http(real):
    return real.http()


@pytest.fixture(scope="module")
def solved(http):
    return http.ended(http.submit(sample.REQUEST))["id"]


def test_serve_prints_the_examples_schedule_and_keeps_serving(real, http):
    if real.database.is_sqlite:
        until(lambda: "Still serving" in real.api.output())
        assert "certified: proved" in real.api.output()
    until(lambda: http.get("/readyz").json() == {"status": "ok", "workers": 1})
    listening = [
        connection.laddr
        for process in [real.api, *real.api.family()]
        for connection in process.net_connections()
        if connection.status == "LISTEN"
    ]
    assert [f"http://{host}:{port}" for host, port in listening] == [real.url]


def test_the_result_and_its_tables(real, http, solved):
    result = http.result(solved)
    assert (result["outcome"], result["security"]["verdict"]) == ("optimal", "certified")
    assert result["cost"]["total"] == http.job(solved)["cost"] == pytest.approx(4668)

    rows = real.sql(
        "SELECT unit_id, period, is_on, dispatch_mw, band_low_mw, band_high_mw, starts_at "
        "FROM commitments WHERE job_id = :id ORDER BY unit_id, period",
        id=solved,
    )
    assert [(*row[:3], round(row[3], 4)) for row in rows] == [
        ("peaker", 0, False, 0),
        ("peaker", 1, True, 10),
        ("steam", 0, True, 95),
        ("steam", 1, True, 128),
    ]
    band = result["band_mw"]["steam"]
    assert rows[3][4:6] == (band["low"][1], band["high"][1])
    assert pd.to_datetime(rows[3][6], utc=True) == pd.Timestamp("2025-01-16T18:00+01:00")
    assert real.sql(
        "SELECT scope, period, verdict FROM security_checks "
        "WHERE job_id = :id AND scope != 'scenario' ORDER BY number",
        id=solved,
    ) == [("schedule", None, "certified"), ("period", 0, "certified"), ("period", 1, "certified")]


def test_an_infeasible_case_is_a_job_that_succeeded(http):
    body = request()
    body["forecast"]["loads"]["demand"] = [140, 400]
    job = http.ended(http.submit(body))
    assert (job["status"], job["outcome"], job["cost"]) == ("succeeded", "infeasible", None)
    follower = request(initial_state_job_id=job["id"])
    assert "infeasible" in faults(http.post("/v1/jobs", json=follower))["$.initial_state_job_id"]


def test_the_schedule_as_files(http, solved):
    for name, read in {
        "csv": pd.read_csv,
        "xlsx": partial(pd.read_excel, engine="openpyxl"),
        "parquet": pd.read_parquet,
    }.items():
        answer = http.get(f"/v1/jobs/{solved}/schedule", params={"format": name})
        assert answer.headers["content-disposition"].endswith(f'.{name}"')
        assert "peaker" in read(io.BytesIO(answer.content)).to_string()


def test_a_daily_request_is_just_the_forecast_and_its_inputs_never_change(http, solved):
    network = http.post("/v1/networks?name=grid", json=sample.NETWORK)
    history = http.post("/v1/histories", json=sample.HISTORY)
    assert (network.status_code, network.json()["summary"]["thermal_units"]) == (201, 2)
    assert http.get(f"{history.headers['location']}/content").json() == sample.HISTORY
    job_id = http.submit(
        {
            "network_id": network.json()["id"],
            "forecast": sample.REQUEST["forecast"],
            "uncertainty": {
                "kind": "polyhedral",
                "confidence": 0.9,
                "history_id": history.json()["id"],
            },
            "initial_state_job_id": solved,
            "warm_start_job_id": solved,
        }
    )
    for dataset in (network, history):
        assert http.delete(dataset.headers["location"]).status_code == 204
        faults(http.get(dataset.headers["location"]), 404)

    stored = http.get(f"/v1/jobs/{job_id}/request").json()
    assert (stored["network"], stored["uncertainty"]["errors"]) == (sample.NETWORK, sample.HISTORY)
    assert stored["initial_state"]["thermal_units"]["peaker"]["status_h"] == 1
    assert stored["warm_start"] == {"steam": [1, 1], "peaker": [0, 1]}
    # Stopping the peaker for an hour and starting it again is cheaper than keeping it on.
    assert http.result(job_id)["cost"]["total"] == pytest.approx(4668)


def test_faults_in_references_and_datasets(http, solved):
    both = request(network_id="x", warm_start_job_id=7, options={"relative_gap": 2})
    assert faults(http.post("/v1/jobs", json=both)) == {
        "$.network_id": "cannot be given together with `network`",
        "$.warm_start_job_id": "must be text in quotes",
        "$.options.relative_gap": "must be at most 1, not 2",
    }
    network = copy.deepcopy(sample.NETWORK)
    network["lines"][0] |= {"to_bus": "nowhere", "reactance_pu": 0}
    found = faults(http.post("/v1/networks", json=network))
    assert set(found) == {"$.lines[0].to_bus", "$.lines[0].reactance_pu"}
    ragged = {"loads": {"a": [[1], [2]], "b": [[1], [2]], "c": [[1]]}}
    assert set(faults(http.post("/v1/histories", json=ragged))) == {"$.loads.c"}


def test_history_files_become_errors(http):
    rows = [
        f"{day:02}/02/2024 {hour:02}:00;100,5;{100.5 + day:.1f}".replace(".", ",")
        for day in (1, 2, 3)
        for hour in range(24)
    ]
    files = {"files": ("../a.csv", "\n".join(["time;load forecast;load actual", *rows]))}
    options = {"timezone": "UTC", "date_order": "dmy", "rename": {"*": "demand"}}
    answer = http.post("/v1/history-uploads", files=files, data={"options": json.dumps(options)})
    assert answer.status_code == 201, answer.text
    assert answer.json()["summary"]["report"]["first_date"] == "2024-02-01"
    errors = http.get(f"{answer.headers['location']}/content").json()
    assert errors["loads"] == {"demand": [[day] * 24 for day in (1, 2, 3)]}

    wrong, loose = {"options": '{"timezone": "Atlantis"}'}, {"timezone": "UTC"}
    assert "options.timezone" in faults(http.post("/v1/history-uploads", files=files, data=wrong))
    assert "timezone" in faults(http.post("/v1/history-uploads", files=files, data=loose))


def test_an_upload_cannot_name_a_file_on_the_server(http, tmp_path):
    (path := tmp_path / "case.m").write_text(MATPOWER)
    for route in ("/v1/convert", "/v1/history-uploads"):
        assert "files" in faults(http.post(route, data={"files": str(path)}))
        assert faults(http.post(route, files={"files": (str(path), b"")}))


MATPOWER = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 135 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 135 1 1.1 0.9];
mpc.gen = [1 50 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 20 0];
"""


def test_a_converted_case_can_be_posted(http):
    parts = {"files": {"files": ("two.m", MATPOWER)}, "data": {"options": '{"periods": 1}'}}
    conversion = http.post("/v1/convert", **parts).json()
    assert conversion["format"] == "matpower"
    assert http.result(http.submit(conversion["request"]))["cost"]["total"] == pytest.approx(1000)


def test_a_set_is_described(http, solved):
    answer = http.post("/v1/inspect", json={"job_id": solved, "held_out": sample.HISTORY}).json()
    assert answer["groups"][0]["radius"] == pytest.approx(1.6449, abs=1e-4)
    assert answer["share_of_held_out_inside"] == answer["summary"]["share_of_history_inside"]


def test_a_check_of_our_schedule_and_of_a_users(real, http, solved):
    assert http.ended(http.submit({"job_id": solved}, "/v1/checks"))["verdict"] == "certified"
    job = http.ended(http.submit(sample.CHECK, "/v1/checks"))
    assert (job["kind"], job["verdict"]) == ("check", "violated")
    query = "SELECT verdict FROM security_checks WHERE job_id = :id AND scope = 'schedule'"
    assert real.sql(query, id=job["id"]) == [("violated",)]
    faults(http.get(f"/v1/jobs/{job['id']}/schedule"), 409)
    misfit = {"job_id": solved, "schedule": {"commitment": {"x": [1]}, "dispatch_mw": {}}}
    assert "$.schedule.commitment.x" in faults(http.post("/v1/checks", json=misfit))


def test_a_replay_on_a_stored_history(http):
    history = http.post("/v1/histories", json=sample.HISTORY).json()["id"]
    replay = http.result(http.submit(sample.CHECK | {"errors_id": history}, "/v1/replays"))
    # Without the peaker, the second hour's errors of +4 and +6 MW overload the tie.
    assert [(day["day"], round(day["violation_mwh"], 3)) for day in replay["failed_days"]] == [
        (0, 2),
        (3, 4),
    ]


def test_a_dispatch_of_the_first_hour_is_listed_apart(http, solved):
    job_id = http.submit({"job_id": solved, "errors": sample.DISPATCH["errors"]}, "/v1/dispatches")
    # Steam alone gives the 140 - 45 MW of the forecast, and the 4 MW more that came.
    (day,) = http.result(job_id)["days"]
    assert (day["dispatch_mw"]["steam"], day["violation_mwh"]) == ([pytest.approx(99)], 0)
    assert "no limit is broken on 1 of 1 day" in http.get(f"/jobs/{job_id}").text
    assert http.get("/v1/jobs?kind=dispatch").json()["items"][0]["id"] == job_id
    assert [job["kind"] != "dispatch" for job in http.get("/v1/jobs?limit=1").json()["items"]] == [
        True
    ]
    assert "$.errors" in faults(http.post("/v1/dispatches", json={"job_id": solved}))
    too_long = {"job_id": solved, "errors": {"loads": {"demand": [[1, 2, 3]]}}}
    assert faults(http.post("/v1/dispatches", json=too_long))


def test_a_study_and_its_files(real, http):
    if not real.database.is_sqlite:
        pytest.skip("slow, and the backtest stores files on this database too")
    job_id = http.submit(sample.STUDY | {"processes": 2}, "/v1/studies")
    costs = {run["model"]: run["cost"] for run in reversed(http.result(job_id)["runs"])}
    assert (costs["SCUC"], costs["TSRUC"]) == pytest.approx((3928, 4668))
    names = [file["name"] for file in http.get(f"/v1/jobs/{job_id}/files").json()]
    assert {name.rpartition(".")[2] for name in names} >= {"csv", "md", "png"}


def test_a_backtest_and_its_files(http):
    job_id = http.submit(sample.BACKTEST, "/v1/backtests")
    assert http.result(job_id)["days"] == 2
    picture = http.get(f"/v1/jobs/{job_id}/files/backtest.png")
    assert (picture.headers["content-type"], picture.content[1:4]) == ("image/png", b"PNG")
    table = list(csv.reader(io.StringIO(http.get(f"/v1/jobs/{job_id}/files/backtest.csv").text)))
    assert [row[0] for row in table[:3]] == ["Set", "deterministic", "polyhedral 0.9"]
    faults(http.get(f"/v1/jobs/{job_id}/files/%00"), 404)
    assert faults(http.post("/v1/backtests", json=sample.BACKTEST | {"days": 99}))
