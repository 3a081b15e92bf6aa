"""The extensive form's reserves, one holder and one period at a time, with big-M switches."""

from collections import defaultdict
from itertools import product as pairs
from math import inf

from tests.oracle.profiles import at, is_out

BIG_MW = 1e3


class Reserves:
    """Adds itself to a form whose forecast case is stated."""

    def __init__(self, form):
        self.form, self.network, self.require = form, form.network, form.require
        self.products = self.network.reserve_products
        self.held = defaultdict(dict)
        """By (kind of holder, id, period), and then by product."""
        for t in form.periods:
            for unit in self.network.thermal_units if self.products else ():
                self._running(unit, t)
                self._idle(unit, t)
                self._ramp(unit, t)
            for store in self.network.storage if self.products else ():
                self._store(store, t)
            for farm in self.network.renewables if self.products else ():
                self._farm(farm, t)
            spare = {each.id: self._spare(each, t) for each in self.network.reserves}
            for reserve in self.network.reserves:
                self.require(sum(spare[each.id] for each in self._tree(reserve)) >= 0)

    def _tree(self, reserve):
        yield reserve
        for other in self.network.reserves:
            if other.counts_towards == reserve.id:
                yield from self._tree(other)

    def _spare(self, reserve, t):
        form, network, due = self.form, self.network, at(reserve.requirement_mw, t)
        price = (
            reserve.shortfall_penalty_per_mwh or form.request.penalties.reserve_shortfall_per_mwh
        )
        total = form.mip.qsum([]) + form.bought("reserve_shortfall", reserve.id, t, price, most=due)
        for kind, holders, listed in (
            ("running_units", network.thermal_units, reserve.units),
            ("idle_units", network.thermal_units, reserve.units),
            ("storage", network.storage, reserve.storage),
            ("renewables", network.renewables, reserve.renewables),
        ):
            for holder in holders:
                in_zone = reserve.buses is None or holder.bus in reserve.buses
                if not in_zone or not (listed is None or holder.id in listed):
                    continue
                if reserve.product:
                    total += self.held[kind, holder.id, t][reserve.product]
                elif kind == "running_units":
                    total += form.spare[holder.id, t]
        return total - due

    def _hold(self, kind, holder, t, limit):
        """A variable for each product. `limit(product, offer)` covers the nested ones too."""
        held, limits = self.held[kind, holder.id, t], {}
        for product in self.products:
            offer = holder.reserve_offers.get(product.id)
            limits[product.id] = limit(product, offer) if kind in product.held_by else 0
            held[product.id] = self.form.variable(0, limits[product.id])
            if offer:
                price = at(offer.price_per_mwh, t)
                self.form.costs.append(self.form.hours * price * held[product.id])
        for name, most in limits.items():
            own = [each for each in self.network.reserves if each.product == name]
            nested = {inner.product for each in own for inner in self._tree(each)}
            if nested and 0 < most < inf:
                self.require(sum(held[inner] for inner in nested) <= most)
        return held

    def _going(self, way, held, weight=lambda _: 1):
        terms = (weight(p) * held[p.id] for p in self.products if p.direction == way)
        return self.form.mip.qsum(terms)

    def _running(self, unit, t):
        def limit(product, offer):
            rate = at(getattr(unit, f"ramp_{product.direction}_mw_per_h"), t, inf)
            return min(rate * product.response_minutes / 60, at(offer and offer.max_mw, t, inf))

        form, held = self.form, self._hold("running_units", unit, t, limit)
        on, output = form.on[unit.id, t], form.output[unit.id, t]
        top = output + form.spare[unit.id, t] + self._going("up", held)
        bottom = output - self._going("down", held)
        self.require(top <= at(unit.max_mw, t) * on, bottom >= at(unit.min_mw, t) * on)
        if regulating := [held[product.id] for product in self.products if product.regulating]:
            regulates = form.variable(0, 1, binary=True)
            self.require(
                sum(regulating) <= BIG_MW * regulates,
                top <= at(unit.regulation_max_mw, t, BIG_MW) + BIG_MW * (1 - regulates),
                bottom >= at(unit.regulation_min_mw, t, 0) * regulates,
            )
            form.costs.append(form.hours * at(unit.regulation_cost_per_h, t) * regulates)

    def _idle(self, unit, t):
        def limit(_, offer):
            usual = at(unit.startup_limit_mw, t, inf) if unit.quick_start else 0
            return 0 if is_out(unit, [t]) else at(offer and offer.idle_mw, t, usual)

        form, held = self.form, self._hold("idle_units", unit, t, limit)
        self.require(sum(held.values()) <= at(unit.max_mw, t) * (1 - form.on[unit.id, t]))
        rested_h = t * form.hours - unit.initial_status_h + 1e-9
        resting = unit.initial_status_h < 0 and rested_h < unit.min_down_h
        for product, s in pairs(self.products, range(-1, t)):
            if product.held_in_min_down:
                continue
            if resting or at(unit.fixed_commitment, t) == 0:
                self.require(held[product.id] <= 0)
            elif s == t - 1 or (t - 1 - s) * form.hours + 1e-9 < unit.min_down_h:
                self.require(held[product.id] <= BIG_MW * (1 - form.on[unit.id, s]))

    def _ramp(self, unit, t):
        form, name, hours = self.form, unit.id, self.form.hours
        if all(product.ramp_sharing == "none" for product in self.products):
            return

        def used(way):
            """By this period's holdings, and by the last's."""
            shares = {"none": (0, 0), "period": (1, 0), "mean": (0.5, 0.5)}
            return sum(
                self._going(
                    way,
                    self.held["running_units", name, max(t - lag, 0)],
                    lambda p, lag=lag: (
                        shares[p.ramp_sharing][lag] * 60 * hours / p.response_minutes
                    ),
                )
                for lag in (0, 1)
            )

        on, was_on = form.on[name, t], form.on[name, t - 1]
        now, last, up, down = (
            form.output[name, t],
            form.output[name, t - 1],
            used("up"),
            used("down"),
        )
        top, known = now + form.spare[name, t] + up, t or unit.initial_mw is not None
        # Each is an excess, a limit on it or None, and what is 0 only where that applies.
        rows = [
            (top, at(unit.startup_limit_mw, t), 1 - on + was_on),
            (down - now, -at(unit.min_mw, t), 1 - on + was_on),
        ]
        if known and unit.ramp_up_mw_per_h is not None:
            rows.append((top - last, unit.ramp_up_mw_per_h * hours, 2 - on - was_on))
        if known and unit.ramp_down_mw_per_h is not None:
            rows.append((last - now + down, unit.ramp_down_mw_per_h * hours, 2 - on - was_on))
        if t:
            rows.append((up - last, -at(unit.min_mw, t - 1), 1 + on - was_on))
            rows.append((last + down, at(unit.shutdown_limit_mw, t - 1), 1 + on - was_on))
        for left, most, elsewhere in rows:
            if most is not None:
                self.require(left <= most + 10 * BIG_MW * elsewhere)

    def _offered(self, kind, holder, t):
        return self._hold(kind, holder, t, lambda _, offer: at(offer and offer.max_mw, t, inf))

    def _store(self, store, t):
        held = self._offered("storage", store, t)
        power, level = self.form.stored[store.id, t], self.form.levels[store.id, t + 1]
        given, taken = (
            self._going(w, held, lambda p: p.sustained_minutes / 60) for w in ("up", "down")
        )
        self.require(
            power + self._going("up", held) <= at(store.max_discharge_mw, t),
            power - self._going("down", held) >= -at(store.max_charge_mw, t),
            level - given * (1 / at(store.discharge_efficiency, t)) >= at(store.min_level_mwh, t),
            level + taken * at(store.charge_efficiency, t) <= at(store.max_level_mwh, t),
        )

    def _farm(self, farm, t):
        held, taken = self._offered("renewables", farm, t), self.form.taken[farm.id, t]
        available = self.form.request.forecast.renewables[farm.id][t]
        least = at(farm.min_mw, t) if farm.curtailable else available
        self.require(taken + self._going("up", held) <= available)
        self.require(taken - self._going("down", held) >= least)
