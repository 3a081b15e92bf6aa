"""The range within which a scenario may move each unit."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..case.units import Units
from .algebra import Expression, Statement
from .output import spare_ramp_down, spare_ramp_up
from .status import Status


class Banded(NamedTuple):
    """Sources' output in the forecast case, and its least and most in a scenario."""

    base: Expression
    low: Expression
    high: Expression

    @classmethod
    def rigid(cls, base: Expression) -> "Banded":
        return cls(base, base, base)


def add_band(model: Statement, units: Units, status: Status, power: Expression) -> Banded:
    span = units.max_mw - units.min_mw
    reach_up, reach_down = units.reach_up[:, None], units.reach_down[:, None]
    up = model.variable("reach_up", 0, np.minimum(reach_up, span))
    down = model.variable("reach_down", 0, np.minimum(reach_down, span))
    model.require("corrective_up", up <= status.on * reach_up, where=reach_up < span)
    model.require("corrective_down", down <= status.on * reach_down, where=reach_down < span)
    return Banded(power, power - down, power + up)


def keep_ramp_safe(model: Statement, units: Units, status: Status, band: Banded) -> Ints:
    """Let any point of one period's band follow any point of the band before. Returns the rows.

    Proofs of single periods then prove the whole day. It is a restriction: a redispatch that
    knows the later periods can do with less.
    """
    spare, binds = spare_ramp_up(units, status, band.low, band.high)
    rising = model.require("band_ramp_up", spare >= 0, where=binds)
    spare, binds = spare_ramp_down(units, status, band.low, band.high)
    return np.append(rising, model.require("band_ramp_down", spare >= 0, where=binds))
