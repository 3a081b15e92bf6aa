"""Every public name, parameter, field, flag, setting and route of the release still exists."""

import json
import subprocess
import sys
from pathlib import Path

SURFACE = Path(__file__).with_name("surface.py")


def added(before, after, places):
    return sorted(
        f"{place}: {value}"
        for place in places
        for value in set(after.get(place, [])) - set(before.get(place, []))
    )


def test_the_released_surface(released_python):
    released, today = (
        json.loads(subprocess.check_output([*python, SURFACE]))
        for python in (released_python, [sys.executable, "-P"])
    )
    one_of_each_kind = {
        "solver_core.solve(monitor at 1)",
        "solver_core.Request.options.redispatch = bands",
        "scuc_client.Client.submit(idempotency_key)",
        "scuc keys revoke argument 0",
        "scuc solve --gap",
        "SCUC_DATABASE_URL",
        "GET /v1/jobs/{job_id}/schedule query format = xlsx",
        "POST /v1/jobs takes application/json.network_id",
        "GET /jobs/{job_id}/report",
    }
    assert one_of_each_kind <= set(released["offers"])
    assert sorted(set(released["offers"]) - set(today["offers"])) == [], "gone"

    # What is new may demand what it likes.
    assert added(released["demands"], today["demands"], released["offers"]) == [], "newly required"

    # The released client skips unknown fields, except in `end_state`, and refuses unknown values.
    assert {"Result.end_state", "Result.security.verdict"} <= released["closed"].keys()
    unknown = added(released["closed"], today["closed"], released["closed"])
    # It meets these only by naming a job that asked for them.
    asked_for = ["Job.kind: dispatch", "Result.objective: expected_cost"]
    assert unknown == asked_for, "the released client cannot read these"
