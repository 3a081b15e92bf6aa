"""Seeded tiny requests that mix every component, outage and set, and go to extremes.

The solver gets a case at its real size, with its huge limits. The oracle gets a twin of about
100 MW in which those limits are absent or merely ample, and whose answer is the same but for scale.
"""

from copy import deepcopy
from typing import NamedTuple

from solver_core import InvalidInputError, Request, parse_request
from tests import builders as make
from tests.oracle.random_cases import Draw

SETS = [None, "budget", "polyhedral", "ellipsoidal", "calibrated"]
SCALES = {"kW": 1e-5, "100 kW": 1e-3, "100 MW": 1, "tens of GW": 300, "10 MW": 0.1, "1 MW": 0.01}
# Periods, uncertain farms and uncertain loads. No ellipsoid has more than two dimensions.
SHAPES = [(1, 2, 1), (1, 1, 1), (1, 0, 2), (2, 1, 0), (2, 0, 1), (2, 0, 1)]
LONGER_SHAPES = [(3, 1, 0), (3, 0, 1)]
HUGE_MW, AMPLE_IMPORT_MW, AMPLE_LINK_MW = 1e9, 900, 5000


class MixedCase(NamedTuple):
    request: Request
    twin: Request
    unscaled: Request
    """The twin with the huge limits, which steer a calibrated fit."""
    size: str
    scale: float


def mixed_case(seed, *, reacting=False, draw_type=None):
    """Any thirty seeds in a row pair every set with every size."""
    size = [*SCALES][seed % len(SCALES)]
    draw, scale = (draw_type or (ReactingDraw if reacting else MixedDraw))(seed), SCALES[size]
    while True:
        twin = draw.request(SETS[seed % len(SETS)])
        try:
            valid = parse_request(twin)
        except InvalidInputError:  # Such as a fixed commitment that a minimum time rules out.
            continue
        real, unscaled = (draw.widened(make.scaled(twin, k)) for k in (scale, 1))
        return MixedCase(parse_request(real), valid, parse_request(unscaled), size, scale)


