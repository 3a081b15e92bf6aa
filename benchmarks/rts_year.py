"""The published RTS-GMLC year in closed loop: a fortnight of each season, against every rule.

python -m benchmarks.rts_year RTS_Data [--seasons spring ...] [--days N] [--folder FOLDER]

RTS_Data is that folder of github.com/GridMod/RTS-GMLC (data: DOE/NREL/Alliance), or an archive of
it. Each day has its own day-ahead load, wind, sun and water, and the wind that comes is the
real-time series. The combustion turbines and the battery may react. The published reserve products
are left out, since the sets and rules take their place. So is the CSP plant.
"""

import argparse
import io
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from solver_core import BacktestRequest, Errors, Request, convert, solve
from solver_core.case.request import State
from solver_core.case.uncertainty import SetChoice
from solver_core.formats.files import Files, OnDisk
from solver_core.studies.backtest.records import summarise

from .backtesting import add_options, publish, run_resumably

# The series begin on 1 January, so winter is taken from December, which has a history.
SEASONS = {
    "spring": date(2020, 4, 1),
    "summer": date(2020, 7, 1),
    "autumn": date(2020, 10, 1),
    "winter": date(2020, 12, 1),
}
FIRST_DAY, DAYS = date(2020, 1, 1), 366


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="RTS_Data")
    parser.add_argument("--seasons", nargs="+", choices=SEASONS, default=list(SEASONS))
    parser.add_argument("--days", type=int, default=14, help="of each season")
    add_options(parser, gap=0.005, time_limit_s=60)
    parser.set_defaults(rule_time_limit=10.0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)

    request, history = system(arguments.data), year(arguments.data)
    request.options.relative_gap = arguments.gap
    request.options.time_limit_s = arguments.time_limit
    request.options.objective = "expected_cost"
    results = []
    for season in arguments.seasons:
        first = SEASONS[season]
        state = _state_before(first, request, history, arguments.folder / f"{season}.state.json")
        wanted = BacktestRequest(
            request=request.model_copy(update={"initial_state": state}),
            history=history,
            sets=[SetChoice(kind="calibrated", confidence=0.95)],
            rules=[] if arguments.no_rules else None,
            first_date=first,
            days=arguments.days,
        )
        results.append(result := run_resumably(season, wanted, arguments))
        publish(season, result, arguments.folder)
        if result.stop_reason != "finished":
            break
    if seasons := [result.records for result in results if result.days]:
        policies = [each.choice or each.rule or each.label for each in seasons[0]]
        lived = [[day for each in same for day in each.days] for same in zip(*seasons, strict=True)]
        publish("year", summarise(request, [None, *policies[1:]], lived), arguments.folder)


def system(data: Path) -> Request:
    request = convert(data).request
    network = request.network
    network.reserves, network.reserve_products = [], []
    network.storage = [store for store in network.storage if "_CSP_" not in store.id]
    for unit in network.thermal_units:
        unit.initial_mw = float(np.min(unit.min_mw))
        if unit.quick_start:
            # At 3 MW a minute or more, a turbine reaches full load well within the hour.
            unit.startup_limit_mw = unit.shutdown_limit_mw = None
    for farm in network.renewables:
        # Water and rooftop sun have their day's series as their minimum too.
        farm.curtailable, farm.min_mw = not np.any(farm.min_mw), 0.0
    for store in network.storage:
        store.corrective_mw = float(np.max(store.max_charge_mw) + np.max(store.max_discharge_mw))
    return request


def year(data: Path) -> Errors:
    files = Files(OnDisk(data), None)

    def hourly(name: str) -> dict[str, np.ndarray]:
        found = files.find(name)
        if not found:
            raise SystemExit(f"{data} has no {name}.")
        table = pd.read_csv(io.BytesIO(files.read(found))).iloc[:, 4:]
        return {key: table[key].to_numpy().reshape(DAYS, 24, -1).mean(axis=2) for key in table}

    farms = {}
    for kind in ("wind", "pv", "rtpv", "hydro"):
        farms |= hourly(f"DAY_AHEAD_{kind}.csv")
    loads = hourly("DAY_AHEAD_regional_Load.csv")
    wind = hourly("REAL_TIME_wind.csv")
    return Errors(
        renewables={farm: (mw - farms[farm]).round(3).tolist() for farm, mw in wind.items()},
        forecasts={
            "renewables": {farm: mw.tolist() for farm, mw in farms.items()},
            "loads": {f"area {area}": mw.tolist() for area, mw in loads.items()},
        },
        dates=[FIRST_DAY + timedelta(days) for days in range(DAYS)],
    )


def _state_before(first: date, request: Request, history: Errors, path: Path) -> State:
    """All policies start where a deterministic schedule of the day before ends."""
    if not path.exists():
        eve = (first - FIRST_DAY).days - 1
        series = {
            group: {name: days[eve] for name, days in table.items()}
            for group, table in history.forecasts
        }
        options = request.options.model_copy(update={"objective": "forecast_cost"})
        changes = {"forecast": request.forecast.model_copy(update=series), "options": options}
        path.write_text(solve(request.model_copy(update=changes)).end_state.model_dump_json())
    return State.model_validate_json(path.read_text())


if __name__ == "__main__":
    main()
