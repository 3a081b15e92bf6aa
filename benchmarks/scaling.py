"""How time and memory grow with each size of a generated case.

    python -m benchmarks.scaling [ROW ...]

Each row changes one size of the base case, and is solved to a 1% gap in a fresh process.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from .comparison.runs import TimedRun, measure
from .comparison.table import markdown
from .synthetic import Size, synthetic_request

BASE = Size(buses=200, farms=5, zones=2, days=100)
ROWS = {
    "base": BASE,
    "series": replace(BASE, farms=50, zones=20),
    "buses": replace(BASE, buses=2000),
    "history": replace(BASE, days=1000),
    "periods": replace(BASE, periods=96),
    "outages": replace(BASE, line_outages=True),
    "large": Size(),
}
COLUMNS = ["Row", "Buses", "Series", "Days", "Periods", "N-1", "Outcome", "Seconds", "GB"]


def cells(name: str, run: TimedRun, base: TimedRun | None) -> list[str]:
    size = ROWS[name]
    sizes = [size.buses, size.farms + size.zones, size.days, size.periods]
    seconds, memory = f"{run.seconds:.1f}", f"{run.peak_gb:.2f}"
    if base and run is not base:
        seconds += f" (×{run.seconds / base.seconds:.1f})"
        memory += f" (×{run.peak_gb / base.peak_gb:.1f})"
    outages = "all lines" if size.line_outages else "none"
    return [name, *map(str, sizes), outages, run.failure or run.outcome, seconds, memory]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--time-limit", type=float, default=600, metavar="S")
    given = parser.parse_args()
    if unknown := set(given.rows) - set(ROWS):
        parser.error(f"no row is called {', '.join(sorted(unknown))}")
    print(markdown(COLUMNS), markdown(["---"] * len(COLUMNS)), sep="\n", flush=True)
    runs: dict[str, TimedRun] = {}
    with tempfile.TemporaryDirectory() as scratch:
        request, result = Path(scratch, "request.json"), Path(scratch, "result.json")
        for name in given.rows or ROWS:
            request.write_text(synthetic_request(ROWS[name]).model_dump_json())
            runs[name] = measure("library", request, result, given.time_limit)
            print(markdown(cells(name, runs[name], runs.get("base"))), flush=True)


if __name__ == "__main__":
    main()