class MixedDraw(Draw):
    def shapes(self, kind):
        return SHAPES + LONGER_SHAPES * (kind != "ellipsoidal")

    def request(self, kind):
        shapes = self.shapes(kind)
        self.periods, farms, loads = self.choice(shapes) if kind else (self.randint(2, 5), 1, 1)
        self.buses = "ABCD"[: self.choice([1, 2, 3, 3, 4])]
        self.extras, self.slow, self.huge = 0.3, self.chance(0.25), self.chance(0.35)
        units = [self.unit(f"G{number}") for number in range(self.randint(2, 4))]
        lines = self.lines()
        data = make.request(
            units,
            self.demand(loads),
            farms=[self.farm(f"W{number}") for number in range(max(farms, 1))],
            lines=lines,
            options=self.some(0.2, redispatch="bands") | self.some(0.2, relative_gap=0.01),
            **self.sections(units, lines),
        )
        network = data["network"]
        network["buses"] = [{"id": bus} for bus in self.sample(self.buses, len(self.buses))]
        for load in network["loads"]:
            spread = self.sample(self.buses, self.choice([1, 1, len(self.buses)]))
            load["bus_shares"] = {bus: self.randint(1, 4) for bus in spread}
        if kind:
            uncertain = self.sample([*data["forecast"]["loads"]], loads)
            data["uncertainty"] = self.set_of(kind, [f"W{n}" for n in range(farms)], uncertain)
        if self.chance(0.7):
            network["thermal_units"].append(self.importer("import", self.bus()))
        if self.chance(0.25):
            self.add_sliver(data)
        self.set_period(data, self.choice([60, 60, 120, 15, 5, 1]))
        return data

    def demand(self, least):
        loads = {"town": self.series(40, 80)}
        while len(loads) < least or (len(loads) < 3 and self.chance(0.5)):
            low, high = self.choice([(10, 30), (-25, -10), (-8, 8), (0, 4)])
            loads[f"feeder{len(loads)}"] = self.series(low, high)
        return loads

    def unit(self, name):
        unit = super().unit(name)
        if self.chance(0.15):  # An outage, most often while a minimum up time runs.
            high = unit["cost_curve"][-1]["mw"]
            out = self.randrange(self.periods)
            unit["max_mw"] = [high * (period != out) for period in range(self.periods)]
            unit |= {"min_mw": max(unit["cost_curve"][0]["mw"], 3), "min_up_h": 9}
        return unit

    def importer(self, name, bus):
        fields = self.some(0.6, startup_cost=self.randint(50, 500), no_load=self.randint(10, 200))
        return make.unit(name, self.randint(60, 90), bus=bus, max_mw=AMPLE_IMPORT_MW, **fields)

    def farm(self, name):
        return super().farm(name) | self.some(0.25, curtailable=False)

    def lines(self):
        lines = super().lines()
        couplers = self.chance(0.4)
        for line in lines:
            if couplers and self.chance(0.5):
                line["reactance_pu"] = self.choice([1e-9, 3e-9])
                line.pop("phase_shift_deg", None)
            if self.chance(0.2):
                line |= {"limit_mw": None, "emergency_limit_mw": self.randint(20, 60)}
        return lines

    def sections(self, units, lines):
        sections = super().sections(units, lines)
        sections["contingencies"] |= self.some(0.3, lines="all")
        if self.chance(0.15):
            prices = {"unserved_load_per_mwh": self.choice([200, 5000]), "surplus_per_mwh": 300}
            sections["penalties"] = sections.get("penalties", {}) | prices
        if len(self.buses) > 1 and self.chance(0.2):
            start, end = self.sample(self.buses, 2)
            link = {"id": "tie", "from_bus": start, "to_bus": end, "min_mw": -25, "max_mw": 25}
            # Through a coupler or an unlimited line, it could drive flows that the twin's cannot.
            if self.huge and all(x["limit_mw"] and abs(x["reactance_pu"]) > 1e-3 for x in lines):
                link |= {"min_mw": -AMPLE_LINK_MW, "max_mw": AMPLE_LINK_MW}
            link |= self.some(0.6, corrective_mw=self.randint(3, 20))
            sections.setdefault("hvdc_links", []).append(link)
        return sections

    def set_of(self, kind, farms, loads):
        uncertainty = self.uncertainty(farms, loads)
        while kind == "calibrated" and self.days(uncertainty) < 20:
            uncertainty = self.uncertainty(farms, loads)
        if kind != uncertainty["kind"]:
            for own in ("time_confidence", "space_confidence", "coverage"):
                uncertainty.pop(own, None)
        if kind == "calibrated":
            uncertainty.pop("radius", None)
        return uncertainty | {"kind": kind}

    @staticmethod
    def days(uncertainty):
        return max(len(days) for group in uncertainty["errors"].values() for days in group.values())

    def add_sliver(self, data):
        """A bus whose line falls short of its load by a sliver, which a large unit must give."""
        network, outages = data["network"], data["contingencies"]
        if outages.get("units") == "all":
            outages["units"] = [unit["id"] for unit in network["thermal_units"]]
        # A scenario may miss a limit by the tolerance, so there a sliver must be larger.
        exact = not (data.get("uncertainty") or outages.get("units"))
        load = [4] * self.periods
        load[self.randrange(self.periods)] = 5 + (3e-4 if exact else 4e-3)
        network["buses"].append({"id": "S"})
        network["lines"].append(make.line(self.bus() + "S", 5))
        network["thermal_units"].append(self.importer("import at S", "S"))
        network["loads"].append({"id": "sliver", "bus_shares": {"S": 1}})
        data["forecast"]["loads"]["sliver"] = load

    def set_period(self, data, minutes):
        """Times and rates shrink with a short period, so that they matter as much."""
        data["forecast"]["period_minutes"], share = minutes, min(minutes / 60, 1)
        for unit in data["network"]["thermal_units"]:
            for name in unit.keys() & {"min_up_h", "min_down_h", "initial_status_h"}:
                unit[name] *= share
            for name in unit.keys() & {"ramp_up_mw_per_h", "ramp_down_mw_per_h"}:
                unit[name] /= share
            for tier in unit["startup_cost"] if isinstance(unit.get("startup_cost"), list) else ():
                tier["offline_h"] *= share
        for store in data["network"].get("storage", ()):
            for name in store:
                store[name] = make.scaled(store[name], share, sized=name.endswith("level_mwh"))

    def widened(self, data):
        """Write 1e9 for each limit that is absent or ample, as other tools do, at any size."""
        if not self.huge:
            return data
        network = (data := deepcopy(data))["network"]
        for line in network["lines"]:
            if "emergency_limit_mw" not in line:
                line["limit_mw"] = line["limit_mw"] or HUGE_MW
        for unit in network["thermal_units"]:
            for name in (
                *make.ramp(0),
                "startup_limit_mw",
                "shutdown_limit_mw",
                "reserve_limit_mw",
            ):
                unit.setdefault(name, HUGE_MW)
            if unit["id"].startswith("import"):
                idle, full = unit["cost_curve"]
                price = (full["cost_per_h"] - idle["cost_per_h"]) / full["mw"]
                full |= {"mw": HUGE_MW, "cost_per_h": idle["cost_per_h"] + price * HUGE_MW}
                unit["max_mw"] = HUGE_MW
        for interface in network.get("interfaces", ()):
            interface.setdefault("min_mw", -HUGE_MW)
            interface.setdefault("max_mw", HUGE_MW)
        for link in network.get("hvdc_links", ()):
            if link["id"] == "tie" and link["max_mw"] > network["base_mva"]:
                link |= {"min_mw": -HUGE_MW, "max_mw": HUGE_MW}
        return data


