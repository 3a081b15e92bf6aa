"""Taking the runs of a row, each under its cap, and keeping them."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import psutil

from solver_core.case.indexed import Case
from solver_core.case.reading import read_request

from ..peers import PeerCannotStateError
from .cases import ROOT, Cases
from .rows import PEERS, RELEASE, BenchmarkRow, Entrant
from .table import TableLine, TimedRun

# For a library that has a time limit to write its result.
GRACE_S = 10
MOST_OF_MEMORY = 0.7
# A rival that was stopped is run again only for a cap this much longer.
LONGER = 1.5
CARRIED_FROM = {"warm_start": "commitment", "warm_multipliers": "multipliers"}


@dataclass(frozen=True)
class Caps:
    ours_s: float = 180
    multiple: float = 5
    floor_s: float = 20
    ceiling_s: float = 240

    def of_rival(self, ours: TimedRun, others: list[TimedRun]) -> float:
        usual = min(max(self.multiple * ours.seconds, self.floor_s), self.ceiling_s)
        return min([usual, *(other.seconds for other in others if other.finished)])


class Runs:
    """Of one folder. The last run under each key counts."""

    def __init__(self, folder: Path, cases: Cases, caps: Caps, *, again: bool = False) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._cases, self._caps = folder.resolve(), cases, caps
        self._log = self._folder / "runs.jsonl"
        kept = map(json.loads, self._log.read_text().splitlines() if self._log.exists() else [])
        self._runs = {run.pop("key"): TimedRun(**run) for run in kept}
        self._stale = set(self._runs) if again else set()

    def line(self, row: BenchmarkRow) -> TableLine | None:
        runs = self._runs
        rivals = {name: runs[each.key] for name, each in row.rivals.items() if each.key in runs}
        return TableLine(row, runs[row.ours.key], rivals) if row.ours.key in runs else None

    def take(self, row: BenchmarkRow, *, rivals: bool = True) -> None:
        ours, others = self._run(row.ours, self._caps.ours_s), list[TimedRun]()
        for rival in row.rivals.values() if rivals and ours.outcome != "failed" else ():
            others.append(self._run(rival, self._caps.of_rival(ours, others)))

    def _run(self, entrant: Entrant, cap_s: float) -> TimedRun:
        # Other rows may show it as theirs.
        cap_s = self._caps.ours_s if entrant.is_ours else cap_s
        key, kept = entrant.key, self._runs.get(entrant.key)
        if kept and kept.outcome != "failed" and not (entrant.is_ours and key in self._stale):
            was_stopped = not kept.finished and kept.seconds >= kept.cap_s
            if not was_stopped or cap_s < LONGER * kept.cap_s:
                return kept
        self._stale.discard(key)
        run = self._runs[key] = self._measure(entrant, cap_s)
        with self._log.open("a") as log:
            print(json.dumps({"key": key} | asdict(run)), file=log)
        print(f"{key}: {run.outcome} at {run.seconds:.1f} s {run.note}", file=sys.stderr)
        return run

    def _file(self, entrant: Entrant, kind: str) -> Path:
        return self._folder / f"{entrant.key}.{kind}"

    def _write_request(self, entrant: Entrant, cap_s: float) -> Path:
        carried = {}
        if entrant.carries and self._run(entrant.day_before, cap_s).cost is not None:
            result = json.loads(self._file(entrant.day_before, "result.json").read_text())
            carried = {field: result[CARRIED_FROM[field]] for field in entrant.carries}
        data = self._cases.request(entrant) | carried
        data["options"]["time_limit_s"] = cap_s
        (path := self._file(entrant, "request.json")).write_text(json.dumps(data))
        return path

    def _measure(self, entrant: Entrant, cap_s: float) -> TimedRun:
        tiny = Entrant("generated/warm-up", "budget", 0.01, tool=RELEASE)
        if not (warm_up := self._file(tiny, "request.json")).exists():
            self._write_request(tiny, 60)
        files = warm_up, self._write_request(entrant, cap_s), self._file(entrant, "result.json")
        if entrant.tool == "PyPSA" and (refusal := _refusal_by_pypsa(files[1])):
            return TimedRun(0, outcome="cannot model it", note=refusal, cap_s=cap_s)
        errors = self._file(entrant, "log")
        with errors.open("w") as log:
            worker = psutil.Popen(
                [sys.executable, "-m", f"{__package__}.worker", entrant.tool, *map(str, files)],
                # `-m` looks in the working folder first.
                cwd=self._cases.release if entrant.tool == RELEASE else ROOT,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
            )
            run = watch(worker, cap_s + GRACE_S * (entrant.tool not in PEERS))
        if run.outcome == "failed":
            run.note = run.note or (errors.read_text().splitlines() or ["it was killed"])[-1]
        return replace(run, cap_s=cap_s)


def _refusal_by_pypsa(request_file: Path) -> str | None:
    """It cannot model most rows, and a process for each would take minutes to say so."""
    from ..peers.pypsa_peer import require_plain

    try:
        require_plain(Case(read_request(request_file)))
    except PeerCannotStateError as error:
        return str(error)
    return None


def watch(worker: psutil.Popen, kill_after_s: float) -> TimedRun:
    """Its memory is the sum of its own peak and its descendants'. They need not coincide."""
    facts: dict[str, Any] = {}
    peaks, began = dict[int, int](), list[float]()

    def listen() -> None:
        for line in worker.stdout:
            began.append(time.perf_counter())
            facts.update(json.loads(line))

    (listener := threading.Thread(target=listen, daemon=True)).start()
    family, ending = [worker], None
    try:
        while ending is None:
            listener.join(0.1)
            is_alive, is_over = listener.is_alive(), facts.pop("is_over", False)
            with suppress(psutil.Error, OSError):
                family = [worker, *worker.children(recursive=True)]
                peaks |= {each.pid: max(peaks.get(each.pid, 0), _peak(each)) for each in family}
            seconds = time.perf_counter() - began[0] if began else 0.0
            if is_over or (seconds > kill_after_s and "seconds" not in facts):
                ending = {}
            elif sum(peaks.values()) > MOST_OF_MEMORY * psutil.virtual_memory().total:
                ending = {"outcome": "out of memory", "finished": False}
            elif not is_alive:
                ending = {"outcome": "failed", "finished": False}
    finally:
        for each in family:
            with suppress(psutil.Error):
                each.kill()
        told = {name: fact for name, fact in facts.copy().items() if name != "is_over"}
        worker.wait()
    return TimedRun(**{"seconds": seconds, "peak_gb": sum(peaks.values()) / 1e9} | told | ending)


def _peak(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status")
    mark = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if psutil.LINUX else None
    return int(mark[1]) * 1024 if mark else process.memory_info().rss
