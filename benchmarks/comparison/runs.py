"""One timed run, in a fresh process that has first solved a tiny case to load its imports."""

import importlib
import json
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

import psutil

from solver_core import Request, parse_request
from solver_core.case.reading import read_request
from tests.builders import box, line, reach, request, unit

from ..peers import InfeasibleError, PeerCannotStateError

# HiGHS can overrun its limit, and a peer builds its model outside it.
GRACE_S = 120


@dataclass
class TimedRun:
    seconds: float = 0.0
    finished: bool = False
    """Whether the gap was met. If not, `seconds` is a lower bound on the time that takes."""
    cost: float | None = None
    outcome: str = ""
    failure: str | None = None
    first_schedule_s: float | None = None
    peak_gb: float = 0.0
    phases_s: dict[str, float] = field(default_factory=dict)


def measure(side: str, request_file: Path, result_file: Path, limit_s: float) -> TimedRun:
    """`side` is `library`, `service`, `egret` or `pypsa`."""
    report = result_file.with_suffix(".run")
    command = [sys.executable, "-m", __name__, side, request_file, result_file, limit_s, report]
    timeout = None if side in ("library", "service") else limit_s + GRACE_S
    try:
        ended = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=timeout, check=False
        )
    except subprocess.TimeoutExpired:
        return TimedRun(seconds=limit_s)
    if ended.returncode:
        return TimedRun(
            failure=(ended.stderr.splitlines() or [f"exit code {ended.returncode}"])[-1]
        )
    return TimedRun(**json.loads(report.read_text()))


def _tiny() -> Request:
    units = [unit("near", 30, bus="B", min_mw=5, **reach(20)), unit("far", 10, **reach(20))]
    errors = box(loads={"B": [3, 3]})
    return parse_request(
        request(units, {"B": [50, 70]}, lines=[line("AB", 40)], uncertainty=errors)
    )


@contextmanager
def _peak_memory(run: TimedRun, root: psutil.Process) -> Iterator[None]:
    """The sum of the peaks of a process and its descendants. They need not coincide."""
    peaks: dict[int, int] = {}
    done = threading.Event()

    def sample() -> None:
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error, OSError):
                peaks[process.pid] = max(peaks.get(process.pid, 0), _high_water_mark(process))

    def watch() -> None:
        while not done.wait(0.5):
            sample()

    (watcher := threading.Thread(target=watch)).start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        sample()
        run.peak_gb = sum(peaks.values()) / 1e9


def _high_water_mark(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status")
    mark = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if psutil.LINUX else None
    return int(mark[1]) * 1024 if mark else process.memory_info().rss


def _run_peer(side: str, case: Request, limit_s: float) -> TimedRun:
    peer, run = importlib.import_module(f"benchmarks.peers.{side}_peer"), TimedRun()
    peer.solve(_tiny(), 0.001, 60)
    try:
        with _peak_memory(run, psutil.Process()):
            answer = peer.solve(case, case.options.relative_gap, limit_s)
    except (PeerCannotStateError, InfeasibleError) as error:
        return TimedRun(failure=str(error))
    run.seconds, run.cost, run.finished = answer.seconds, answer.cost, answer.cost is not None
    return run


def _run_ours(side: str, case: Request, result_file: Path, limit_s: float) -> TimedRun:
    from solver_core import Monitor, Result, solve

    run = TimedRun()
    case.options.time_limit_s = limit_s

    def note_first(result: Result) -> None:
        if run.first_schedule_s is None and result.security.verdict == "certified":
            run.first_schedule_s = time.perf_counter() - began

    if side == "library":
        solve(_tiny())
        with _peak_memory(run, psutil.Process()):
            began = time.perf_counter()
            result = solve(case, Monitor(on_schedule=note_first))
            run.seconds = time.perf_counter() - began
            note_first(result)
    else:
        from scuc_client import Client

        from ..service_site import deployment

        body = case.model_dump_json(exclude_unset=True).encode()
        with deployment(postgres=False) as site:
            server = site.serve(workers=1)
            with Client(site.url) as client:
                client.solve(_tiny())
                with _peak_memory(run, server):
                    began = time.perf_counter()
                    result = client.solve(body)
                    run.seconds = time.perf_counter() - began
    result_file.write_text(result.model_dump_json())
    secure = case.uncertainty is None or result.security.verdict == "certified"
    run.finished, run.phases_s = result.outcome == "optimal" and secure, result.timings_s
    run.cost = result.cost and result.cost.total
    run.outcome = result.outcome + (f", {result.security.verdict}" if case.uncertainty else "")
    run.outcome += "" if result.gap is None else f", gap {result.gap:.2%}"
    return run


def _main(side: str, request_file: str, result_file: str, limit_s: str, report: str) -> None:
    case = read_request(request_file)
    if side in ("library", "service"):
        run = _run_ours(side, case, Path(result_file), float(limit_s))
    else:
        run = _run_peer(side, case, float(limit_s))
    Path(report).write_text(json.dumps(asdict(run)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
