"""Time us beside Egret, PyPSA and our first release, and print the tables as Markdown.

    python -m benchmarks.compare [TABLE or ROW ...]

Every run has a fresh process with warm imports, and its clock runs from the case in memory to the
answer. The peers solve the deterministic case, on the same HiGHS and to the same gap. Each run is
added to FOLDER/runs.jsonl as it ends, so the same command goes on from where it was stopped.

`pglib` and `growth` need no data. `year` needs --rts-data. The others need SCUC_DATA.
"""

import argparse
import os
import platform
import sys
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from .comparison.cases import Cases
from .comparison.rows import BenchmarkRow, tables
from .comparison.runs import Caps, Runs
from .comparison.table import faults, markdown


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, usual = parser.add_argument, Caps()
    add("rows", nargs="*", help="tables, or patterns of rows such as 'ieee118*'; default: all")
    add("--list", action="store_true", help="print the tables' and rows' names, and stop")
    add("--folder", type=Path, default=Path("timings"), help="for runs, requests and results")
    add("--rts-data", type=Path, metavar="RTS_Data", help="that folder of RTS-GMLC, or an archive")
    add("--large-days", type=int, default=5, metavar="N", help="of `ca` and of `ferc` (5)")
    add("--again", action="store_true", help="take our runs again, and keep the rivals'")
    add("--ours-only", action="store_true", help="start no rival")
    add("--report", action="store_true", help="start nothing, and print the runs that are kept")
    add("--time-limit", type=float, default=usual.ours_s, metavar="S", help="ours (%(default)g)")
    add(
        "--multiple",
        type=float,
        default=usual.multiple,
        help="a rival is stopped at this many times our time (%(default)g), or at the other's time",
    )
    add("--floor", type=float, default=usual.floor_s, metavar="S", help="not before (%(default)g)")
    add(
        "--ceiling", type=float, default=usual.ceiling_s, metavar="S", help="or after (%(default)g)"
    )
    return parser.parse_args()


def chosen(patterns: list[str], large_days: int) -> dict[str, list[BenchmarkRow]]:
    def fits(pattern: str, table: str, row: BenchmarkRow) -> bool:
        return pattern == table or any(
            fnmatchcase(name, pattern) for name in (row.name, f"{table}:{row.name}")
        )

    every = tables(large_days)
    for pattern in patterns:
        if not any(fits(pattern, table, row) for table, rows in every.items() for row in rows):
            sys.exit(f"No table or row is called {pattern}. --list names them.")
    found = {
        table: [row for row in rows if any(fits(each, table, row) for each in patterns or ["*"])]
        for table, rows in every.items()
    }
    return {table: rows for table, rows in found.items() if rows}


def main() -> None:
    given = parse_arguments()
    wanted = chosen(given.rows, given.large_days)
    if given.list:
        print(*(f"{table}:{row.name}" for table in wanted for row in wanted[table]), sep="\n")
        return
    caps = Caps(given.time_limit, given.multiple, given.floor, given.ceiling)
    runs = Runs(given.folder, Cases(given.folder, given.rts_data), caps, again=given.again)
    packages = ", ".join(f"{each} {version(each)}" for each in ("highspy", "gridx-egret", "pypsa"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}. Single runs.")
    is_sound = True
    for table, rows in wanted.items():
        for row in [] if given.report else rows:
            runs.take(row, rivals=not given.ours_only)
        lines = [line for row in rows if (line := runs.line(row))]
        print(f"\n### {table}\n\n{markdown(lines)}", flush=True)
        is_sound &= not any(map(faults, lines))
    sys.exit(not is_sound)


if __name__ == "__main__":
    main()
