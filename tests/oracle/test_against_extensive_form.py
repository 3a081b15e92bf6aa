"""The solver against one MIP over all the set's vertices.

SCUC_SEEDS=1000 tries more cases, and SCUC_FIRST_SEED=417 SCUC_SEEDS=1 a single one.
"""

import random
from functools import cached_property, partial
from math import inf

import pytest

from solver_core import Result, check_schedule, parse_request, solve
from solver_core.case.multipliers import NamedMultipliers
from solver_core.case.network import Load
from tests import builders as make
from tests.check.schedules import bare
from tests.oracle.extensive_form import ExtensiveForm, optimum
from tests.oracle.features import features, reactions
from tests.oracle.mixed_cases import SCALES, SETS, mixed_case
from tests.oracle.seeds import run_seeds
from tests.oracle.vertices import as_days, points_inside, vertices

USUAL_SEEDS, REACTING_SEEDS, CARRYING_SEEDS = 75, 24, 6
POINTS_INSIDE = 12
# No unit's energy is dearer than this a MWh.
DEAREST = 140
# A gap this small counts as closed, whatever the cost.
NO_MONEY = 1e-6


def test_the_solver_agrees_with_the_extensive_form():
    run_seeds(Trial, USUAL_SEEDS, dict(least_counts()), quick=40)


def test_a_fleet_that_reacts_is_held_against_integer_recourse():
    counts = {"feasible": 20, "certified": 10, "ends optimal": 12, "infeasible": 1}
    counts |= {
        "stands by": 4,
        "store moves": 2,
        "reacting pays": 6,
        "a day passes": 9,
        "a day fails": 2,
    }
    counts |= dict.fromkeys(reactions(mixed_case(0).request), 1)
    run_seeds(ReactingTrial, REACTING_SEEDS, counts, also=(23, 33, 101, 150, 386), quick=6)


def test_stale_and_made_up_multipliers_change_no_optimum():
    run_seeds(CarryingTrial, CARRYING_SEEDS, {"feasible": 3})


def least_counts():
    """A feature counts only in a case that has a schedule."""
    yield from {"feasible": 35, "infeasible": 8, "the set binds": 15}.items()
    yield from {"certified": 15, "slack": 4, "price": 10, "whole day": 2}.items()
    yield from ((f"{size}, feasible", 4) for size in SCALES)
    yield from ((f"{kind}, feasible", 5) for kind in SETS)
    yield from ((f"{kind} binds", 2) for kind in SETS if kind)
    yield from ((name, 2) for name in features(mixed_case(0).request))


