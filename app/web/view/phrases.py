"""Numbers and lists as a sentence has them."""

from collections.abc import Sequence
from math import floor

MOST_NAMED = 6


def amount(value: float) -> str:
    """A cost, in whatever currency the request used."""
    return f"{value:z,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:z,.2f}"


def megawatts(mw: float) -> str:
    """To a tenth, or to three figures if that would hide it."""
    return f"{mw:z,.1f}" if abs(mw) >= 1 or abs(mw) < 1e-6 else f"{mw:.3g}"


def percent(share: float) -> str:
    return f"{share:z.2%}"


def secured(share: float) -> str:
    """Never rounded up."""
    return f"{floor(1000 * share + 1e-6) / 10:.1f}%"


def confidence(share: float) -> str:
    return f"{100 * share:.6g}%"


def count(number: float, noun: str) -> str:
    return f"{number:,g} {noun}{'' if number == 1 else 's'}"


def listing(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED + 1:
        names = [*names[:MOST_NAMED], f"{len(names) - MOST_NAMED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