class ReactingDraw(MixedDraw):
    """The same mix, with quick starts, and stores and responsive loads that react."""

    def shapes(self, kind):
        """Each vertex has binaries of its own, so there are fewer. Minimum times need periods."""
        if kind == "ellipsoidal":
            return [(1, 0, 1), (1, 1, 0), (2, 0, 1)]
        longer = [(4, 0, 1)] * 2 if kind == "polyhedral" else []
        return [(1, 1, 1), (2, 1, 0), (2, 0, 1), (2, 0, 1), (3, 0, 1), (3, 0, 1), *longer]

    def request(self, kind):
        data = super().request(kind)
        data["options"] |= self.some(0.3, redispatch="bands")
        return data

    def unit(self, name):
        """Often with too little reach to do without the others."""
        fields = self.some(0.7, corrective_up_mw=self.randint(0, 3))
        return super().unit(name) | fields | self.some(0.25, quick_start=True)

    def importer(self, name, bus):
        # With no minimum output, one that could start would hide every hole.
        return (
            super().importer(name, bus) | {"startup_cost": 900} | self.some(0.1, quick_start=True)
        )

    def turbine(self, name):
        low, high = self.choice([0, 2, 4, 8, 12]), self.randint(15, 45)
        fields = self.some(
            0.3,
            min_up_h=self.choice([1.5, 2, 3]),
            min_down_h=self.choice([1, 2, 2.5]),
            initial_status_h=-1,
            startup_limit_mw=self.profile(max(low, 5), 15),
            shutdown_limit_mw=self.profile(max(low, 5), 15),
            **make.ramp(self.randint(4, 20)),
        )
        fields |= self.some(
            0.1, fixed_commitment=[self.choice([0, 1, None]) for _ in range(self.periods)]
        )
        costs = {"no_load": self.randint(50, 300), "startup_cost": self.randint(0, 300)}
        limits = {"min_mw": low, "max_mw": high, "quick_start": True}
        return make.unit(name, self.randint(30, 70), bus=self.bus(), **limits, **costs, **fields)

    def sections(self, units, lines):
        units += [self.turbine(f"T{number}") for number in range(self.choice([0, 1, 1, 2]))]
        sections = super().sections(units, lines)
        if self.chance(0.4):
            level = self.some(0.7, initial_level_mwh=self.randint(5, 25))
            sections["storage"] = [self.store() | level | {"corrective_mw": self.randint(3, 25)}]
        if self.chance(0.3):
            buyer = {"id": "R", "bus": self.bus(), "max_mw": self.profile(5, 25)}
            buyer |= {"value_per_mwh": self.profile(10, 80), "corrective_mw": self.randint(3, 20)}
            sections["responsive_loads"] = [buyer]
        sections["contingencies"] |= self.some(0.1, units=[units[0]["id"]])
        return sections
