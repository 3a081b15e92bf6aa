"""A proof, in words."""

from collections.abc import Sequence
from math import floor

from ..result import Guarantee, PeriodCheck, Security

METHODS = {
    "vertices": "a redispatch at every vertex of a polyhedron around the errors",
    "affine": "an affine redispatch rule whose every limit holds over the whole set",
    "kkt": "the worst violation over the set, from one mixed-integer program",
}
GUARANTEES = {
    "bands": "The bands are ramp-safe, so any sequence of those redispatches meets the ramps.",
    "whole_day": "The proof takes in the ramps, for each whole day of errors known in advance. "
    "A redispatch that keeps to `band_mw` one period at a time may not meet them.",
}
FORESIGHT = (
    "The `whole_day` guarantee assumes foresight: a period's redispatch may depend on errors that "
    "come later, so a dispatcher may be unable to follow it. For one that needs none, set "
    "options.redispatch to `bands`."
)


def proof_in_words(checks: list[PeriodCheck], guarantee: Guarantee) -> str:
    methods = sorted({check.method for check in checks if check.method})
    if not methods:
        return "The set holds only the forecast, and the schedule meets that."
    how = " or by ".join(METHODS[method] for method in methods)
    return f"Each period is proved by {how}. {GUARANTEES[guarantee]}"


def reduced_share_in_words(security: Security) -> str:
    worst = max(security.shortfalls, key=lambda short: short.short_mw)
    share = floor(1000 * security.secured_share[worst.period]) / 1000
    return (
        f"The whole set is not secured in {len(security.shortfalls)} period(s). Period "
        f"{worst.period} is {worst.short_mw:.4g} MW short, and secures "
        f"{share:.1%} of it: see security.shortfalls."
    )


def uncovered_in_words(outages: Sequence[str]) -> list[str]:
    words = "line outage(s) would split the grid and are not covered"
    return [f"{len(outages)} {words}: see security.uncovered_outages."] if outages else []
