"""The whole problem as one MIP, with a copy of the redispatch for every given day of errors.

It is kept unlike the solver on purpose: one binary a unit and period, big-M ramps, bus angles,
and a fresh set of angles for each outage. It imports nothing from the solver. Its big-M terms
suit systems of about 100 MW, so give it no other size.

Each day's redispatch has binaries of its own, for quick starts and for stores' modes. That makes it
non-convex, so a set's vertices then give only a relaxation.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf, radians

import highspy

from tests.oracle.profiles import at, is_out
from tests.oracle.reserves import Reserves

BIG_MW = 1e3
COUPLER_PU = 1e-6


class ExtensiveForm:
    """With `held`, a result, the schedule is fixed and the objective is the worst imbalance.

    The forecast case may use for free the slack that a scenario needs. A bus may buy slack up to
    its highest load in `shed_days`, by default the `error_days`.
    """

    def __init__(self, request, error_days, *, held=None, shed_days=None):
        self.request, self.network, self.held = request, request.network, held
        self.shed_days = [{}, *(shed_days or error_days)]
        self.periods = range(request.forecast.periods)
        self.hours = request.forecast.period_minutes / 60
        self.mip = highspy.Highs()
        self.mip.silent()
        self.costs, self.slack, self.checked_losses = [], {}, set()
        self.radial = {line.id for line in self.network.lines if is_radial(self.network, line)}
        self.on, self.output, self.spare, self.transfer = {}, {}, {}, {}
        self.stored, self.levels, self.served, self.taken, self.backwards = {}, {}, {}, {}, {}
        self.emptying, self.worst_imbalance = {}, self.variable()
        for unit in self.network.thermal_units:
            self.on |= self._commit(unit, scheduled=True)
            self._price_switching(unit)
            self._run(unit)
        for store in self.network.storage:
            self._cycle(store)
        self._trade()
        self.bands = {}
        if error_days:
            self.bands = self._bands()
        for period in self.periods:
            self._balance(period, {}, self.output, self.stored, forecast_case=True)
        Reserves(self)
        for errors in [{}, *error_days]:
            self._redispatch(errors)

    def solve(self):
        """The least objective, or None if there is no solution."""
        self.mip.setOptionValue("mip_rel_gap", 1e-7)
        self.mip.setOptionValue("mip_feasibility_tolerance", 1e-8)
        self.mip.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        objective = self.worst_imbalance if self.held else self.mip.qsum(self.costs)
        self.mip.minimize(objective)
        if self.mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert self.mip.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.mip.getObjectiveValue()

    def variable(self, low=0, high=inf, *, held_at=None, binary=False):
        if self.held and held_at:
            value, noise = held_at(self.held), 0 if binary else 1e-5
            low, high = max(low, value - noise), min(high, value + noise)
        add = self.mip.addIntegral if binary else self.mip.addVariable
        return add(low, high)

    def require(self, *rows):
        for row in rows:
            # `addConstr` would raise where an interface's terms cancel to rounding noise.
            terms = defaultdict(float)
            for column, weight in zip(row.idxs, row.vals, strict=True):
                terms[column] += weight
            status = self.mip.addRow(*row.bounds, len(terms), list(terms), list(terms.values()))
            assert status != highspy.HighsStatus.kError

    def bought(self, kind, name, t, price, *, outage=None, most=inf):
        """Penalised slack: paid for once, for the forecast case and every scenario."""
        key = kind, name, t, outage
        if price is None:
            return 0
        if self.held:
            listed = [v.mw for v in self.held.slack if (v.kind, v.id, v.period, v.outage) == key]
            return sum(mw + 1e-5 for mw in listed)
        if key not in self.slack:
            self.slack[key] = self.variable(0, most)
            self.costs.append(price * self.hours * self.slack[key])
        return self.slack[key]

    def slack_mwh(self):
        return self.hours * sum(map(self.mip.val, self.slack.values()))

    def _commit(self, unit, *, scheduled):
        name, spent = unit.id, abs(unit.initial_status_h)
        was_on = int(unit.initial_status_h > 0)
        on = {-1: self.variable(was_on, was_on)}
        rests_until = 0 if was_on else unit.min_down_h - spent
        for t in self.periods:
            held_at = scheduled and (lambda r, t=t: r.commitment[name][t])
            on[t] = self.variable(0, 1, binary=True, held_at=held_at)
            now = t * self.hours + 1e-9
            minimum_h = unit.min_up_h if was_on else unit.min_down_h
            if spent + now < minimum_h and not (was_on and is_out(unit, range(t + 1))):
                self.require(on[t] == was_on)
            if at(unit.fixed_commitment, t) is not None:
                self.require(on[t] == unit.fixed_commitment[t])
            if is_out(unit, [t]):
                self.require(on[t] == 0)
                ran = t and at(unit.max_mw, t - 1) and now - self.hours >= rests_until
                if ran or (was_on and t == 0):
                    rests_until = t * self.hours + unit.min_down_h
            elif unit.must_run and now >= rests_until:
                self.require(on[t] == 1)
            for s in range(t):
                excused = is_out(unit, range(s, t + 1))
                if (t - s) * self.hours + 1e-9 < unit.min_up_h and not excused:
                    self.require(on[t] >= on[s] - on[s - 1])
                if (t - s) * self.hours + 1e-9 < unit.min_down_h:
                    self.require(1 - on[t] >= on[s - 1] - on[s])
        return {(name, t): variable for t, variable in on.items()}

    def _recommit(self, unit):
        """One day's commitment: the schedule's with more runs, none of which puts off a stop."""
        name, on = unit.id, self._commit(unit, scheduled=False)
        for t in self.periods:
            now, before = self.on[name, t], self.on[name, t - 1]
            self.require(on[name, t] >= now, on[name, t] <= 1 + now - before)
            if not self._standby(unit, t):
                self.require(on[name, t] <= on[name, t - 1] + now)
        return on

    def _standby(self, unit, t):
        """A held result that gives a guarantee must do with the units that it names."""
        if not (self.held and self.held.security.guarantee):
            return BIG_MW
        return at(self.held.standby_mw.get(unit.id), t, 0)

    def _quick_start(self, unit, t, *, whole=True):
        """The output of an idle unit that is started for one period alone."""
        rested_h = abs(unit.initial_status_h) + t * self.hours + 1e-9
        resting = unit.initial_status_h < 0 and rested_h < unit.min_down_h
        barred = resting or at(unit.fixed_commitment, t) == 0 or not self._standby(unit, t)
        if barred or not unit.quick_start:
            return 0
        started, output = self.variable(0, 1, binary=whole), self.variable()
        for s in range(-1, t + 1):
            if s >= t - 1 or (t - 1 - s) * self.hours + 1e-9 < unit.min_down_h:
                self.require(started <= 1 - self.on[unit.id, s])
        most = min(at(unit.max_mw, t), at(unit.startup_limit_mw, t, inf), self._standby(unit, t))
        self.require(output >= at(unit.min_mw, t) * started, output <= most * started)
        return output

    def _price_switching(self, unit):
        on = {t: self.on[unit.id, t] for t in [-1, *self.periods]}
        for t in self.periods:
            start, stop = self.variable(), self.variable()
            self.require(stop >= unit.shutdown_cost * (on[t - 1] - on[t]))
            for first_off in range(-1, t):
                off_h = (t - first_off) * self.hours
                if first_off < 0:
                    off_h = abs(unit.initial_status_h) + t * self.hours
                ran = self.mip.qsum(on[s] for s in range(first_off, t))
                self.require(start >= _start_cost(unit, off_h) * (on[t] - ran))
            self.costs += [start, stop]

    def _run(self, unit):
        name = unit.id
        known = unit.initial_mw or 0
        self.output[name, -1] = self.variable(known, known)
        if known > at(unit.shutdown_limit_mw, 0, inf) and not is_out(unit, [0]):
            self.require(self.on[name, 0] == 1)
        for t in self.periods:
            output = self.variable(held_at=lambda r, t=t: r.dispatch_mw[name][t])
            spare = self.variable(0, at(unit.reserve_limit_mw, t, inf))
            self.output[name, t], self.spare[name, t] = output, spare
            self._limit(unit, t, output, output + spare, self.on)
            before = self.output[name, t - 1]
            self._ramp(unit, t, self.on, rise=output + spare - before, fall=before - output)
            self._pay(self._fuel(unit, t, output))

    def _pay(self, cost_per_h):
        """For running the forecast case."""
        self.costs.append(self.hours * cost_per_h)

    def _fuel(self, unit, t, output):
        cost, on = self.variable(-inf), self.on[unit.id, t]
        points = [(at(point.mw, t), at(point.cost_per_h, t)) for point in unit.cost_curve]
        for (x0, y0), (x1, y1) in list(pairwise(points)) or [points * 2]:
            slope = (y1 - y0) / (x1 - x0) if x1 > x0 else 0
            self.require(cost >= (y0 - slope * x0) * on + slope * output)
        return cost

    def _limit(self, unit, t, low, high, on):
        now = on[unit.id, t]
        self.require(low >= at(unit.min_mw, t) * now, high <= at(unit.max_mw, t) * now)
        for limit, neighbour in ((unit.startup_limit_mw, t - 1), (unit.shutdown_limit_mw, t + 1)):
            if limit is not None and (unit.id, neighbour) in on:
                self.require(high <= at(limit, t) + BIG_MW * on[unit.id, neighbour])

    def _ramp(self, unit, t, on, rise, fall):
        excused = BIG_MW * (2 - on[unit.id, t] - on[unit.id, t - 1])
        for change, rate in ((rise, unit.ramp_up_mw_per_h), (fall, unit.ramp_down_mw_per_h)):
            if rate is not None and (t or unit.initial_mw is not None):
                self.require(change <= rate * self.hours + excused)

    def _cycle(self, store):
        """`levels` holds the level before each period, and after the last."""
        first = level = store.initial_level_mwh
        if store.cyclic:
            first = level = self.variable(held_at=lambda r: r.storage[store.id].level_mwh[-1])
        for t in self.periods:
            charge = self.variable(held_at=lambda r, t=t: r.storage[store.id].charge_mw[t])
            discharge = self.variable(held_at=lambda r, t=t: r.storage[store.id].discharge_mw[t])
            spill = self.variable(held_at=lambda r, t=t: at(r.storage[store.id].spill_mw, t, 0))
            self.levels[store.id, t], self.stored[store.id, t] = level, discharge - charge
            level, modes = self._use(store, t, level, charge, discharge, spill)
            self.emptying[store.id, t] = modes[1]
            self._pay(at(store.charge_cost_per_mwh, t) * charge)
            self._pay(at(store.discharge_cost_per_mwh, t) * discharge)
            self._pay(at(store.spill_cost_per_mwh, t) * spill)
        self.levels[store.id, len(self.periods)] = level
        self.require(level >= at(store.final_min_level_mwh, 0, 0))
        self.require(level <= at(store.final_max_level_mwh, 0, BIG_MW))
        if store.cyclic:
            self.require(level == first)

    def _use(self, store, t, before, charge, discharge, spill):
        """The level after one period, and the two modes."""
        filling, emptying = (self.variable(0, 1, binary=True) for _ in range(2))
        stored = at(store.charge_efficiency, t) * charge
        drawn = discharge * (1 / at(store.discharge_efficiency, t))
        kept = before * at(store.retention_per_h, t) ** self.hours
        level = self.variable(at(store.min_level_mwh, t), at(store.max_level_mwh, t))
        self.require(
            level == kept + self.hours * (stored - drawn + at(store.inflow_mw, t) - spill),
            spill <= at(store.inflow_mw, t),
            charge >= at(store.min_charge_mw, t) * filling,
            charge <= at(store.max_charge_mw, t) * filling,
            discharge >= at(store.min_discharge_mw, t) * emptying,
            discharge <= at(store.max_discharge_mw, t) * emptying,
            filling + emptying <= 1 + store.simultaneous,
        )
        return level, (filling, emptying)

    def _react(self, store, t, before):
        """A power within the store's reach and any band, the level after it, and its modes."""
        if not store.corrective_mw:
            return self.stored[store.id, t], before, None
        charge, discharge = self.variable(), self.variable()
        self._near(discharge - charge, self.stored[store.id, t], store.corrective_mw)
        if band := self.bands.get((store.id, "store", t)):
            self.require(band[0] <= discharge - charge, discharge - charge <= band[1])
        return discharge - charge, *self._use(store, t, before, charge, discharge, self.variable())

    def _near(self, moved, base, step):
        self.require(moved - base <= step, moved - base >= -step)

    def _trade(self):
        for t in self.periods:
            for load in self.network.responsive_loads:
                served = self.served[load.id, t] = self.variable(
                    0,
                    at(load.max_mw, t),
                    held_at=lambda r, k=load.id, t=t: r.responsive_load_mw[k][t],
                )
                self._pay(-at(load.value_per_mwh, t) * served)
            for link in self.network.hvdc_links:
                limits = at(link.min_mw, t), at(link.max_mw, t)
                self.transfer[link.id, t] = self.variable(
                    *limits, held_at=lambda r, k=link.id, t=t: r.hvdc_flows_mw[k][t]
                )
                self._pay(at(link.cost_per_mwh, t) * self.transfer[link.id, t])
                if link.efficiency * (link.reverse_efficiency or link.efficiency) < 1 - 1e-9:
                    told = self.held and link.id in self.held.hvdc_reversed
                    held_at = told and (lambda r, k=link.id, t=t: r.hvdc_reversed[k][t])
                    self.backwards[link.id, t] = self.variable(0, 1, binary=True, held_at=held_at)

    def _delivered(self, link, t, flow):
        """To the far bus. Every redispatch keeps to the direction that the schedule has set."""
        if (backwards := self.backwards.get((link.id, t))) is None:
            return link.efficiency * flow - at(link.fixed_loss_mw, t)
        sent, drawn = self.variable(), self.variable()
        self.require(flow == sent - (link.reverse_efficiency or link.efficiency) * drawn)
        self.require(sent <= BIG_MW * (1 - backwards), drawn <= BIG_MW * backwards)
        return link.efficiency * sent - drawn - at(link.fixed_loss_mw, t)

    def _bands(self):
        """Ramp-safe and level-safe ranges, where the request or the held result has them."""
        promised = self.held.security.guarantee if self.held else self.request.options.redispatch
        if promised != "bands":
            return {}
        bands = {}
        for unit in self.network.thermal_units:
            before = self.output[unit.id, -1], self.output[unit.id, -1]
            for t in self.periods:
                low = self.variable(held_at=lambda r, k=unit.id, t=t: r.band_mw[k].low[t])
                high = self.variable(held_at=lambda r, k=unit.id, t=t: r.band_mw[k].high[t])
                self.require(low <= self.output[unit.id, t], self.output[unit.id, t] <= high)
                self._ramp(unit, t, self.on, rise=high - before[0], fall=before[1] - low)
                before = bands[unit.id, t] = low, high
        for store in (store for store in self.network.storage if store.corrective_mw):
            bands |= self._store_band(store)
        return bands

    def _store_band(self, store):
        """Each edge is itself a day that the store can run, with no forbidden power between."""
        band, empty, full = {}, self.levels[store.id, 0], self.levels[store.id, 0]
        for t in self.periods:
            if self.held:
                told = self.held.storage[store.id].band_mw
                band[store.id, "store", t] = told.low[t] - 1e-5, told.high[t] + 1e-5
                continue
            kept = full * at(store.retention_per_h, t) ** self.hours
            low, reached, low_modes = self._react(store, t, full)
            full = self.variable(0, at(store.max_level_mwh, t))
            self.require(full >= reached)
            if not store.simultaneous:  # While it discharges, charging counts as discharging less.
                spared = low * (-self.hours / at(store.discharge_efficiency, t))
                self.require(full >= kept + spared - BIG_MW * (1 - self.emptying[store.id, t]))
            high, empty, high_modes = self._react(store, t, empty)
            self.require(low <= self.stored[store.id, t], self.stored[store.id, t] <= high)
            if store.inflow_mw:  # The schedule's own spill leaves either edge possible.
                self.require(
                    empty <= self.levels[store.id, t + 1], self.levels[store.id, t + 1] <= full
                )
            minimums = store.min_charge_mw, store.min_discharge_mw
            for least, one, other in zip(minimums, low_modes, high_modes, strict=True):
                if at(least, t) and not store.simultaneous:
                    self.require(one == other)
            band[store.id, "store", t] = low, high
        return band

    def _moved(self, unit, t, on):
        """An output within the unit's limits, its reach of the base dispatch and any band."""
        moved, base = self.variable(), self.output[unit.id, t]
        self._limit(unit, t, moved, moved, on)
        added = on[unit.id, t] - self.on[unit.id, t]
        excused = (
            0
            if on[unit.id, t] is self.on[unit.id, t]
            else added * (self._standby(unit, t) or BIG_MW)
        )
        up = at(unit.corrective_up_mw, t, at(unit.ramp_up_mw_per_h, t, 6 * BIG_MW) / 6)
        down = at(unit.corrective_down_mw, t, at(unit.ramp_down_mw_per_h, t, 6 * BIG_MW) / 6)
        self.require(moved - base <= up + excused, base - moved <= down)
        if self.bands:
            low, high = self.bands[unit.id, t]
            self.require(low <= moved, moved <= high + excused)
        return moved

    def _redispatch(self, errors):
        units, listed = self.network.thermal_units, self.request.contingencies.units
        output = {(unit.id, -1): self.output[unit.id, -1] for unit in units}
        on, stored = dict(self.on), {}
        for unit in (unit for unit in units if unit.quick_start and errors):
            on |= self._recommit(unit)
        for store in self.network.storage:
            level = self.levels[store.id, 0]
            for t in self.periods:
                stored[store.id, t], level, _ = self._react(store, t, level)
        for t in self.periods:
            for unit in units:
                now = output[unit.id, t] = self._moved(unit, t, on)
                before = output[unit.id, t - 1]
                self._ramp(unit, t, on, rise=now - before, fall=before - now)
            self._balance(t, errors, output, stored)
            this_period = (t, *(round(series[t], 9) for series in errors.values()))
            for lost in (unit for unit in units if listed == "all" or unit.id in listed):
                if lost.quick_start or this_period not in self.checked_losses:
                    self._lose(lost, t, errors, on[lost.id, t])
            self.checked_losses.add(this_period)

    def _lose(self, lost, t, errors, is_on):
        """A unit that this day's redispatch has started can be lost too."""
        rest = {
            (unit.id, t): self._moved(unit, t, self.on) + self._quick_start(unit, t)
            for unit in self.network.thermal_units
            if unit is not lost
        }
        stored = {
            (store.id, t): self._react(store, t, self.levels[store.id, t])[0]
            for store in self.network.storage
        }
        self._balance(t, errors, rest, stored, unit_lost=is_on)

    def _balance(self, t, errors, output, stored, *, forecast_case=False, unit_lost=None):
        """`unit_lost` is the status of the unit that `output` leaves out."""

        def error(*series):
            return float(errors[series][t]) if series in errors else 0

        network, forecast = self.network, self.request.forecast
        injection = {bus.id: self.mip.qsum([]) for bus in network.buses}
        for store in network.storage:
            injection[store.bus] += stored[store.id, t]
        for load in network.responsive_loads:
            served = self.variable(0, at(load.max_mw, t))
            self._near(served, self.served[load.id, t], load.corrective_mw * (not forecast_case))
            injection[load.bus] -= served
            self._spend(-at(load.value_per_mwh, t) * served)
        for unit in network.thermal_units:
            injection[unit.bus] += output.get((unit.id, t), 0)
        for farm in network.renewables:
            due = forecast.renewables[farm.id][t]
            available = max(due + error("renewables", farm.id), 0)
            share = at(farm.min_mw, t) / due if due else 0
            taken = self.variable(available * (share if farm.curtailable else 1), available)
            injection[farm.bus] += taken
            if forecast_case:
                self.taken[farm.id, t] = taken
                self._pay(at(farm.cost_per_mwh, t) * taken)
            self._spend(at(farm.cost_per_mwh, t) * taken)
        for bus in injection:
            injection[bus] -= self._load(bus, t, [errors])
            if unit_lost is not None:  # A unit that is off cannot be lost.
                anything = self.variable(-inf)
                self._near(anything, 0, BIG_MW * (1 - unit_lost))
                injection[bus] += anything
        for link in network.hvdc_links:
            flow = self.variable(at(link.min_mw, t), at(link.max_mw, t))
            self._near(flow, self.transfer[link.id, t], link.corrective_mw * (not forecast_case))
            injection[link.from_bus] -= flow
            injection[link.to_bus] += self._delivered(link, t, flow)
            self._spend(at(link.cost_per_mwh, t) * flow)
        self._ease(t, injection, forecast_case=forecast_case)
        self._secure(t, injection, unit_lost=unit_lost)

    def _spend(self, cost_per_h):
        """What a redispatch spends on farms, loads and links, for objectives that count it."""

    def _load(self, bus, t, days):
        """At a bus, with each load at its highest over the days."""
        total = 0
        for load in self.network.loads:
            share = load.bus_shares.get(bus, 0) / sum(load.bus_shares.values())
            series, due = ("loads", load.id), self.request.forecast.loads[load.id][t]
            total += max(share * (due + (day[series][t] if series in day else 0)) for day in days)
        return float(total)

    def _ease(self, t, injection, *, forecast_case):
        penalties, free = self.request.penalties, self.worst_imbalance if self.held else 0
        shedding, spilling = penalties.unserved_load_per_mwh, penalties.surplus_per_mwh
        for bus in injection if self.held or shedding or spilling else ():
            shed, spilt = self.variable(), self.variable()
            highest = max(self._load(bus, t, self.shed_days), 0)
            self.require(
                shed <= free + self.bought("unserved_load", bus, t, shedding, most=highest),
                spilt <= free + self.bought("surplus", bus, t, spilling),
            )
            if forecast_case:
                self.require(shed <= free + max(self._load(bus, t, [{}]), 0))
            injection[bus] += shed - spilt

    def _secure(self, t, injection, *, unit_lost):
        network = self.network
        emergency = unit_lost is not None
        excused = BIG_MW * (1 - unit_lost) if emergency else 0
        flows = self._carry(t, injection, emergency=emergency, excused=excused)
        self._limit_interfaces(t, flows)
        listed = [] if emergency else self.request.contingencies.lines
        for line in network.lines:
            if (listed == "all" or line.id in listed) and line.id not in self.radial:
                self._carry(t, injection, emergency=True, lost=line)

    def _carry(self, t, injection, *, emergency, lost=None, excused=0):
        """Kirchhoff's laws and the line limits. Angles are in radians times the base.

        A coupler has no drop in angle. Couplers share flow by far smaller angles of their own.
        """
        penalties, flows = self.request.penalties, {}
        angle, fine = (defaultdict(lambda: self.variable(-inf)) for _ in range(2))
        left_over = {bus: power + 0 for bus, power in injection.items()}
        for line in (line for line in self.network.lines if line is not lost):
            shift = radians(line.phase_shift_deg) * self.network.base_mva
            across = angle[line.from_bus] - angle[line.to_bus] - shift
            if abs(line.reactance_pu) < COUPLER_PU:
                self.require(across == 0)
                across = (fine[line.from_bus] - fine[line.to_bus]) * 1e-9
            flow = flows[line.id] = across * (1 / (line.reactance_pu * line.tap_ratio))
            left_over[line.from_bus] -= flow
            left_over[line.to_bus] += flow
            limit = at(line.limit_mw, t)
            limit = at(line.emergency_limit_mw, t, limit) if emergency else limit
            if limit is None:
                continue
            outage, price = None, line.overload_penalty_per_mwh or penalties.overload_per_mwh
            if lost and penalties.outage_overload_per_mwh:
                outage, price = lost.id, penalties.outage_overload_per_mwh
            extra = self.bought("overload", line.id, t, price, outage=outage) + excused
            self.require(flow - extra <= limit, flow + extra >= -limit)
        self.require(*(power == 0 for power in left_over.values()))
        return flows

    def _limit_interfaces(self, t, flows):
        for interface in self.network.interfaces:
            price = interface.overload_penalty_per_mwh or self.request.penalties.overload_per_mwh
            extra = self.bought("interface_overload", interface.id, t, price)
            total = self.mip.qsum(w * flows[line] for line, w in interface.line_weights.items())
            self.require(
                total - extra <= at(interface.max_mw, t, 10 * BIG_MW),
                total + extra >= at(interface.min_mw, t, -10 * BIG_MW),
            )


def optimum(form):
    return inf if (cost := form.solve()) is None else cost


def is_radial(network, lost):
    """Whether the line is the only path between its ends."""
    reached = {lost.from_bus}
    ends = [{line.from_bus, line.to_bus} for line in network.lines if line is not lost]
    for _ in network.buses:
        reached = reached.union(*(pair for pair in ends if pair & reached))
    return lost.to_bus not in reached


def _start_cost(unit, off_h):
    if not isinstance(unit.startup_cost, list):
        return unit.startup_cost
    first, *later = unit.startup_cost
    return max([first.cost] + [tier.cost for tier in later if tier.offline_h <= off_h + 1e-9])