class Trial:
    """The optimum lies between `least` and `most`, which differ only for an ellipse."""

    make_case = staticmethod(mixed_case)

    def __init__(self, seed):
        self.seed, self.case = seed, self.make_case(seed)
        self.twin = twin = self.case.twin
        self.kind = twin.uncertainty and twin.uncertainty.kind
        self.hours = twin.forecast.period_minutes / 60
        self.inside = around = vertices(self.case.unscaled)
        if self.kind == "ellipsoidal":
            around = vertices(self.case.unscaled, around=True)
        self.exact = str(around) == str(self.inside)
        form = ExtensiveForm(twin, self.inside, shed_days=around)
        self.least = self.most = optimum(form)
        self.slack_mwh = form.slack_mwh() if self.least < inf else 0
        if not self.exact and self.least < inf:
            self.most = optimum(ExtensiveForm(twin, around, shed_days=self.inside))

    def __iter__(self):
        yield from self.kinds()
        yield from self.judge()

    @cached_property
    def certain(self):
        """The optimum without the set, if there is one."""
        return optimum(ExtensiveForm(self.twin, [])) if self.kind else inf

    def restricted(self):
        """Whether the solver proves only a policy, which need not be the best."""
        network = self.twin.network
        turbines = any(unit.quick_start for unit in network.thermal_units)
        return turbines or any(store.corrective_mw for store in network.storage)

    def noise(self, cost):
        """The solver may miss a limit by a kilowatt in each period."""
        return 0.05 * self.hours + 1e-5 * abs(cost)

    def kinds(self):
        if self.most < inf:
            yield from ("feasible", f"{self.case.size}, feasible", f"{self.kind}, feasible")
            yield from (name for name, present in features(self.case.request).items() if present)
        if self.least == inf:
            yield "infeasible"
        if self.least > self.certain + self.noise(self.certain):
            yield from ("the set binds", f"{self.kind} binds")

    def judge(self):
        """Solve at the real size, and judge at the twin's. Yields the checks that applied."""
        real = solve(self.case.request)
        result = Result.model_validate(make.scaled(real.model_dump(), 1 / self.case.scale))
        assert result.stop_reason == "finished"
        if result.cost is None:
            self.judge_absence(result)
            yield f"ends {result.outcome}"
            return
        assert self.least < inf, "the oracle has no schedule"
        self.judge_cost(result)
        yield f"ends {result.outcome}"
        yield from self.judge_security(result)
        if self.has_plain_prices(result) and not result.slack and len(self.inside) <= 8:
            yield from self.judge_a_price(result)

    def has_plain_prices(self, result):
        """The solver's prices also fix when a store charges, a link reverses, a unit regulates."""
        network = self.twin.network
        regulates = any(product.regulating for product in network.reserve_products)
        switches = network.storage or result.hvdc_reversed or regulates
        return self.exact and not (switches or self.restricted())

    def judge_absence(self, result):
        if self.restricted() and result.outcome == "no_schedule":
            assert result.lower_bound is None or result.lower_bound <= self.most + self.noise(
                self.most
            )
            return
        assert self.most == inf, f"{result.outcome}, but the oracle has a schedule"
        assert result.explanation.summary
        banded = self.kind and self.twin.options.redispatch == "bands"
        if not banded:
            assert result.outcome == "infeasible"
        elif result.outcome == "infeasible" and self.exact:
            # What only the bands rule out is not called infeasible.
            free = self.twin.model_copy(deep=True)
            free.options.redispatch = "whole_day"
            assert optimum(ExtensiveForm(free, self.inside)) == inf

    def judge_cost(self, result):
        cost, noise = result.cost.total, self.noise(self.least)
        # The oracle's forecast case saves fuel with its scenarios' slack. The solver's may not.
        slack_mwh = max(self.slack_mwh, self.hours * sum(entry.mw for entry in result.slack))
        has_scenarios = self.kind or any(self.twin.contingencies.model_dump().values())
        most = self.most + DEAREST * slack_mwh * bool(has_scenarios)
        assert cost >= self.least - noise
        if result.deterministic_bound is not None:
            assert result.deterministic_bound <= self.certain + self.noise(self.certain)
        assert result.lower_bound <= most + noise
        gap = self.twin.options.relative_gap * abs(cost) + NO_MONEY / self.case.scale
        if self.restricted() and result.outcome != "optimal":
            return
        assert cost <= most + gap + noise
        assert result.outcome == "optimal" or (has_scenarios and slack_mwh > 0)

    def judge_security(self, result):
        security, form = result.security, ExtensiveForm(self.twin, self.inside, held=result)
        assert optimum(form) <= 2e-3, "the schedule fails a vertex of the set"
        if self.twin.contingencies.lines:
            assert set(security.uncovered_outages) == form.radial
        if result.slack:
            yield "slack"
        if self.kind:
            assert security.verdict == ("violated" if result.slack else "certified")
            yield security.verdict
        if security.guarantee == "whole_day" and any(self.inside):
            assert any("foresight" in warning for warning in result.warnings), "no warning"
            yield "whole day"

    def judge_a_price(self, result, step=0.05):
        """With the commitment fixed, a price lies between the two slopes of the cost."""
        draw, periods = random.Random(self.seed), range(self.twin.forecast.periods)
        bus, period = draw.choice(self.twin.network.buses).id, draw.choice(periods)
        probed = self.twin.model_copy(deep=True)
        for unit in probed.network.thermal_units:
            unit.fixed_commitment = result.commitment[unit.id]
        probed.network.loads.append(Load(id="probe", bus_shares={bus: 1}))

        def cost(mw):
            probed.forecast.loads["probe"] = [mw * (t == period) for t in periods]
            return optimum(ExtensiveForm(probed, self.inside))

        # Where a bus has no load, more can be shed but less cannot, so the cost is not convex.
        if probed.penalties.unserved_load_per_mwh and load_at(self.twin, bus, period) < step:
            return
        if (base := cost(0)) == pytest.approx(result.cost.total, abs=1e-3 * self.hours):
            below, above = ((cost(mw) - base) / (mw * self.hours) for mw in (-step, step))
            assert below - 0.05 <= result.prices_per_mwh[bus][period] <= above + 0.05
            yield "price"


