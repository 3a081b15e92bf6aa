"""The loss of one line, in the forecast case."""

from collections.abc import Iterator

import numpy as np

from .circuit import bridges
from .day import Array, Problems
from .network import PowerFlow

# Outages are taken this many at a time, so that no line-by-line matrix is ever held.
BATCH = 128
# Where less than this share of a transfer between a line's ends takes other paths, dividing by
# that share would magnify rounding errors.
LEAST_DETOUR = 1e-4


def check_line_outages(flow: PowerFlow) -> Problems:
    day, lines = flow.day, flow.day.lines
    asked = day.request.contingencies.lines
    listed = np.array([lines.index[name] for name in (lines.ids if asked == "all" else asked)], int)
    splitting: set[str] = set()
    if len(listed):
        start, end = day.bus_rows(lines, "from_bus"), day.bus_rows(lines, "to_bus")
        splits = bridges(start, end, flow.circuit.first_buses, len(day.buses.ids))[listed]
        splitting.update(lines.ids[lost] for lost in listed[splits])
        limit = flow.emergency_limit()
        if day.request.penalties.outage_overload_per_mwh is None:
            limit = limit + flow.slack.allowed["overload"]
        for lost, rows, flows in _flows_after(flow, listed[~splits], limit):
            if flows is None:
                splitting.add(lines.ids[lost])
            else:
                yield from _overloads(flow, lost, rows, abs(flows) - limit[rows])
    reported = set(day.result.security.uncovered_outages)
    for name in sorted(splitting - reported):
        yield f"line {name}: its loss splits the grid, but uncovered_outages does not list it"
    for name in sorted(reported - splitting):
        yield f"line {name}: uncovered_outages lists it, but it is no outage that splits the grid"


def _flows_after(
    flow: PowerFlow, outages: Array, limit: Array
) -> Iterator[tuple[int, Array, Array | None]]:
    """Each lost line, with the lines that it might overload and their flows."""
    least_room = (limit - abs(flow.flows)).min(axis=1)
    for first in range(0, len(outages), BATCH):
        batch = outages[first : first + BATCH]
        transfers = flow.circuit.flows(flow.ends[:, batch].toarray())
        for lost, transfer in zip(batch, transfers.T, strict=True):
            if abs(detour := 1 - transfer[lost]) < LEAST_DETOUR:
                yield lost, np.arange(len(limit)), flow.without(lost)
                continue
            shares = transfer / detour
            at_risk = abs(shares) * abs(flow.flows[lost]).max() > least_room
            at_risk[lost] = False
            rows = np.flatnonzero(at_risk)
            yield lost, rows, flow.flows[rows] + np.outer(shares[rows], flow.flows[lost])


def _overloads(flow: PowerFlow, lost: int, rows: Array, excess: Array) -> Problems:
    ids, tolerance = flow.day.lines.ids, flow.day.tolerance_mw
    if (excess > tolerance).any():
        excess -= flow.slack.after_outage(ids[lost])[rows]
        row, period = np.unravel_index(excess.argmax(), excess.shape)
        if (worst := excess[row, period]) > tolerance:
            where = f"line {ids[rows[row]]}, period {period}"
            yield f"{where}: losing line {ids[lost]} overloads it by {worst:.6g}"
