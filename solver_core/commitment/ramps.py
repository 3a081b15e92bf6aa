"""Ramps between two ranges of output: equations 35 and 36."""

from typing import NamedTuple

from ..algebra import Expression
from ..arrays import Bools
from ..case.units import Units, before
from .statement import Model, Restriction


class Ramps(NamedTuple):
    """How far each unit may rise and fall into each period. It is linear in the commitment."""

    units: Units
    rise: Expression
    fall: Expression

    def spare_up(self, low: Expression, high: Expression) -> tuple[Expression, Bools]:
        """What is left from `low` in one period to `high` in the next; and where it can bind."""
        units = self.units
        binds = units.rise_limit < units.max_mw - before(units.min_mw, units.initial_mw)
        return self.rise - high + low.earlier(initial=units.initial_mw), binds

    def spare_down(self, low: Expression, high: Expression) -> tuple[Expression, Bools]:
        """What is left from `high` in one period to `low` in the next; and where it can bind."""
        units = self.units
        binds = units.fall_limit < before(units.max_mw, units.initial_mw) - units.min_mw
        return self.fall - high.earlier(initial=units.initial_mw) + low, binds

    def limit_dispatch(self, model: Model, power: Expression, reserve: Expression) -> None:
        """Spinning reserve must be within reach of the last period's output too."""
        spare, binds = self.spare_up(power, power + reserve)
        model.require("ramp_up", spare >= 0, binds)
        highest = power + reserve * self.units.reserve_in_ramp_down[:, None]
        spare, binds = self.spare_down(power, highest)
        model.require("ramp_down", spare >= 0, binds)

    def limit_band(
        self,
        model: Model,
        low: Expression,
        high: Expression,
        restriction: Restriction | None,
        where: Bools | bool = True,
    ) -> None:
        """Let any point of one period's band follow any point of the band before."""
        for spare, binds in (self.spare_up(low, high), self.spare_down(low, high)):
            model.require("band_ramp", spare >= 0, binds & where, restriction)
