"""Time us beside Egret and PyPSA, on the same HiGHS, gap and machine.

    SCUC_DATA=FOLDER python -m benchmarks.compare [ROW ...]

The peers always solve the deterministic case. Every run has a fresh process and warm imports,
and its clock runs from the case in memory to the answer. A row is printed as soon as it is done.
"""

import argparse
import os
import platform
import shlex
import subprocess
import tempfile
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import Path

from .comparison.rows import QUICK_ROWS, TARGET_ROWS, BenchmarkRow, request_for
from .comparison.runs import TimedRun, measure
from .comparison.table import COLUMNS, cells, markdown

DISTRIBUTIONS = {"egret": "gridx-egret", "pypsa": "pypsa"}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="rows:\n  " + "\n  ".join(row.name for row in TARGET_ROWS + QUICK_ROWS),
    )
    add = parser.add_argument
    add("rows", nargs="*", help="names, cases or patterns such as '*:robust'; default: all targets")
    add("--repeats", type=int, default=3, help="our runs of each row (3)")
    add("--peer-repeats", type=int, help="default: as --repeats; a capped run is not repeated")
    add("--days", type=int, default=1, help="forecast days of each row, the case's own first (1)")
    add("--peers", nargs="*", choices=list(DISTRIBUTIONS), default=list(DISTRIBUTIONS))
    add("--peer-cap", type=float, default=1800, metavar="S", help="a peer's time limit (1800)")
    add("--time-limit", type=float, default=1800, metavar="S", help="our time limit (1800)")
    add("--check", metavar="COMMAND", help="run as COMMAND REQUEST RESULT on each of our answers")
    add("--keep", type=Path, metavar="FOLDER", help="keep the requests and results here")
    given = parser.parse_args()
    given.peer_repeats = given.repeats if given.peer_repeats is None else given.peer_repeats
    if min(given.repeats, given.peer_repeats, given.days) < 1:
        parser.error("--repeats, --peer-repeats and --days must be at least 1")
    chosen = []
    for pattern in given.rows:
        pool = TARGET_ROWS + (QUICK_ROWS if pattern.startswith("ieee30") else [])
        if not (found := [r for r in pool if r.case == pattern or fnmatchcase(r.name, pattern)]):
            parser.error(f"no row is called {pattern}; --help lists them")
        chosen += found
    given.rows = list(dict.fromkeys(chosen)) or TARGET_ROWS
    return given


class Benchmark:
    def __init__(self, given: argparse.Namespace, folder: Path) -> None:
        self.given, self.folder = given, folder
        self.all_sound = True
        self._peer_runs: dict[tuple[str, str, float, int], list[TimedRun]] = {}

    def line(self, row: BenchmarkRow, day: int) -> str:
        stem = f"{row.case}-{row.variant}-day{day}".replace("/", "-")
        request = self.folder / f"{stem}.json"
        request.write_text(request_for(row, day).model_dump_json(exclude_unset=True))
        side = "service" if row.served else "library"
        results = [self.folder / f"{stem}-result{n}.json" for n in range(self.given.repeats)]
        ours = [measure(side, request, result, self.given.time_limit) for result in results]
        peers = {name: self._peer(name, row, day, request) for name in self.given.peers}
        self.all_sound &= not any(run.failure for run in ours)
        return markdown(cells(row, day, ours, peers, self._check(request, results)))

    def _peer(self, name: str, row: BenchmarkRow, day: int, request: Path) -> list[TimedRun]:
        """Rows that differ only in their set share a peer's runs."""
        runs = self._peer_runs.setdefault((name, row.case, row.gap, day), [])
        while len(runs) < self.given.peer_repeats and all(run.finished for run in runs):
            runs.append(measure(name, request, self.folder / name, self.given.peer_cap))
        return runs

    def _check(self, request: Path, results: list[Path]) -> str:
        if not self.given.check:
            return ""
        for result in results:
            command = [*shlex.split(self.given.check), str(request), str(result)]
            ended = subprocess.run(command, capture_output=True, text=True, check=False)
            if ended.returncode:
                self.all_sound = False
                return "FAILED: " + " ".join((ended.stdout + ended.stderr).split())[-200:]
        return "passed"


def main() -> None:
    given = parse_arguments()
    packages = ["highspy", *(DISTRIBUTIONS[peer] for peer in given.peers)]
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},",
        ", ".join(f"{package} {version(package)}" for package in packages) + ".",
        f"Medians of {given.repeats} runs of ours and {given.peer_repeats} of each peer.",
        "`>` marks a run that stopped before the gap was met.\n",
    )
    print(markdown(COLUMNS), markdown(["---"] * len(COLUMNS)), sep="\n", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := given.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        comparison = Benchmark(given, folder)
        for row in given.rows:
            for day in range(given.days if row.has_other_days else 1):
                print(comparison.line(row, day), flush=True)
    raise SystemExit(not comparison.all_sound)


if __name__ == "__main__":
    main()
