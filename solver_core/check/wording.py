"""Violations and periods in words."""

from collections.abc import Sequence
from itertools import groupby

from ..result import Violation

_WHAT = {
    "unserved_load": "the island of bus {id} is {mw} MW short",
    "surplus": "the island of bus {id} has {mw} MW too much",
    "overload": "line {id} is {mw} MW over its limit",
    "interface_overload": "interface {id} is {mw} MW past its limit",
    "reserve_shortfall": "reserve {id} is {mw} MW short",
}


def describe(violation: Violation) -> str:
    mw = f"{violation.mw:,.1f}" if violation.mw >= 1 else f"{violation.mw:.2g}"
    what = _WHAT[violation.kind].format(id=violation.id, mw=mw)
    cause = f" after the loss of {violation.outage}" if violation.outage else ""
    return f"period {violation.period}: {what}{cause}"


def runs_in_words(periods: Sequence[int]) -> str:
    """Rising periods, such as "periods 0 to 4, 9". Empty if there are none."""
    groups = groupby(enumerate(periods), lambda pair: pair[1] - pair[0])
    runs = [[period for _, period in run] for _, run in groups]
    words = ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return words and f"period{'s' * (len(periods) > 1)} {words}"
