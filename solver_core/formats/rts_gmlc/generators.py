"""The rows of RTS-GMLC's gen.csv: thermal units, renewables and storage."""

from itertools import count, takewhile
from math import sqrt

from ...arrays import Floats
from ..draft import Component
from ..labels import UNIT_TYPES, technology
from ..tables import CsvRow
from ..units import FREE_START, Points, clip_curve, cost_curve, is_ordered, startup_cost
from .reserves import Plant
from .series import SeriesFiles

UNUSED = "a unit commitment on a DC grid does not use it"
_FOLLOW_A_SERIES = {"WIND", "PV", "RTPV", "HYDRO", "ROR"}
_STATES = ("Hot", "Warm", "Cold")


def read_generator(
    generator: CsvRow, series: SeriesFiles, reservoirs: list[CsvRow], initial: list[CsvRow]
) -> Plant | None:
    """Add it, unless it makes no power."""
    kind, plant = generator.text("Unit Type").upper(), None
    low, high = _limit(generator, series, "PMin MW", 0), _limit(generator, series, "PMax MW")
    if kind == "STORAGE" or generator.text("Fuel", "") == "Storage":
        plant = Plant(generator, "storage", _read_storage(generator, high, reservoirs))
    elif kind == "CSP":
        plant = Plant(generator, "storage", _read_csp(generator, low, high, reservoirs, series))
    elif kind in _FOLLOW_A_SERIES:
        if farm := _read_farm(generator, low, high, series):
            plant = Plant(generator, "renewables", farm)
        for reservoir in reservoirs:
            reservoir.no_effect("Storage", "the plant follows its series")
    elif high.any():
        plant = Plant(generator, "units", _read_thermal(generator, low, high, initial))
    else:
        generator.no_effect("PMax MW", "it makes no active power, so it is left out")
        generator.skip()
    generator.get("Category")  # the reserves name it
    generator.rest_has_no_effect(UNUSED)
    return plant


def _limit(
    generator: CsvRow, series: SeriesFiles, key: str, default: float | None = None
) -> Floats:
    varying = series.take("generator", generator.id, key)
    fixed = generator.profile(key, default if varying is None else 0)
    return fixed if varying is None else varying


def _read_farm(farm: CsvRow, low: Floats, high: Floats, series: SeriesFiles) -> Component | None:
    if farm.has("PMax MW"):
        capacity = farm.number("PMax MW")
    else:
        capacity = series.highest("generator", farm.id, "PMax MW")
        farm.defaulted("PMax MW", "the capacity is the highest value of its series")
    price = farm.profile("VOM", 0)
    bus = farm.text("Bus ID")
    return farm.draft.add_source(farm, bus, low, high, price, capacity, _technology(farm))


def _technology(generator: CsvRow) -> str | None:
    return technology(generator.get("Fuel"), generator.get("Unit Type"), UNIT_TYPES)


def _read_thermal(unit: CsvRow, low: Floats, high: Floats, initial: list[CsvRow]) -> Component:
    ramp = 60 * unit.number("Ramp Rate MW/Min")
    min_up_h, min_down_h = unit.number("Min Up Time Hr"), unit.number("Min Down Time Hr")
    status, output = min_up_h + 1, None
    if initial and initial[0].has(unit.id):
        status = initial[0].number(unit.id)
        output = initial[1].limit(unit.id) if initial[1:] else None
    else:
        unit.defaulted("initial state", FREE_START)
    unit.defaulted("start-up and shut-down limits", "minimum output")
    points = _points(unit)
    return unit.add(
        "thermal_units",
        bus=unit.text("Bus ID"),
        min_mw=low,
        max_mw=high,
        cost_curve=cost_curve(unit.draft, lambda a, b: clip_curve(points, a, b), low, high),
        initial_status_h=status,
        initial_mw=output if status > 0 else 0.0,
        startup_cost=startup_cost(_tiers(unit, min_down_h)),
        shutdown_cost=unit.number("Non Fuel Shutdown Cost $", 0),
        min_up_h=min_up_h,
        min_down_h=min_down_h,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        startup_limit_mw=low,
        shutdown_limit_mw=low,
        quick_start=_starts_within_a_period(unit) or None,
        technology=_technology(unit),
    )


