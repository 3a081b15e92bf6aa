"""What one day really costs: each schedule is dispatched on days of errors that it never saw.

SCUC_DATA=... python -m benchmarks.real_cost [CASE ...] [--days N] [--folder FOLDER]

The two `store` cases are `rts-gmlc` with a store of 300 MW and 1,200 MWh, which keeps to its
schedule in one and reacts in the other. Perfect information takes a solve for each day.
"""

import argparse
import json
import sys
from functools import partial
from statistics import fmean

import numpy as np

from solver_core import BacktestResult, Errors, Monitor, Request, read_request
from solver_core.case.network import Storage
from solver_core.case.reading import read_json_file
from solver_core.case.uncertainty import SetChoice
from solver_core.studies.backtest.paired import difference
from solver_core.studies.backtest.records import label_of, summarise
from solver_core.studies.backtest.rules import usual_rules
from solver_core.studies.backtest.scheduling import Scheduler
from solver_core.studies.backtest.schema import BacktestDay
from solver_core.studies.backtest.settlement import as_scheduled, dispatched
from solver_core.studies.parallel import each_done, usable_cores

from .backtesting import add_options, publish
from .calibration_data import data_folder

# The request's file, and the case whose held-out days it takes.
CASES = {
    "rts-fleet": ("fleet/rts-fleet", "rts-gmlc"),
    "ieee300-fleet": ("fleet/ieee300-fleet", "ieee300"),
    "store-fixed": ("rts-gmlc", "rts-gmlc"),
    "store-reacting": ("rts-gmlc", "rts-gmlc"),
}
STORE = {
    "id": "store",
    "bus": "313",
    "max_level_mwh": 1200,
    "max_charge_mw": 300,
    "max_discharge_mw": 300,
    "initial_level_mwh": 600,
    "final_min_level_mwh": 600,
    "charge_efficiency": 0.92,
    "discharge_efficiency": 0.92,
}
OBJECTIVES = ["forecast_cost", "expected_cost"]
PERFECT = "perfect information"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    parser.add_argument("--days", type=int, default=61, help="held-out days, evenly spaced")
    parser.add_argument("--objectives", nargs="*", choices=OBJECTIVES, default=OBJECTIVES)
    parser.add_argument("--no-perfect", action="store_true", help="leave out perfect information")
    parser.add_argument("--rule-gap", type=float, help="default: as for the set")
    add_options(parser, gap=None, time_limit_s=600)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"no such case: {', '.join(unknown)}")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    results = {name: measure(name, arguments) for name in arguments.cases or CASES}
    if {"store-fixed", "store-reacting"} <= results.keys():
        _compare_stores(results["store-fixed"], results["store-reacting"])


def measure(name: str, arguments: argparse.Namespace) -> BacktestResult:
    request, held_out = _case(name, arguments)
    choice = SetChoice(**request.uncertainty.model_dump(exclude={"errors"}))
    rules = [] if arguments.no_rules else usual_rules(request)
    perfect = range(0 if arguments.no_rules or arguments.no_perfect else arguments.days)
    tasks = {objective: objective for objective in arguments.objectives}
    tasks |= {label_of(rule): rule for rule in [None, *rules]}
    tasks |= {f"{PERFECT} {day}": day for day in perfect}

    path = arguments.folder / f"{name}.{arguments.days}-days.progress.json"
    done = json.loads(path.read_text()) if path.exists() else {}
    redone = arguments.objectives * arguments.again
    left = (task for task in tasks.items() if task[0] not in done or task[0] in redone)
    work = partial(_live, request, held_out, arguments)
    processes = arguments.processes or usable_cores()
    for (key, _), answer in each_done(work, lambda: next(left, None), processes, lambda: False):
        done[key] = answer
        path.write_text(json.dumps(done))
        print(f"{name}: {key}, {answer['days'][0]['solve_s']:.1f} s", file=sys.stderr, flush=True)

    policies = [None, *[choice] * len(arguments.objectives), *rules]
    keys = ["deterministic", *arguments.objectives, *map(label_of, rules)]
    lived = [done[key]["days"] for key in keys]
    if hindsight := [done[f"{PERFECT} {day}"] for day in perfect]:
        policies.append(PERFECT)
        lived.append([each["days"][0] for each in hindsight])
    result = summarise(request, policies, [[BacktestDay(**day) for day in days] for days in lived])
    for record, objective in zip(result.sets[1:], arguments.objectives, strict=True):
        record.label += f", {objective.replace('_', ' ')}"
    publish(name, result, arguments.folder)
    if price := result.stored_energy_per_mwh:
        for record in result.sets:
            gain = fmean(day.stored_mwh for day in record.days)
            print(f"{record.label}: the store gains {gain:z,.0f} MWh a day, at {price:.2f} a MWh.")
    elif hindsight:
        bound = fmean(each["lower_bound"] for each in hindsight)
        print(f"Proved: no policy costs less than {bound:,.0f} a day on these days.")
    return result


