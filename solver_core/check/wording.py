"""Violations in words."""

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
