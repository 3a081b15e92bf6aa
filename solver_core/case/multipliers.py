"""What bound in one solve, under the network's ids, for a later solve to start from."""

from collections.abc import Callable, Iterable
from typing import Annotated, Literal, Self

from pydantic import Field

from .fields import Count, Id, Input, Number, Positive

MOST_ENTRIES = 5000


class NamedLimit(Input):
    """One side of a flow limit."""

    id: Id
    """A line, or else an interface."""
    direction: Literal[1, -1] = 1
    """1 limits the flow from `from_bus` to `to_bus`, or an interface's `max_mw`."""
    outage: Id | None = None
    """The line after whose loss it holds."""


class BindingLimit(NamedLimit):
    """A limit that bound in the forecast case."""

    periods: list[Count]


class WeightedLimit(NamedLimit):
    """A limit with its μ."""

    weight: Positive


class BindingCut(Input):
    """The weights of a sum of network constraints. Only their ratios matter."""

    periods: list[Count]
    limits: list[WeightedLimit] = []
    balance: dict[Id, Number] = {}
    """Each island's λ, under its first bus."""
    lost_unit: Id | None = None


class NamedMultipliers(Input):
    """They hold no MW and no cost, so whatever they are, the rows built from them are valid."""

    flow_limits: Annotated[list[BindingLimit], Field(max_length=MOST_ENTRIES)] = []
    cuts: Annotated[list[BindingCut], Field(max_length=MOST_ENTRIES)] = []

    def moved(self, places: Callable[[int], Iterable[int]]) -> Self:
        """On another horizon, in which each period has these places."""
        changed = {}
        for name, entries in self:
            moved = (
                (each, sorted({k for t in each.periods for k in places(t)})) for each in entries
            )
            changed[name] = [each.model_copy(update={"periods": at}) for each, at in moved if at]
        return self.model_copy(update=changed)