def _case(name: str, arguments: argparse.Namespace) -> tuple[Request, Errors]:
    file, replayed = CASES[name]
    request = read_request(data_folder() / "cases" / f"{file}.json.gz")
    if name.startswith("store"):
        request.network.storage = [Storage(**STORE, corrective_mw=600 * name.endswith("reacting"))]
    options = request.options
    options.relative_gap = options.relative_gap if arguments.gap is None else arguments.gap
    options.time_limit_s = arguments.time_limit
    options.redispatch, options.fallback = "bands", "safest"
    errors = Errors(**read_json_file(data_folder() / "cases" / f"{replayed}.replay.json.gz"))
    total = len(next(iter(errors.renewables.values())))
    if not 0 < arguments.days <= total:
        sys.exit(f"{name} has {total} held-out days.")
    return request, _some(errors, range(0, total, total // arguments.days)[: arguments.days])


def _some(errors: Errors, days: range | list[int]) -> Errors:
    groups = errors.model_dump(include={"renewables", "loads"})
    return Errors(
        **{
            group: {name: [rows[day] for day in days] for name, rows in table.items()}
            for group, table in groups.items()
        }
    )


def _live(
    request: Request, held_out: Errors, arguments: argparse.Namespace, task: tuple, _
) -> dict:
    """The task names an objective, a rule, or a day to know in advance."""
    (_, what), request = task, request.model_copy(deep=True)
    scheduler, monitor = Scheduler(arguments.rule_time_limit), Monitor()
    if arguments.rule_gap is not None and not isinstance(what, str):
        request.options.relative_gap = arguments.rule_gap
    if isinstance(what, int):
        scheduled = scheduler.in_hindsight(request, _some(held_out, [what]), monitor)
        days = [as_scheduled(scheduled)]
    else:
        if isinstance(what, str):
            request.options.objective = what
            scheduled = scheduler.under_set(request, monitor)
        else:
            scheduled = scheduler.under_rule(what, request, request.uncertainty.errors, monitor)
        days = dispatched(scheduled, held_out, monitor)
    return {
        "days": [day.model_dump(mode="json") | {"day": k} for k, (day, _) in enumerate(days)],
        "lower_bound": scheduled.result.lower_bound,
        "upper_bound": scheduled.result.upper_bound,
    }


def _compare_stores(fixed: BacktestResult, reacting: BacktestResult) -> None:
    print("\n## The real cost with a store that reacts, over that with one that does not\n")
    price = reacting.stored_energy_per_mwh or 0
    for pair in zip(reacting.sets, fixed.sets, strict=True):
        costs = [np.array([d.real_cost - price * d.stored_mwh for d in each.days]) for each in pair]
        found = difference(*costs)
        interval = " ({:+.2%} to {:+.2%})".format(*found.interval) if found.interval else ""
        print(f"{pair[0].name}: {found.share:+.2%}{interval}")


if __name__ == "__main__":
    main()
