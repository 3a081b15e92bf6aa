"""What the commands share: writing JSON, showing progress and reporting errors.

Data goes to standard output, and everything else to standard error. Markup is off, because ids
and file names are the user's text.
"""

import errno
import gzip
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pydantic_core
from rich import progress as bars
from rich.console import Console
from rich.table import Table

from solver_core import Fault, Monitor, Progress
from solver_core.frontend import TextTable

from .summary import print_result

__all__ = [
    "check_writable",
    "live_monitor",
    "print_error",
    "print_faults",
    "print_result",
    "print_table",
    "print_warning",
    "progress_display",
    "stderr",
    "stdout",
    "write_json",
]

stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True)


def write_json(data: object, path: Path | None, *, indent: int | None = None) -> None:
    """Write a model or plain data. A `.gz` name compresses; None or `-` is standard output."""
    text = pydantic_core.to_json(data, indent=indent, inf_nan_mode="null") + b"\n"
    if path is None or str(path) == "-":
        sys.stdout.buffer.write(text)
        sys.stdout.buffer.flush()
    else:
        path.write_bytes(gzip.compress(text, 6, mtime=0) if path.suffix.lower() == ".gz" else text)


def check_writable(path: Path | None) -> None:
    """Fail now, rather than after the long computation whose answer goes there."""
    if path is None or str(path) == "-":
        return
    if path.is_dir():
        raise OSError(errno.EISDIR, "is a folder; name a file", str(path))
    if not path.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist", str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise OSError(errno.EACCES, "cannot be written", str(path))


def print_table(table: TextTable, screen: Console) -> None:
    grid = Table(title=table.title, title_justify="left", box=None, pad_edge=False)
    for index, heading in enumerate(table.headings):
        grid.add_column(heading, justify="right" if index else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*row)
    screen.print(grid)


def print_error(message: str) -> None:
    stderr.print(f"Error: {message}", style="red", soft_wrap=True)


def print_warning(message: str) -> None:
    stderr.print(f"Warning: {message}", style="yellow", soft_wrap=True)


def print_faults(faults: Sequence[Fault]) -> None:
    print_error(f"the input has {len(faults)} fault{'s' * (len(faults) != 1)}")
    for fault in faults:
        stderr.print(f"  {fault}", soft_wrap=True)


@contextmanager
def live_monitor() -> Iterator[Monitor]:
    """Show progress. One Ctrl-C stops with the best answer so far; a second one aborts."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        # The default action works even while the solver's C code holds the main thread.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.write(2, b"\nStopping with the best answer so far. Press Ctrl-C again to abort.\n")

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with progress_display() as show:
            yield Monitor(on_progress=show, should_stop=stop.is_set)
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    """One live line on a terminal. In a log, one line for each phase."""
    phases: set[str] = set()
    with bars.Progress(
        bars.SpinnerColumn("line" if stderr.options.ascii_only else "dots"),
        bars.TimeElapsedColumn(),
        bars.BarColumn(bar_width=16),
        bars.TextColumn("{task.description}", markup=False),
        console=stderr,
        transient=True,
        disable=not stderr.is_terminal,
    ) as display:
        task = display.add_task("starting", total=None)

        def show(progress: Progress) -> None:
            text = describe(progress)
            display.update(
                task, description=text, completed=progress.iteration, total=progress.total
            )
            if not stderr.is_terminal and progress.phase not in phases:
                phases.add(progress.phase)
                stderr.print(f"{progress.elapsed_s:7.1f} s  {text}", soft_wrap=True)

        yield show


def describe(progress: Progress) -> str:
    cost, bound = progress.best_cost, progress.lower_bound
    parts = [progress.phase]
    if progress.total:
        parts.append(f"{progress.iteration} of {progress.total}")
    elif progress.iteration:
        parts.append(f"iteration {progress.iteration}")
    if cost is not None:
        parts.append(f"best {cost:,.0f}")
    if bound is not None:
        parts.append(f"bound {bound:,.0f}")
    if cost and bound is not None:
        parts.append(f"gap {max(cost - bound, 0) / abs(cost):.2%}")
    return ", ".join(parts)
