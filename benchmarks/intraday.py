"""What an answer during the day takes, as a share of the solve of the same day.

    SCUC_DATA=folder python -m benchmarks.intraday [CASE]

Each call starts from plain data in a warm process, and nothing is kept from one to the next.
"""

import argparse
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

from solver_core import check_schedule, dispatch_schedule, solve
from solver_core.case.reading import read_json_file

from .calibration_data import data_folder, print_table

KINDS = ("polyhedral", "calibrated")
HOURS = (2, 12, 23)
COLUMNS = ["Set", "Solve", *(f"Dispatch of {h} h" for h in HOURS), "Check, load 1% higher"]


def seconds(call: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = perf_counter()
        call()
        times.append(perf_counter() - began)
    return median(times)


def cells(request: dict[str, Any], days: dict[str, Any], repeats: int) -> list[str]:
    given = {"request": request, "schedule": solve(request).model_dump(mode="json")}
    calls: list[Callable[[], object]] = []
    for hours in HOURS:
        errors = {
            group: {name: [rows[0][:hours]] for name, rows in days.get(group, {}).items()}
            for group in ("renewables", "loads")
        }
        calls.append(partial(dispatch_schedule, given | {"errors": errors}))
    loads = {name: [1.01 * mw for mw in row] for name, row in request["forecast"]["loads"].items()}
    calls.append(partial(check_schedule, given | {"forecast": {"loads": loads}}))
    whole = seconds(partial(solve, request), repeats)
    parts = [f"{(s := seconds(call, repeats)):.2f} s ({s / whole:.2f})" for call in calls]
    return [request["uncertainty"]["kind"], f"{whole:.2f} s", *parts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="ieee118")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    cases = data_folder() / "cases"
    request = read_json_file(cases / f"{given.case}.json.gz")
    days = read_json_file(cases / f"{given.case}.replay.json.gz")
    rows = [COLUMNS]
    for kind in KINDS:
        shared = {name: request["uncertainty"][name] for name in ("confidence", "errors")}
        variant = request | {"uncertainty": {"kind": kind, **shared}}
        rows.append(cells(variant, days, given.repeats))
    print_table(rows)


if __name__ == "__main__":
    main()
