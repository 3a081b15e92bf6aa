"""The runs of one row as a line of Markdown."""

from statistics import median

from .rows import BenchmarkRow
from .runs import TimedRun

COLUMNS = (
    *("Case", "Day", "Gap", "Ours", "Egret", "PyPSA", "Ours / Egret", "First certified / Egret"),
    *("Peak GB: ours, Egret, PyPSA", "Our answer", "Egret's cost", "Our phases", "Check"),
)


def markdown(cells: tuple[str, ...] | list[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "/") for cell in cells) + " |"


def middle(runs: list[TimedRun]) -> TimedRun:
    """The median run; of two, the slower. A failure or a missed gap is never averaged away."""
    spoilt = [run for run in runs if run.failure] or [run for run in runs if not run.finished]
    return spoilt[0] if spoilt else sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def cells(
    row: BenchmarkRow, day: int, ours: list[TimedRun], peers: dict[str, list[TimedRun]], check: str
) -> list[str]:
    our = middle(ours)
    egret, pypsa = (middle(peers[name]) if name in peers else None for name in ("egret", "pypsa"))
    firsts = [run.first_schedule_s for run in ours if run.first_schedule_s is not None]
    first = "none: missed" if row.first_schedule_target else ""
    if len(firsts) == len(ours):
        earliest = TimedRun(seconds=median(firsts), finished=True)
        first = f"{earliest.seconds:.2f} s: {_ratio(earliest, egret, row.first_schedule_target)}"
    peak = max(run.peak_gb for run in ours)
    memory = [f"{peak:.2f}" + _verdict(peak, row.memory_target_gb, our.failure is None, True)]
    memory += [f"{run.peak_gb:.2f}" if run and run.peak_gb else "–" for run in (egret, pypsa)]
    phases = sorted(our.phases_s.items(), key=lambda phase: -phase[1])
    return [
        row.name + ", POST to result" * row.served,
        str(day),
        f"{row.gap:.1%}",
        *map(_seconds, (our, egret, pypsa)),
        _ratio(our, egret, row.target),
        first,
        ", ".join(memory),
        our.outcome + ("" if our.cost is None else f", {our.cost:,.0f}"),
        f"{egret.cost:,.0f}" if egret and egret.cost is not None else "",
        ", ".join(f"{name} {seconds:.2f}" for name, seconds in phases if seconds >= 0.005),
        check,
    ]


def _seconds(run: TimedRun | None) -> str:
    if run is None:
        return "–"
    return run.failure or f"{'' if run.finished else '> '}{run.seconds:.2f} s"


def _ratio(ours: TimedRun, peer: TimedRun | None, target: float | None) -> str:
    """A capped peer makes it an upper bound, and a gap that we did not meet a lower one."""
    if peer is None or peer.failure or ours.failure or not (ours.finished or peer.finished):
        return "unknown"
    ratio = ours.seconds / peer.seconds
    sign = "> " if not ours.finished else "" if peer.finished else "< "
    return f"{sign}{ratio:.2f}" + _verdict(ratio, target, ours.finished, peer.finished)


def _verdict(value: float, target: float | None, is_upper: bool, is_lower: bool) -> str:
    if target is None:
        return ""
    if value <= target:
        return f" (target {target:g}: {'met' if is_upper else 'not shown'})"
    return f" (target {target:g}: {'missed' if is_lower else 'not shown'})"
