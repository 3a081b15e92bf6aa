"""Thermal units. Minimum times are checked by counting hours, as an operator would."""

from math import isclose

import numpy as np

from .day import Array, Day, MalformedError, Problems, previous


class Fleet:
    def __init__(self, day: Day) -> None:
        self.day, result = day, day.result
        self.units = units = day.group("unit", day.network.thermal_units)
        commitment = units.reported("commitment", result.commitment)
        if not np.isin(commitment, (0, 1)).all():
            raise MalformedError("commitment holds a value other than 0 or 1")
        self.on = commitment == 1
        self.output = units.reported("dispatch_mw", result.dispatch_mw)
        self.reserve = units.reported("reserve_mw", result.reserve_mw, sparse=True)
        self.standby = units.reported("standby_mw", result.standby_mw, sparse=True)

        carried = day.request.initial_state.thermal_units if day.request.initial_state else {}
        initial = [
            (carried[u.id].status_h, carried[u.id].mw)
            if u.id in carried
            else (u.initial_status_h, u.initial_mw)
            for u in units.members
        ]
        status_h, output = np.array(initial, dtype=float).reshape(-1, 2).T
        self.initial_mw = np.nan_to_num(output)
        self.was_on = previous(self.on, status_h > 0)
        self.starts, self.stops = self.on & ~self.was_on, self.was_on & ~self.on
        self.ramps = self.on & self.was_on & previous(np.ones_like(self.on), ~np.isnan(output))
        """Where ramps link a period to the one before."""
        self.last_on = np.zeros_like(self.on)
        self.last_on[:, :-1] = self.stops[:, 1:]

        # Column t holds the hours that the unit has spent in its state when period t begins.
        self.spent_h = np.empty((len(units.ids), day.periods + 1))
        self.spent_h[:, 0] = abs(status_h)
        for period, keeps in enumerate((self.on == self.was_on).T):
            self.spent_h[:, period + 1] = self.spent_h[:, period] * keeps + day.hours
        self._passed_h = self.spent_h[:, :-1] + 1e-6 * day.hours
        self.resting = ~self.was_on & (self._passed_h < units.given("min_down_h"))

        self.minimum, self.maximum = units.given("min_mw"), units.given("max_mw")
        self.outage = (self.maximum == 0) & (self.minimum > 0)
        self.chosen_stops = self.stops & ~self.outage
        self.shutdown_limit = units.given("shutdown_limit_mw")
        self.start_ceiling = np.minimum(self.maximum, units.given("startup_limit_mw"))
        self.floor = self.minimum * self.on
        self.ceiling = self.on * np.minimum(
            np.where(self.starts, self.start_ceiling, self.maximum),
            np.where(self.last_on, self.shutdown_limit, np.inf),
        )
        self.up_per_h = units.given("ramp_up_mw_per_h")
        self.down_per_h = units.given("ramp_down_mw_per_h")

    def reach(self) -> tuple[Array, Array]:
        """The lowest and highest output that a redispatch can get to."""
        up, down = self.units.given("corrective_up_mw"), self.units.given("corrective_down_mw")
        up = np.where(np.isinf(up), self.up_per_h * 10 / 60, up)
        down = np.where(np.isinf(down), self.down_per_h * 10 / 60, down)
        return np.maximum(self.output - down, self.floor), np.minimum(
            self.output + up, self.ceiling
        )

    def band(self) -> tuple[Array, Array]:
        units, bands = self.units, self.day.result.band_mw
        low = units.reported("band_mw", {name: band.low for name, band in bands.items()})
        return low, units.reported("band_mw", {name: band.high for name, band in bands.items()})

    def check_commitment(self) -> Problems:
        units, resting = self.units, self.resting
        early = self.chosen_stops & (self._passed_h < units.given("min_up_h"))
        yield from units.flag(early, "breaks min_up_h")
        yield from units.flag(self.starts & resting, "breaks min_down_h")
        yield from units.flag(self.on & self.outage, "runs during an outage")
        idle = ~(self.on | self.outage | resting)
        yield from units.flag(idle & (units.given("must_run") == 1), "must run, but is off")
        yield from units.flag(
            units.given("fixed_commitment", np.nan) == ~self.on, "breaks fixed_commitment"
        )

    def check_output(self) -> Problems:
        yield from self.units.within("output", self.output, self.floor, self.ceiling)
        yield from self._check_ramps("output", self.output, self.output)
        excess = self.initial_mw[:, None] - self.shutdown_limit[:, :1]
        yield from self.units.over(
            np.where(self.chosen_stops[:, :1], excess, 0), "stops from above its shut-down limit"
        )

    def check_spinning_reserve(self) -> Problems:
        units, day = self.units, self.day
        ramp = previous(self.output, self.initial_mw) + self.up_per_h * day.hours
        top = np.minimum(self.ceiling, np.where(self.ramps, ramp, np.inf))
        most = np.minimum((top - self.output).clip(0), units.given("reserve_limit_mw"))
        yield from units.within("reserve", self.reserve, 0, most)
        counted = self.reserve * units.given("reserve_in_ramp_down")
        fall = previous(self.output + counted, self.initial_mw) - self.output
        applies = self.on & self.was_on & (previous(counted, 0 * self.initial_mw) > 0)
        excess = np.where(applies, fall - self.down_per_h * day.hours, 0)
        yield from units.over(excess, "falls too fast from its output plus reserve")

    def check_bands(self) -> Problems:
        if not self.day.has_bands:
            return
        units, (low, high), (lowest, highest) = self.units, self.band(), self.reach()
        yield from units.within("the band's low end", low, lowest, self.output)
        yield from units.within("the band's high end", high, self.output, highest)
        if self.day.has_safe_bands:
            yield from self._check_ramps("the band", low, high)

    def check_end_state(self) -> Problems:
        if (state := self.day.result.end_state) is None:
            yield "end_state is missing"
            return
        if state.thermal_units.keys() != self.units.index.keys():
            yield "end_state does not list the request's units"
            return
        last = self.day.last_binding
        for row, name in enumerate(self.units.ids):
            told, output = state.thermal_units[name], self.output[row, last]
            status_h = self.spent_h[row, last + 1] * (1 if self.on[row, last] else -1)
            if not isclose(told.status_h, status_h, abs_tol=1e-6):
                yield f"unit {name}: end_state gives {told.status_h:g} h, not {status_h:g}"
            if not abs(told.mw - output) <= self.units.tolerance:
                yield f"unit {name}: end_state gives {told.mw:g} MW, not {output:g}"

    def _check_ramps(self, name: str, low: Array, high: Array) -> Problems:
        running, hours = self.ramps, self.day.hours
        rise = high - previous(low, self.initial_mw) - self.up_per_h * hours
        fall = previous(high, self.initial_mw) - low - self.down_per_h * hours
        yield from self.units.over(np.where(running, rise, 0), f"{name} exceeds the ramp up")
        yield from self.units.over(np.where(running, fall, 0), f"{name} exceeds the ramp down")
