"""The mixed cases, with reserve products, rivers, lossy links and unknown initial outputs."""

from tests.oracle.mixed_cases import AMPLE_LINK_MW, ReactingDraw, mixed_case

HOLDERS = ["running_units", "idle_units", "storage", "renewables"]


def market_case(seed):
    return mixed_case(seed, draw_type=MarketDraw)


class MarketDraw(ReactingDraw):
    def request(self, kind):
        self.is_rigid = self.chance(0.4)
        data = super().request(kind)
        network = data["network"]
        for unit in network["thermal_units"]:
            if self.is_rigid:  # The solver is then exact, so that the oracle can hold it to more.
                unit["quick_start"] = False
            if "initial_mw" in unit and self.chance(0.4):
                unit["initial_mw"] = None
        for store in network.get("storage", ()):
            self.add_river(store)
        for link in network.get("hvdc_links", ()):
            if link["max_mw"] != AMPLE_LINK_MW:
                self.add_losses(link)
        if self.chance(0.7):
            self.add_products(network)
        return data

    def sections(self, units, lines):
        sections = super().sections(units, lines)
        if self.chance(0.5):
            sections.setdefault("storage", [self.store() | self.some(0.7, corrective_mw=12)])
        if len(self.buses) > 1 and self.chance(0.6):
            start, end = self.sample(self.buses, 2)
            link = {"id": "cable", "from_bus": start, "to_bus": end}
            link |= {"min_mw": self.choice([-30, -30, 0]), "max_mw": self.choice([30, 30, 0])}
            link |= self.some(0.7, corrective_mw=self.randint(3, 40))
            sections.setdefault("hvdc_links", []).append(link)
        return sections

    def add_river(self, store):
        store |= self.some(0.7, inflow_mw=self.profile(0, 20))
        store |= self.some(0.3, spill_cost_per_mwh=self.randint(1, 30))
        if self.chance(0.3):
            store |= {"max_charge_mw": 0, "min_charge_mw": 0}
        if self.chance(0.5):
            store |= {"cyclic": True, "initial_level_mwh": 0}
        if self.is_rigid and self.chance(0.5):
            store["corrective_mw"] = 0

    def add_losses(self, link):
        link["efficiency"] = efficiency = self.choice([1, 0.97, 0.8, 0.5])
        link |= self.some(
            0.3,
            reverse_efficiency=self.choice([0.5, 0.9, 1 / efficiency]),
            fixed_loss_mw=self.profile(0, 3),
            cost_per_mwh=self.profile(-2, 6),
        )

    def add_products(self, network):
        """From fast to slow, so that each may count towards the next of its direction."""
        times = sorted(self.choices([5, 10, 20, 30], k=self.randint(1, 4)))
        products = [self.product(f"P{number}", minutes) for number, minutes in enumerate(times)]
        network["reserve_products"], reserves = products, network.setdefault("reserves", [])
        for zone in [None, *([[self.bus()]] if self.chance(0.4) else [])]:
            slower = {}
            for product in reversed(products):
                name, way = f"{product['id']} in {zone}", product["direction"]
                reserve = {"id": name, "product": product["id"], "buses": zone}
                reserve["requirement_mw"] = self.profile(0, 4 if zone else 9)
                reserve |= self.some(0.7, counts_towards=slower.get(way))
                reserve |= self.some(
                    0.9 if zone else 0.5, shortfall_penalty_per_mwh=self.randint(5, 90)
                )
                if not zone and any("units" in kind for kind in product["held_by"]):
                    units = [unit["id"] for unit in self.sample(network["thermal_units"], 2)]
                    reserve |= self.some(0.2, units=units)
                reserves.append(reserve)
                slower[way] = name
        for group in ("thermal_units", "storage", "renewables"):
            for holder in network.get(group, ()):
                holder["reserve_offers"] = {
                    product["id"]: self.offer(idle=group == "thermal_units")
                    for product in products
                    if self.chance(0.6)
                }
        for unit in network["thermal_units"]:
            unit |= self.some(
                0.4,
                regulation_min_mw=self.profile(5, 25),
                regulation_max_mw=self.profile(25, 60),
                regulation_cost_per_h=self.randint(5, 60),
            )

    def product(self, name, minutes):
        way = self.choice(["up", "up", "down"])
        kinds = [kind for kind in HOLDERS if way == "up" or kind != "idle_units"]
        held_by = [kind for kind in kinds if self.chance(0.85 if kind == kinds[0] else 0.5)]
        return {
            "id": name,
            "direction": way,
            "response_minutes": minutes,
            "held_by": held_by or kinds[:1],
            **self.some(
                0.4,
                regulating=True,
                ramp_sharing=self.choice(["period", "mean"]),
                held_in_min_down=True,
                sustained_minutes=self.choice([0, 15, 240]),
            ),
        }

    def offer(self, *, idle):
        offer = self.some(0.4, max_mw=self.profile(0, 8)) | self.some(
            0.7, price_per_mwh=self.profile(0, 12)
        )
        return offer | self.some(0.4 * idle, idle_mw=self.profile(0, 10))
