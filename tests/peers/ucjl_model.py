"""UnitCommitment.jl's default formulation for steady minimum outputs, read from its own format.

It stands in for the tool, which needs Julia, and shares nothing with the converter.
"""

from itertools import pairwise

import highspy
import numpy as np


def optimum(case):
    model = _Model(case)
    for generator in case["Generators"].values():
        if generator.get("Type") == "Profiled":
            model.profiled(generator)
        else:
            model.thermal(generator)
    for store in case.get("Storage units", {}).values():
        model.storage(store)
    for t in model.steps:
        model.demand(t)
        model.grid(t)
    assert model.highs.run() == highspy.HighsStatus.kOk
    return model.highs.getObjectiveValue()


def at(record, key, t, default=None):
    value = record.get(key, default)
    return value[t] if isinstance(value, list) else value


class _Model:
    def __init__(self, case):
        self.case, self.highs = case, highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", 0)
        self.per_hour = 60 // case["Parameters"].get("Time step (min)", 60)
        self.steps = range(case["Parameters"]["Time horizon (h)"] * self.per_hour)
        self.injection = {(bus, t): [] for bus in case["Buses"] for t in self.steps}
        self.reserve = {(name, t): [] for name in case.get("Reserves", {}) for t in self.steps}
        self.row, self.sum = self.highs.addConstr, self.highs.qsum

    def amount(self, high=np.inf, cost=0, low=0):
        return self.highs.addVariable(low, high, cost)

    def profiled(self, unit):
        for t in self.steps:
            low, high = at(unit, "Minimum power (MW)", t, 0), at(unit, "Maximum power (MW)", t)
            self.injection[unit["Bus"], t].append(
                self.amount(high, at(unit, "Cost ($/MW)", t), low)
            )

    def thermal(self, unit):
        mw, cost = unit["Production cost curve (MW)"], unit["Production cost curve ($)"]
        up, down, first, last = (
            min(unit.get(f"{name} limit (MW)", mw[-1]), mw[-1])
            for name in ("Ramp up", "Ramp down", "Startup", "Shutdown")
        )
        on = [self.highs.addBinary(cost[0]) for _ in self.steps]
        start, stop = self.switches(unit, on)
        before, spare_before = unit["Initial power (MW)"] - mw[0], 0
        for t in self.steps:
            pieces = pairwise(zip(mw, cost, strict=True))
            above = self.sum(self.amount(b - a, (y - x) / (b - a)) for (a, x), (b, y) in pieces)
            held = {name: self.amount() for name in unit.get("Reserve eligibility", [])}
            spare, room = self.sum(held.values()), (mw[-1] - mw[0]) * on[t]
            self.row(above + spare <= room - (mw[-1] - first) * start[t])
            if t + 1 in self.steps:
                self.row(above <= room - (mw[-1] - last) * stop[t + 1])
            if t or unit["Initial status (h)"] > 0:
                self.row(above + spare - before <= up)
                self.row(before + spare_before - above <= down)
            before, spare_before = above, spare
            self.injection[unit["Bus"], t].append(above + mw[0] * on[t])
            for name, variable in held.items():
                self.reserve[name, t].append(variable)

    def switches(self, unit, on):
        status = unit["Initial status (h)"] * self.per_hour
        up, down = (unit.get(f"Minimum {way}time (h)", 1) * self.per_hour for way in ("up", "down"))
        delays = [hours * self.per_hour for hours in unit.get("Startup delays (h)", [1])]
        start, stop = ([self.highs.addBinary() for _ in self.steps] for _ in range(2))
        for t in self.steps:
            self.row(start[t] - stop[t] - on[t] == -(on[t - 1] if t else int(status > 0)))
            self.row(start[t] + stop[t] <= 1)
            self.row(self.sum(start[max(t - up + 1, 0) : t + 1]) <= on[t])
            self.row(self.sum(stop[max(t - down + 1, 0) : t + 1]) + on[t] <= 1)
            if t < (up if status > 0 else down) - abs(status):
                self.row(on[t] == int(status > 0))
            if (fixed := unit.get("Must run?") or at(unit, "Commitment status", t)) is not None:
                self.row(on[t] == int(fixed))
            tiers = [self.amount(1, cost) for cost in unit.get("Startup costs ($)", [0])]
            self.row(self.sum(tiers) == start[t])
            for tier, (soon, late) in zip(tiers, pairwise(delays), strict=False):
                window = range(t - late + 1, t - soon + 1)
                stops = self.sum(stop[i] for i in window if i >= 0)
                self.row(tier - stops <= int(status < 0 and status in window))
        return start, stop

    def storage(self, store):
        level = store.get("Initial level (MWh)", 0)
        for t in self.steps:
            rate, busy = {}, []
            for way in ("charge", "discharge"):
                rate[way] = self.amount(cost=at(store, f"{way.title()} cost ($/MW)", t))
                busy.append(self.highs.addBinary())
                self.row(rate[way] >= at(store, f"Minimum {way} rate (MW)", t, 0) * busy[-1])
                self.row(rate[way] <= at(store, f"Maximum {way} rate (MW)", t) * busy[-1])
            if not at(store, "Allow simultaneous charging and discharging", t, True):
                self.row(self.sum(busy) <= 1)
            gain = at(store, "Charge efficiency", t, 1) / self.per_hour * rate["charge"]
            loss = 1 / at(store, "Discharge efficiency", t, 1) / self.per_hour * rate["discharge"]
            level = gain - loss + (1 - at(store, "Loss factor", t, 0)) * level
            self.row(level >= at(store, "Minimum level (MWh)", t, 0))
            self.row(level <= at(store, "Maximum level (MWh)", t))
            self.injection[store["Bus"], t].append(rate["discharge"] - rate["charge"])
        self.row(level >= store.get("Last period minimum level (MWh)", 0))
        self.row(level <= store.get("Last period maximum level (MWh)", 1e9))

    def demand(self, t):
        for name, bus in self.case["Buses"].items():
            load = at(bus, "Load (MW)", t)
            self.injection[name, t].append(self.amount(load, 1000) - load)
        for load in self.case.get("Price-sensitive loads", {}).values():
            served = self.amount(at(load, "Demand (MW)", t), -at(load, "Revenue ($/MW)", t))
            self.injection[load["Bus"], t].append(-1 * served)
        for name, reserve in self.case.get("Reserves", {}).items():
            short = self.amount(cost=reserve["Shortfall penalty ($/MW)"])
            self.row(self.sum(self.reserve[name, t]) + short >= at(reserve, "Amount (MW)", t))

    def grid(self, t):
        buses, lines = list(self.case["Buses"]), self.case["Transmission lines"]
        net = [self.sum(self.injection[bus, t]) for bus in buses]
        self.row(self.sum(net) == 0)
        ends = {
            name: np.array([(b == line["Source bus"]) - (b == line["Target bus"]) for b in buses])
            for name, line in lines.items()
        }
        outages = [one["Affected lines"][0] for one in self.case.get("Contingencies", {}).values()]
        over = {
            n: self.amount(cost=line.get("Flow limit penalty ($/MW)", 5000))
            for n, line in lines.items()
        }
        for out in [None, *outages]:
            live = {name: line["Susceptance (S)"] for name, line in lines.items() if name != out}
            laplacian = sum(b * np.outer(ends[n], ends[n]) for n, b in live.items())[1:, 1:]
            key = f"{'Emergency' if out else 'Normal'} flow limit (MW)"
            if np.linalg.matrix_rank(laplacian) < len(laplacian):
                continue
            for name in (name for name in live if key in lines[name]):
                factors = np.linalg.solve(laplacian, live[name] * ends[name][1:]).round(8)
                flow = self.sum(float(f) * mw for f, mw in zip(factors, net[1:], strict=True) if f)
                self.row(flow - over[name] <= lines[name][key])
                self.row(flow + over[name] >= -lines[name][key])
