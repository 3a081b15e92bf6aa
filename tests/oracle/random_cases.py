"""Seeded tiny requests. Each draws its own mix of features, so that they meet in every pairing."""

import random
from itertools import pairwise

from solver_core import InvalidInputError, parse_request
from tests import builders as make

# Periods, uncertain farms and uncertain loads: few enough for every vertex to be listed.
SIZES = [(1, 2, 1), (2, 1, 0), (2, 0, 1), (2, 1, 1), (2, 2, 0), (2, 0, 2), (3, 1, 0), (3, 0, 1)]


def random_request(seed):
    draw = Draw(seed)
    while True:
        try:
            return parse_request(draw.request())
        except InvalidInputError:  # Such as a fixed commitment that a minimum time rules out.
            continue


class Draw(random.Random):
    def chance(self, share):
        return self.random() < share

    def some(self, share, **fields):
        return {name: value for name, value in fields.items() if self.chance(share)}

    def series(self, low, high):
        return [self.randint(low, high) for _ in range(self.periods)]

    def profile(self, low, high):
        return self.series(low, high) if self.chance(0.3) else self.randint(low, high)

    def bus(self):
        return self.choice(self.buses)

    def request(self):
        robust = self.chance(0.75)
        self.periods, farms, loads = self.choice(SIZES) if robust else (self.randint(2, 6), 1, 1)
        self.buses = "ABCD"[: self.randint(1, 4)]
        self.extras = self.choice([0, 0.15, 0.3])
        self.slow = self.chance(0.4)
        units = [self.unit(f"G{number}") for number in range(self.randint(3, 5))]
        demand = {
            bus: self.series(30, 60) for bus in self.sample(self.buses, 1 + (self.buses > "A"))
        }
        if self.chance(self.extras):
            demand[self.bus()] = self.series(-15, 10)
        lines = self.lines()
        data = make.request(
            units,
            demand,
            farms=[self.farm(f"W{number}") for number in range(max(farms, 1))],
            lines=lines,
            period_minutes=self.choice([60, 60, 30, 120]),
            options=self.some(0.15, redispatch="bands") | self.some(0.3, relative_gap=0.01),
            **self.sections(units, lines),
        )
        data["network"]["buses"] = [{"id": bus} for bus in self.sample(self.buses, len(self.buses))]
        if self.chance(0.3):
            data["network"]["loads"][0]["bus_shares"] = {
                bus: self.randint(1, 4) for bus in self.buses
            }
        if robust:
            data["uncertainty"] = self.uncertainty(
                [f"W{n}" for n in range(farms)], [*demand][:loads]
            )
        return data

    def unit(self, name):
        low, high = self.choice([0, 5, 10, 20]), self.randint(40, 110)
        price, middle = self.randint(10, 50), (low + high) // 2
        base = self.randint(0, 200)
        bend = base + price * (middle - low)
        top = bend + (price + self.randint(0, 20)) * (high - middle)
        fields = {
            "cost_curve": make.curve((low, base), (middle, bend), (high, top)),
            "initial_status_h": self.choice([-6, -1.5, -1, 0.5, 1, 6, 6]),
            **self.some(0.6, startup_cost=self.randint(0, 400)),
            **self.some(0.3, shutdown_cost=self.randint(0, 100)),
            **self.some(
                0.4, min_up_h=self.choice([1, 1.5, 2, 9]), min_down_h=self.choice([1, 2, 2.5])
            ),
            **self.some(0.3, startup_limit_mw=self.profile(low, high)),
            **self.some(0.3, shutdown_limit_mw=self.profile(low, high)),
            **self.some(0.9, corrective_up_mw=self.randint(2, 25)),
            **self.some(0.9, corrective_down_mw=self.randint(2, 25)),
        }
        rate = self.randint(6, 20) if self.slow else self.randint(30, 120)
        fields |= self.some(0.9 if self.slow else 0.5, **make.ramp(rate))
        if fields["initial_status_h"] > 0:
            fields["initial_mw"] = self.randint(low, low + 15)
        fields |= self.some(
            self.extras / 2,
            must_run=True,
            fixed_commitment=[self.choice([0, 1, None, None]) for _ in range(self.periods)],
            max_mw=[self.choice([0, middle, high, high]) for _ in range(self.periods)],
            min_mw=self.series(low, low + 8),
            reserve_limit_mw=self.randint(0, 15),
        )
        if self.chance(self.extras):
            hours = sorted(self.sample([0, 1, 1.5, 2, 3, 7], 3))
            costs = sorted(self.randint(0, 600) for _ in hours)
            fields["startup_cost"] = [
                {"offline_h": h, "cost": cost} for h, cost in zip(hours, costs, strict=True)
            ]
        if self.chance(self.extras):
            factors = [self.choice([0.5, 1, 2]) for _ in range(self.periods)]
            for point in fields["cost_curve"]:
                point["cost_per_h"] = [factor * point["cost_per_h"] for factor in factors]
        return {"id": name, "bus": self.bus(), "min_mw": low, "max_mw": high, **fields}

    def farm(self, name):
        forecast = [self.choice([0, 10, 20, 30, 38]) for _ in range(self.periods)]
        minimum = [self.choice([0, 0.5, 1]) * value for value in forecast]
        fields = self.some(self.extras, min_mw=minimum, cost_per_mwh=self.profile(-10, 30))
        return make.farm(name, forecast, bus=self.bus(), capacity_mw=40, **fields)

    def lines(self):
        pairs = [pair for pair in pairwise(self.buses) if not self.chance(self.extras / 3)]
        if len(self.buses) > 1:
            pairs += [self.sample(self.buses, 2) for _ in range(self.randint(0, 3))]
        lines = []
        for number, ends in enumerate(pairs):
            limit = self.profile(20, 70) if self.chance(0.8) else None
            fields = self.some(
                self.extras,
                tap_ratio=self.choice([0.9, 1.1]),
                phase_shift_deg=self.choice([-1, 0.5]),
                reactance=-0.013,
                overload_penalty_per_mwh=self.randint(20, 200),
            )
            if limit is not None:
                fields |= self.some(0.4, emergency_limit_mw=self.randint(70, 90))
            fields = {"reactance": self.choice([0.1, 0.2, 0.3]), **fields}
            lines.append(make.line("".join(ends), limit, id=f"L{number}", **fields))
        return lines

    def store(self):
        fields = self.some(
            0.4,
            initial_level_mwh=self.randint(0, 30),
            final_min_level_mwh=self.randint(0, 15),
            final_max_level_mwh=self.randint(15, 30),
            min_level_mwh=self.profile(0, 5),
            min_charge_mw=4,
            min_discharge_mw=6,
            charge_efficiency=0.9,
            discharge_efficiency=0.8,
            retention_per_h=0.95,
            charge_cost_per_mwh=self.profile(-3, 3),
            discharge_cost_per_mwh=2,
            simultaneous=True,
        )
        return make.store("S", bus=self.bus(), mwh=30, mw=15, **fields)

    def sections(self, units, lines):
        buyer = {"id": "R", "bus": self.bus(), "max_mw": self.profile(0, 25)}
        reserve = {"id": "spin", "requirement_mw": self.profile(0, 25)}
        reserve |= self.some(0.3, buses=[self.bus()], shortfall_penalty_per_mwh=15)
        reserve |= self.some(0.2, units=[unit["id"] for unit in self.sample(units, 2)])
        prices = self.some(
            0.5,
            unserved_load_per_mwh=self.choice([60, 500]),
            surplus_per_mwh=self.choice([5, 300]),
            overload_per_mwh=self.choice([10, 200]),
            outage_overload_per_mwh=self.choice([4, 100]),
            reserve_shortfall_per_mwh=40,
        )
        sections = self.some(
            self.extras,
            storage=[self.store()],
            responsive_loads=[{**buyer, "value_per_mwh": self.profile(10, 60)}],
            reserves=[reserve],
            penalties=prices,
        )
        lost = self.choice(["all", [self.choice(units)["id"]]])
        sections["contingencies"] = self.some(0.3, lines="all") | self.some(self.extras, units=lost)
        if lines and self.chance(self.extras):
            weights = {line["id"]: self.choice([1, -1, 0.5]) for line in self.choices(lines, k=2)}
            limits = self.some(0.7, min_mw=self.profile(-40, -5), max_mw=self.profile(5, 40))
            sections["interfaces"] = [{"id": "cut", "line_weights": weights, **limits}]
        if len(self.buses) > 1 and self.chance(self.extras):
            start, end = self.sample(self.buses, 2)
            link = {"id": "dc", "from_bus": start, "to_bus": end, "max_mw": self.profile(5, 40)}
            link |= {"min_mw": self.profile(-30, 5), **self.some(0.6, corrective_mw=8)}
            sections["hvdc_links"] = [link]
        return sections

    def uncertainty(self, farms, loads):
        kind = self.choice(["budget", "polyhedral"])
        days = self.choice([1, 2, 8, 8, 20])  # With few days the covariance is singular.
        weather = [self.gauss(0, 1) for _ in range(days)]

        def history():
            scales = [self.choice([0, 3, 5, 7, 9]) for _ in range(self.periods)]
            pull = self.choice([-1, 0, 1])
            return [
                [round(s * (self.gauss(0, 0.8) + pull * w), 1) for s in scales] for w in weather
            ]

        errors = {
            "renewables": {name: history() for name in farms},
            "loads": {name: history() for name in loads},
        }
        fields = self.some(0.25, correlation="temporal", radius=self.choice([0.5, 2]))
        if kind == "budget":
            fields |= self.some(0.4, time_confidence=0.3, space_confidence=0.2)
        else:
            fields |= self.some(0.3, coverage="joint")
        return {"kind": kind, "confidence": self.choice([0.5, 0.8]), "errors": errors, **fields}
