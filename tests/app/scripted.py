"""The `scuc` command with a scripted solver, for tests of what surrounds a solve.

Everything else is real: the processes, the queue and the database. A real solve cannot be told
to crash, to hang or to last exactly until a test has done something. The request's name is the
script, a list of steps such as "schedule wait:/some/file".
"""

import dataclasses
import os
import subprocess
import sys
import time
from pathlib import Path

from _scuc_app.jobs.kinds import KINDS
from solver_core import Fault, InvalidInputError, Progress, Result


def result(request, cost, stop_reason="finished"):
    periods, units = request.forecast.periods, [unit.id for unit in request.network.thermal_units]
    return Result(
        name=request.name,
        outcome="optimal" if cost == 100 else "feasible",
        stop_reason=stop_reason,
        cost={"total": cost},
        upper_bound=cost,
        start=request.forecast.start,
        commitment={unit: [1] * periods for unit in units},
        dispatch_mw={unit: [10.0] * periods for unit in units},
        security={"verdict": "certified"},
        warnings=[f"pid {os.getpid()}"],
    )


def solve(request, monitor):
    best = None
    steps = (request.name or "").split()
    if steps and steps[0].startswith("once:"):
        # "once:FILE A B C" takes steps A and C on the first attempt, and B and C on later ones.
        marker = Path(steps.pop(0).removeprefix("once:"))
        del steps[0 if marker.exists() else 1]
        marker.touch()
    for number, step in enumerate(steps, 1):
        name, _, argument = step.partition(":")
        monitor.report(Progress(phase=name, iteration=number, lower_bound=-float("inf")))
        if name == "schedule":
            best = float(argument or 120)
            monitor.on_schedule(result(request, best))
        elif name == "wait":
            while not (argument and Path(argument).exists()):
                if monitor.stopped:
                    return result(request, best or 150, "cancelled")
                time.sleep(0.02)
        elif name in MISHAPS:
            MISHAPS[name]()
    return result(request, 100)


def refuse():
    raise InvalidInputError([Fault(path="$.uncertainty", cause="has too few days")])


def hog():
    held = b"x" * 400 * 2**20
    time.sleep(len(held))


MISHAPS = {
    "fork": lambda: subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]),
    "hang": lambda: time.sleep(600),
    "crash": lambda: os._exit(7),
    "raise": lambda: 1 / 0,
    "refuse": refuse,
    "hog": hog,
}

# At the top level, because each spawned process imports this file again.
KINDS["solve"] = dataclasses.replace(KINDS["solve"], run=solve)

if __name__ == "__main__":
    from _scuc_app.cli import main

    main()