class CarryingTrial(Trial):
    """It is given what bound under every outage, and random weights on whatever has an id."""

    def __init__(self, seed):
        super().__init__(seed)
        request, draw = self.case.request, random.Random(seed)
        network, periods = request.network, list(range(request.forecast.periods + 1))
        lines, units = ([part.id for part in of] for of in (network.lines, network.thermal_units))
        limits = [
            {"id": name, "direction": direction, "outage": outage}
            for name in [*lines, *(each.id for each in network.interfaces), "gone"]
            for direction in (1, -1)
            for outage in [None, *lines]
        ]

        def made_up():
            size = 10.0 ** draw.randint(-11, 11)
            return {
                "periods": periods,
                "limits": [
                    each | {"weight": size * draw.random()}
                    for each in draw.sample(limits, draw.randint(0, 2))
                ],
                "balance": {bus.id: size * draw.uniform(-1, 1) for bus in network.buses},
                "lost_unit": draw.choice([None, None, *units]),
            }

        stricter = request.model_dump(exclude_unset=True) | {
            "contingencies": {"lines": "all", "units": "all"},
            "penalties": {"unserved_load_per_mwh": 1e3, "surplus_per_mwh": 1e3},
            "options": {"relative_gap": 1},
        }
        stale = solve(stricter).multipliers
        request.warm_multipliers = NamedMultipliers(
            flow_limits=[each | {"periods": periods} for each in limits],
            cuts=[*(stale.cuts if stale else []), *(made_up() for _ in range(10))],
        )

    def kinds(self):
        yield "feasible" if self.most < inf else "infeasible"

    def has_plain_prices(self, result):
        return False


class ReactingTrial(Trial):
    """Vertices bound the optimum from below. A schedule must also survive points between them."""

    make_case = staticmethod(partial(mixed_case, reacting=True))

    def kinds(self):
        if self.least == inf:
            yield "infeasible"
        if self.most < inf:
            yield "feasible"
            yield from (name for name, present in reactions(self.twin).items() if present)
            rigid = self.twin.model_copy(deep=True)
            for unit in rigid.network.thermal_units:
                unit.quick_start = False
            for part in (*rigid.network.storage, *rigid.network.responsive_loads):
                part.corrective_mw = 0
            self.rigid = optimum(ExtensiveForm(rigid, self.inside))

    def judge_security(self, result):
        yield from super().judge_security(result)
        points = points_inside(self.inside, POINTS_INSIDE, random.Random(self.seed))
        form = ExtensiveForm(self.twin, points, held=result, shed_days=self.inside)
        assert optimum(form) <= 2e-3, "the schedule fails a point inside the set"
        bands = [store.band_mw for store in result.storage.values() if store.band_mw]
        found = {
            "stands by": any(map(any, result.standby_mw.values())),
            "store moves": any(band.low != band.high for band in bands),
            "reacting pays": self.most < inf
            and result.cost.total < self.rigid - self.noise(self.most),
        }
        yield from (name for name, present in found.items() if present)
        if result.security.verdict == "certified" and points:
            yield from self.judge_checks(result, points[:3])

    def judge_checks(self, result, points):
        """A check finds a redispatch just where the oracle does, with any starts at all."""
        needed = {"hvdc_reversed", "reserve_mw", "reserve_products_mw"}
        needed |= {"storage"} if any(store.cyclic for store in self.twin.network.storage) else set()
        given = {"request": self.twin, "schedule": bare(result) | result.model_dump(include=needed)}
        assert check_schedule(given).security.verdict != "violated"
        assert check_schedule(given | {"schedule": result}).security.verdict != "violated"
        free = result.model_copy(deep=True)
        free.security.guarantee = None
        for point in points:
            # Farms keep within the set, and so within their capacity.
            day = {key: errors * (3 if key[0] == "loads" else 1) for key, errors in point.items()}
            missed = optimum(ExtensiveForm(self.twin, [day], held=free))
            if not 1e-5 < missed < 2e-3:
                checked = check_schedule(given | {"errors": as_days([day])}).scenarios[0]
                # A check does not steer a store so as to avoid starting a unit that may be lost.
                lost = {v.outage for v in checked.violations} & result.standby_mw.keys()
                if checked.passed or not (lost and self.twin.network.storage):
                    assert checked.passed == (missed <= 1e-5), f"the oracle misses {missed} MW"
                yield "a day passes" if checked.passed else "a day fails"


def test_the_oracle_sees_the_hole_below_a_turbines_minimum():
    # G cannot rise. T serves 15 MW more, but its 10 MW minimum is too much for 2 MW more.
    turbine = make.unit("T", 50, min_mw=10, max_mw=20, quick_start=True)
    data = parse_request(make.request([make.unit("G", 10, **make.reach(0)), turbine], [50]))

    def cost(*errors):
        return optimum(ExtensiveForm(data, [{("loads", "A"): [mw]} for mw in errors]))

    assert cost(15) == pytest.approx(500)
    assert cost(15, 2) == pytest.approx(inf)
    data.network.thermal_units[0].corrective_down_mw = 8
    assert cost(15, 2) == pytest.approx(500)


def load_at(request, bus, period):
    return sum(
        request.forecast.loads[load.id][period] * share / sum(load.bus_shares.values())
        for load in request.network.loads
        if (share := load.bus_shares.get(bus))
    )
