"""Slow ramps, the classic objective and the KKT search, each beside its alternative.

SCUC_DATA=folder python -m benchmarks.whole_day [methods] [classic] [kkt]
"""

import argparse
import statistics
import time
from typing import Any

from benchmarks.calibration_data import data_folder, print_table
from solver_core import Result, solve
from solver_core.case.reading import read_json_file

HEADINGS = ["Case", "Options", "Outcome", "Lower bound", "Upper bound", "Gap", "Seconds", "Ratio"]
Comparison = tuple[str, dict[str, Any], list[dict[str, Any]]]
"""A label, a request, and the options to try. Ratios are to the first of those."""


def case(name: str, ramp_scale: float = 1.0, **uncertainty: Any) -> dict[str, Any]:
    data = read_json_file(data_folder() / "cases" / f"{name}.json.gz")
    for unit in data["network"]["thermal_units"]:
        unit["ramp_up_mw_per_h"] *= ramp_scale
        unit["ramp_down_mw_per_h"] *= ramp_scale
    if uncertainty:
        data["uncertainty"] = {"errors": data["uncertainty"]["errors"], **uncertainty}
    return data


def first_hours(data: dict[str, Any], count: int) -> dict[str, Any]:
    for kind in ("renewables", "loads"):
        forecast, errors = data["forecast"][kind], data["uncertainty"]["errors"][kind]
        forecast.update({name: values[:count] for name, values in forecast.items()})
        errors.update({name: [day[:count] for day in days] for name, days in errors.items()})
    return data


def methods() -> list[Comparison]:
    ways = [{"whole_day_method": "cuts"}, {"whole_day_method": "copies"}, {"redispatch": "bands"}]
    correlated = case("ieee30-slow-ramps", 0.7, kind="polyhedral", confidence=0.8)
    return [
        ("ieee30-slow-ramps", case("ieee30-slow-ramps"), ways),
        ("the same, ramps × 0.7, polyhedral 0.8", correlated, ways),
    ]


def classic() -> list[Comparison]:
    ways = [{"objective": "forecast_cost"}, {"objective": "worst_case_cost", "relative_gap": 0.005}]
    return [(name, case(name), ways) for name in ("ieee30", "ieee118")]


def kkt() -> list[Comparison]:
    ways = [{"search": "fast"}, {"search": "kkt"}]
    return [(f"ieee30, {n} hours", first_hours(case("ieee30"), n), ways) for n in (2, 4, 8, 24)]


PARTS = {"methods": methods, "classic": classic, "kkt": kkt}


def timed(data: dict[str, Any], runs: int) -> tuple[Result, float]:
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        result = solve(data)
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)


def figures(result: Result) -> list[str]:
    bounds = ["" if b is None else f"{b:,.0f}" for b in (result.lower_bound, result.upper_bound)]
    gap = "" if result.gap is None else f"{result.gap:.2%}"
    return [f"{result.outcome}, {result.security.verdict}", *bounds, gap]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="part")
    parser.add_argument("--time-limit", type=float, default=120.0)
    parser.add_argument("--runs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    rows = [HEADINGS]
    for label, data, ways in (entry for part in arguments.parts for entry in PARTS[part]()):
        first_s = None
        for options in ways:
            data["options"] = {"time_limit_s": arguments.time_limit, **options}
            result, seconds = timed(data, arguments.runs)
            first_s = first_s or seconds
            named = ", ".join(f"{name} {value}" for name, value in options.items())
            times = [f"{seconds:.1f}", f"{seconds / first_s:.2f}"]
            rows.append([label, named, *figures(result), *times])
    print_table(rows)


if __name__ == "__main__":
    main()
