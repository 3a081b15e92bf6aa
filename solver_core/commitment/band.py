"""The range within which a scenario may move each unit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..case.units import Units
from .algebra import Expression, Statement
from .output import shortfall_in_brief_run, shortfall_near_switches, spare_ramp_down, spare_ramp_up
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

    def room(name: str, reach: Floats) -> Expression:
        """A unit that a start or a stop holds near its minimum has less room either way."""
        most = np.minimum(reach[:, None], span)
        room = model.variable(name, 0, most)
        level = units.min_mw + most
        lacking = shortfall_near_switches(units, status, level, ramp_in=ramped, ramp_out=ramped)
        model.require(f"corrective_{name}", room <= status.on * most - lacking, where=most < span)
        lacking, brief = shortfall_in_brief_run(units, status, level)
        model.require(
            f"{name}_in_brief_run", room <= status.on * most - lacking, brief & (most < span)
        )
        return room

    return Banded(power, power - room("down", units.reach_down), power + room("up", units.reach_up))


def keep_ramp_safe(model: Statement, units: Units, status: Status, band: Banded) -> Ints:
    """Let any point of one period's band follow any point of the band before. Returns the rows.

    Proofs of single periods then prove the whole day. It is a restriction: a redispatch that
    knows the later periods can do with less.
    """
    spare, binds = spare_ramp_up(units, status, band.low, band.high)
    rising = model.require("band_ramp_up", spare >= 0, where=binds)
    spare, binds = spare_ramp_down(units, status, band.low, band.high)
    return np.append(rising, model.require("band_ramp_down", spare >= 0, where=binds))
