"""The range within which a scenario may move each unit."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..arrays import Floats
from ..case.units import Units
from .output import shortfall_in_brief_run, shortfall_near_switches
from .statement import Statement
from .status import Status


class Banded(NamedTuple):
    """Sources' output in the forecast case, and its least and most in a scenario."""

    base: Expression
    low: Expression
    high: Expression

    @classmethod
    def rigid(cls, base: Expression) -> "Banded":
        return cls(base, base, base)


def add_band(
    model: Statement, units: Units, status: Status, power: Expression, *, ramped: bool
) -> Banded:
    span = units.max_mw - units.min_mw

    def headroom(name: str, reach: Floats) -> Expression:
        """A unit that a start or a stop holds near its minimum has less headroom either way."""
        most = np.minimum(reach[:, None], span)
        headroom = model.variable(name, 0, most)
        level = units.min_mw + most
        lacking = shortfall_near_switches(units, status, level, ramp_in=ramped, ramp_out=ramped)
        model.require(
            f"corrective_{name}", headroom <= status.on * most - lacking, where=most < span
        )
        lacking, brief = shortfall_in_brief_run(units, status, level)
        model.require(
            f"{name}_in_brief_run", headroom <= status.on * most - lacking, brief & (most < span)
        )
        return headroom

    return Banded(
        power, power - headroom("down", units.reach_down), power + headroom("up", units.reach_up)
    )
