"""On, start and stop, with minimum up and down times: equations 2, 4 and 5 (Rajan and Takriti)."""

from typing import NamedTuple

import numpy as np

from ..algebra import Expression
from ..arrays import Floats, Ints
from ..case.units import Units
from .statement import Statement


class Status(NamedTuple):
    on: Expression
    start: Expression
    stop: Expression
    """1 in the first period off."""


def add_status(model: Statement, units: Units) -> Status:
    ones = np.ones_like(units.max_mw)
    on = model.variable("on", units.must_be_on, units.may_be_on, integer=True)
    start = model.variable("start", 0, ones)
    stop = model.variable("stop", 0, ones)

    model.require("switching", (on - on.earlier(initial=units.initial_on)).equals(start - stop))
    model.require("minimum_up", start.over_last(units.up_window) <= on)
    model.require("minimum_down", stop.over_last(units.min_down[:, None]) <= 1 - on)
    model.pay(stop * units.shutdown_cost[:, None])
    if units.change_cost:
        model.pay(units.differs(on) * units.change_cost)
    return Status(on, start, stop)


def idle(status: Status, min_down: Ints, may_be_on: Floats) -> Expression:
    """1 where a unit is off, past its minimum down time, and allowed to run."""
    return (1 - status.on - status.stop.over_last(min_down)) * may_be_on
