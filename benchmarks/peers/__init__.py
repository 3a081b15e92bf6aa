"""Other open tools, solving a request's deterministic problem on the same HiGHS."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PeerAnswer:
    """What a peer found. The clock covers building its model, solving, and reading the result."""

    seconds: float
    cost: float


class PeerCannotStateError(Exception):
    """The peer cannot state this request."""


class InfeasibleError(Exception):
    """The peer found that no schedule exists."""


def require_absent(peer: str, **features: object) -> None:
    """A peer that skipped part of a request would be timed on an easier problem."""
    if present := [name.replace("_", " ") for name, used in features.items() if used]:
        raise PeerCannotStateError(f"{peer} is not given: {', '.join(present)}")
