"""A user's program, written against the released client. It calls every method of it.

It runs with the released code alone, and leaves a finished job of each kind behind. The costs are
worked out in tests/app/test_end_to_end.py.
"""

import copy
import math
import sys
from pathlib import Path

from _scuc_app import sample
from scuc_client import Client, ServiceError
from solver_core import BacktestResult, CheckResult, ReplayResult, StudyResult, parse_request

called = set()


class WatchedClient(Client):
    def __getattribute__(self, name):
        called.add(name)
        return super().__getattribute__(name)


def solve_a_day(client):
    network = client.store_network(sample.NETWORK, "grid")
    history = client.store_history(sample.HISTORY, "errors")
    assert (network.summary["thermal_units"], history.summary["days"]) == (2, 6)
    daily = {
        "network_id": network.id,
        "forecast": sample.REQUEST["forecast"],
        "uncertainty": {"kind": "polyhedral", "confidence": 0.9, "history_id": history.id},
        "options": {"compare_deterministic": True},
    }
    job = client.submit(daily, priority=2, idempotency_key="monday")
    assert client.submit(daily, priority=2, idempotency_key="monday").id == job.id
    events = list(client.watch(job.id))
    assert (events[0].status, events[-1].status) == ("queued", "succeeded")
    assert client.job(job.id).verdict == "certified"
    result = client.result(job.id)
    assert math.isclose(result.cost.total, 4668)
    assert client.best(job.id).commitment == {"steam": [1, 1], "peaker": [0, 1]}
    for format, opening in {"xlsx": b"PK", "parquet": b"PAR1"}.items():
        assert client.schedule(job.id, format).startswith(opening)
    assert b"peaker" in client.schedule(job.id)
    return result


def solve_other_shapes(client, yesterday):
    """Between them, these results fill the parts that the plain one leaves empty."""
    stored = copy.deepcopy(sample.REQUEST) | {"initial_state": yesterday.end_state}
    stored["network"]["storage"] = [
        {"id": "battery", "bus": "city", "max_level_mwh": 20, "initial_level_mwh": 10}
        | {"max_charge_mw": 10, "max_discharge_mw": 10}
    ]
    assert "battery" in client.solve(parse_request(stored)).end_state.storage_levels_mwh

    worst = client.solve(sample.REQUEST | {"options": {"objective": "worst_case_cost"}})
    assert (worst.objective, worst.security.verdict) == ("worst_case_cost", "certified")

    short = copy.deepcopy(sample.REQUEST)
    short["forecast"]["loads"]["demand"] = [140, 400]
    assert client.solve(short).outcome == "infeasible"


def assess(client, kinds):
    def run(kind, body, model):
        job = client.wait(client.submit(body, kind=kind).id, timeout_s=120)
        assert job.status == "succeeded", job
        return job, model.model_validate(client.result_data(job.id))

    assert run("check", sample.CHECK, CheckResult)[1].security.verdict == "violated"
    _, replay = run("replay", sample.CHECK | {"errors": sample.HISTORY}, ReplayResult)
    assert [day.day for day in replay.failed_days] == [0, 3]
    job, backtest = run("backtest", sample.BACKTEST, BacktestResult)
    assert backtest.days == 2
    sizes = {file.name: file.size_bytes for file in client.files(job.id)}
    assert len(client.file(job.id, "backtest.png")) == sizes["backtest.png"]
    if "study" in kinds:
        assert {"SCUC", "TSRUC"} <= {
            each.model for each in run("study", sample.STUDY, StudyResult)[1].runs
        }


def upload_and_tidy(client):
    rows = [f"2024-02-0{day}T{hour:02}:00Z,150,152" for day in (1, 2) for hour in range(24)]
    (path := Path("meter.csv")).write_text("\n".join(["time,load forecast,load actual", *rows]))
    history = client.upload_history([path], options={"timezone": "UTC"}, request=sample.REQUEST)
    assert history.summary["loads"] == ["demand"]

    job = client.submit(sample.REQUEST)
    client.cancel(job.id)
    assert client.wait(job.id).finished
    assert job.id in [each.id for each in client.jobs(kind="solve")]
    client.delete(job.id)
    assert job.id not in [each.id for each in client.jobs()]

    try:
        client.submit({"network": sample.NETWORK})
    except ServiceError as error:
        faults = error.problem.faults
    assert [fault.path for fault in faults] == ["$.forecast"]


if __name__ == "__main__":
    with WatchedClient() as client:
        solve_other_shapes(client, solve_a_day(client))
        assess(client, sys.argv[1:])
        upload_and_tidy(client)
    assert {name for name in vars(Client) if not name.startswith("_")} <= called
