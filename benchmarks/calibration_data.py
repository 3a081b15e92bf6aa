"""The `ieee118` case with Elia's history of forecasts and actuals, sized as in the case."""

import os
import sys
from datetime import date
from pathlib import Path

from solver_core.case.reading import read_request
from solver_core.case.request import Request
from solver_core.case.uncertainty import Errors
from solver_core.history.options import HistoryOptions
from solver_core.history.reader import read_history

IDS = {"offshore": "W17", "flanders": "W43", "wallonia": "W96", "belgium": "system"}
LOAD_SCALE = 0.3


def data_folder() -> Path:
    if not os.environ.get("SCUC_DATA"):
        sys.exit("Set SCUC_DATA to the folder of real cases and histories.")
    return Path(os.environ["SCUC_DATA"])


def ieee118_with_elia(last_date: date) -> tuple[Request, Errors]:
    request = read_request(data_folder() / "cases" / "ieee118.json.gz")
    files = [
        data_folder() / "history" / f"elia-{kind}-2018-2020.csv.gz" for kind in ("wind", "load")
    ]
    options = HistoryOptions(
        timezone="+01:00",
        last_date=last_date,
        rename=IDS,
        scale={"system": LOAD_SCALE},
        capacity_mw={farm.id: farm.capacity_mw for farm in request.network.renewables},
    )
    return request, read_history(files, options).errors


def print_table(rows: list[list[str]]) -> None:
    """As Markdown. The first row holds the headings."""
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(row)} |", flush=True)
