"""Runs as Markdown. A time that was cut short is shown as the bound that it is."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

from .rows import BenchmarkRow

OURS = ("Case", "Gap asked", "Ours", "First schedule", "Final gap", "GB")
THEIRS = ("Rival", "Its time", "Its first", "Its gap", "Its GB", "Ratio")


@dataclass
class TimedRun:
    seconds: float
    finished: bool = False
    """Whether the gap was met. If not, `seconds` is a lower bound on the time that takes."""
    outcome: str = "stopped"
    first_schedule_s: float | None = None
    """Certified, in a robust run."""
    gap: float | None = None
    cost: float | None = None
    lower_bound: float | None = None
    peak_gb: float = 0.0
    cap_s: float = 0.0
    note: str = ""

    @property
    def counts(self) -> bool:
        return self.outcome not in ("failed", "cannot model it")


class Ratio(NamedTuple):
    value: float
    ours_finished: bool
    rival_finished: bool

    def __str__(self) -> str:
        if not (self.ours_finished or self.rival_finished):
            return "unknown"
        sign = "> " if not self.ours_finished else "" if self.rival_finished else "< "
        return f"{sign}{self.value:.2f}"


class TableLine(NamedTuple):
    row: BenchmarkRow
    ours: TimedRun
    rivals: dict[str, TimedRun]

    @property
    def fastest(self) -> tuple[str, TimedRun] | None:
        """A rival that was stopped sooner than another finished may be the faster."""
        able = {name: run for name, run in self.rivals.items() if run.counts}
        if not able:
            return None
        name = min(able, key=lambda name: able[name].seconds)
        names = [name] if able[name].finished else able
        return ", ".join(names), able[name]

    @property
    def ratio(self) -> Ratio | None:
        if not self.fastest or not self.ours.counts:
            return None
        rival = self.fastest[1]
        return Ratio(self.ours.seconds / rival.seconds, self.ours.finished, rival.finished)


def markdown(lines: list[TableLine]) -> str:
    columns = OURS + THEIRS * any(line.rivals for line in lines)
    aligned = ["---" if column in ("Case", "Rival") else "--:" for column in columns]
    rows = [columns, aligned, *(_cells(line)[: len(columns)] for line in lines)]
    notes = [
        f"{run.note}."
        for line in lines
        for run in line.rivals.values()
        if run.note and not run.seconds
    ]
    notes += [f"**{line.row.name}: {fault}**" for line in lines for fault in faults(line)]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join(filter(None, [table, summary(lines), *dict.fromkeys(notes)]))


def summary(lines: list[TableLine]) -> str:
    ratios = {line.row.name: line.ratio for line in lines if line.ratio}
    closed = {name: ratio for name, ratio in ratios.items() if ratio.ours_finished}
    words = []
    if closed:
        are_exact = all(ratio.rival_finished for ratio in closed.values())
        mean = Ratio(geometric_mean(ratio.value for ratio in closed.values()), True, are_exact)
        worst = max(closed, key=lambda name: closed[name].value)
        words.append(
            f"We closed {len(closed)} of {len(ratios)}. Over those, the ratio's geometric mean is "
            f"{mean}, and the worst is {closed[worst]} (`{worst}`)."
        )
    if ratios and (unclosed := [line.row.name for line in lines if not line.ours.finished]):
        words.append(f"Not closed: {'; '.join(f'`{name}`' for name in unclosed)}.")
    return " ".join(words)


def faults(line: TableLine) -> list[str]:
    """Runs that failed, and answers that cannot both be right."""
    runs, ours, entrant = {"ours": line.ours} | line.rivals, line.ours, line.row.ours
    found = [f"{name} failed: {run.note}" for name, run in runs.items() if run.outcome == "failed"]
    for name, run in line.rivals.items():
        variant = line.row.rivals[name].variant
        is_same = variant == entrant.variant
        if not run.finished or not (is_same or variant == "deterministic"):
            continue
        if run.cost is None:
            if ours.cost is not None:
                found.append(f"{name} finds no schedule, and we have one")
        elif ours.cost is not None and ours.cost < run.cost - (entrant.gap + 1e-6) * abs(run.cost):
            found.append(f"our cost is below {name}'s bound")
        elif is_same and ours.outcome == "infeasible":
            found.append(f"we find no schedule, and {name} has one")
        elif is_same and (ours.lower_bound or 0) > run.cost + 1e-6 * abs(run.cost):
            found.append(f"our bound is above {name}'s cost")
    return found


def _cells(line: TableLine) -> list[str]:
    name, rival = line.fastest or ("", None)
    theirs = _run_cells(rival) if rival else [""] * 4
    asked = f"`{line.row.name}`", f"{line.row.ours.gap:.1%}"
    return [*asked, *_run_cells(line.ours), name, *theirs, str(line.ratio or "")]


def _run_cells(run: TimedRun) -> Iterable[str]:
    if not run.counts:
        return run.outcome, "", "", ""
    first = "" if run.first_schedule_s is None else _seconds(run.first_schedule_s)
    gap = run.outcome.replace("_", " ") if run.gap is None else f"{run.gap:.2%}"
    gap = "" if gap in ("optimal", "stopped", "done") else gap
    return "> " * (not run.finished) + _seconds(run.seconds), first, gap, f"{run.peak_gb:.2f}"


def _seconds(seconds: float) -> str:
    return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s"
