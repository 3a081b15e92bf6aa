"""The loss of one line, in the forecast case."""

import numpy as np

from .day import TOLERANCE_MW, Array, Problems
from .network import PowerFlow, count_islands

# Outages are taken this many at a time, so that no line-by-line matrix is ever held.
BATCH = 128


def check_line_outages(flow: PowerFlow) -> Problems:
    day, lines = flow.day, flow.day.lines
    asked = day.request.contingencies.lines
    listed = np.array([lines.index[name] for name in (lines.ids if asked == "all" else asked)], int)
    splitting: set[str] = set()
    if len(listed):
        limit = flow.emergency_limit()
        if day.request.penalties.outage_overload_per_mwh is None:
            limit = limit + flow.slack.allowed["overload"]
        least_room = (limit - abs(flow.flows)).min(axis=1)
        for batch in np.split(listed, range(BATCH, len(listed), BATCH)):
            transfers = flow.caused_by(flow.ends[:, batch].toarray())
            for lost, transfer in zip(batch, transfers.T, strict=True):
                detour = 1 - transfer[lost]
                if _splits(flow, lost, detour):
                    splitting.add(lines.ids[lost])
                else:
                    yield from _overloads(flow, lost, transfer / detour, limit, least_room)
    reported = set(day.result.security.uncovered_outages)
    for name in sorted(splitting - reported):
        yield f"line {name}: its loss splits the grid, but uncovered_outages does not list it"
    for name in sorted(reported - splitting):
        yield f"line {name}: uncovered_outages lists it, but it is no outage that splits the grid"


def _splits(flow: PowerFlow, lost: int, detour: float) -> bool:
    """`detour` is the share of a transfer between the line's ends that takes other paths."""
    if not 1e-10 < abs(detour) < 1e-5:
        return abs(detour) <= 1e-10
    kept = np.delete(np.arange(flow.ends.shape[1]), lost)
    return count_islands(flow.ends[:, kept])[0] > flow.islands


def _overloads(
    flow: PowerFlow, lost: int, shares: Array, limit: Array, least_room: Array
) -> Problems:
    """Each line takes its share of what the lost one carried."""
    ids = flow.day.lines.ids
    at_risk = abs(shares) * abs(flow.flows[lost]).max() > least_room
    at_risk[lost] = False
    rows = np.flatnonzero(at_risk)
    excess = abs(flow.flows[rows] + np.outer(shares[rows], flow.flows[lost])) - limit[rows]
    if (excess > TOLERANCE_MW).any():
        excess -= flow.slack.after_outage(ids[lost])[rows]
        row, period = np.unravel_index(excess.argmax(), excess.shape)
        if (worst := excess[row, period]) > TOLERANCE_MW:
            where = f"line {ids[rows[row]]}, period {period}"
            yield f"{where}: losing line {ids[lost]} overloads it by {worst:.6g}"