def _starts_within_a_period(unit: CsvRow) -> bool:
    """From any state. A table that has only zeros has not filled these in."""
    slowest_h = max(unit.number(f"Start Time {state} Hr", 0) for state in _STATES)
    return 0 < slowest_h <= unit.draft.hours


def _points(unit: CsvRow) -> Points:
    """The first heat rate is an average and the others are increments, all in BTU a kWh."""
    fuel_price, upkeep = unit.number("Fuel Price $/MMBTU"), unit.number("VOM", 0)
    points, mw, cost = [], 0.0, 0.0
    for index in takewhile(lambda index: unit.has(f"Output_pct_{index}"), count()):
        heat_rate = unit.number(f"HR_incr_{index}" if index else "HR_avg_0")
        width = unit.number(f"Output_pct_{index}") * unit.number("PMax MW") - mw
        if width > 1e-9 or not index:
            mw, cost = mw + width, cost + width * (heat_rate / 1000 * fuel_price + upkeep)
            points.append((mw, cost))
    if len(points) == 1 and mw:
        points.insert(0, (0.0, 0.0))
    if not is_ordered(points):
        raise unit.fault("Output_pct_0", "is missing or negative")
    return points


def _tiers(unit: CsvRow, min_down_h: float) -> list[tuple[float, float]]:
    fixed, fuel_price = unit.number("Non Fuel Start Cost $", 0), unit.number("Fuel Price $/MMBTU")
    tiers = []
    for state in _STATES:
        hours, heat = f"Start Time {state} Hr", f"Start Heat {state} MBTU"
        heat = heat if unit.has(heat) else heat.replace("MBTU", "MMBTU")
        if unit.has(hours) and unit.has(heat):
            tiers.append(
                (max(unit.number(hours), min_down_h), fixed + fuel_price * unit.number(heat))
            )
    return tiers or [(0.0, fixed)]


def _read_storage(store: CsvRow, most: Floats, reservoirs: list[CsvRow]) -> Component:
    efficiency = sqrt(store.positive("Storage Roundtrip Efficiency", 100) / 100)
    store.defaulted("Storage Roundtrip Efficiency", "it loses as much going in as coming out")
    return _add_store(
        store,
        _head(store, reservoirs),
        max_charge_mw=store.number("Pump Load MW"),
        max_discharge_mw=most,
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
    )


def _read_csp(
    plant: CsvRow, low: Floats, high: Floats, reservoirs: list[CsvRow], series: SeriesFiles
) -> Component:
    head = _head(plant, reservoirs)
    sun = series.take("generator", head.text("Storage"), "Natural_Inflow", alias=plant.id)
    if sun is None:
        head.defaulted("Natural_Inflow", "it has no series, so nothing fills the store")
    text = (
        "a store that the sun fills, MWh for MWh; its heat rates, start and stop costs, "
        "minimum times, Start Energy and Inflow Limit are not modelled"
    )
    plant.approximated("Unit Type", text)
    rates = {"max_charge_mw": 0.0, "min_discharge_mw": low, "max_discharge_mw": high}
    store = _add_store(plant, head, inflow_mw=sun, **rates)
    plant.skip()
    return store


def _head(plant: CsvRow, reservoirs: list[CsvRow]) -> CsvRow:
    for row in reservoirs:
        if row.text("position", "head").lower() == "head":
            return row
    raise plant.fault("Unit Type", "stores energy, but storage.csv gives it no head reservoir")


def _add_store(plant: CsvRow, head: CsvRow, **fields: object) -> Component:
    level = 1000 * head.number("Initial Volume GWh")
    plant.defaulted("storage", "it ends no lower than it began")
    return plant.add(
        "storage",
        bus=plant.text("Bus ID"),
        max_level_mwh=1000 * head.number("Max Volume GWh"),
        initial_level_mwh=level,
        final_min_level_mwh=level,
        discharge_cost_per_mwh=plant.number("VOM", 0),
        **fields,
    )
