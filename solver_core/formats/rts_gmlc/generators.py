"""The rows of RTS-GMLC's gen.csv: thermal units, renewables and storage."""

from itertools import count, takewhile
from math import sqrt

from ...arrays import Floats
from ..draft import Component
from ..tables import CsvRow
from ..units import Points, clip_curve, cost_curve, is_ordered, startup_cost
from .series import SeriesFiles

UNUSED = "a unit commitment on a DC grid does not use it"
_FOLLOW_A_SERIES = {"WIND", "PV", "RTPV", "HYDRO", "ROR"}


def read_generator(
    generator: CsvRow, series: SeriesFiles, reservoirs: list[CsvRow], initial: list[CsvRow]
) -> Component | None:
    """Add it. A thermal unit is also returned."""
    draft, kind, unit = generator.draft, generator.text("Unit Type").upper(), None
    if kind == "CSP":
        generator.unsupported("Unit Type", "a solar plant with a store of heat")
        for id in (generator.id, *(reservoir.text("Storage") for reservoir in reservoirs)):
            series.discard(id)
        return None
    low, high = (_limit(generator, series, key) for key in ("PMin MW", "PMax MW"))
    if kind == "STORAGE":
        _read_storage(generator, high, reservoirs)
    elif kind in _FOLLOW_A_SERIES:
        price, capacity = generator.profile("VOM", 0), generator.number("PMax MW")
        draft.add_source(generator.id, generator.text("Bus ID"), low, high, price, capacity)
        for reservoir in reservoirs:
            reservoir.no_effect("Storage", "the plant follows its series")
    elif high.any():
        unit = _read_thermal(generator, low, high, initial)
    else:
        generator.no_effect("PMax MW", "it makes no active power, so it is left out")
        generator.skip()
    generator.rest_has_no_effect(UNUSED)
    return unit


def _limit(generator: CsvRow, series: SeriesFiles, key: str) -> Floats:
    fixed, varying = generator.profile(key), series.take("generator", generator.id, key)
    return fixed if varying is None else varying


def _read_thermal(unit: CsvRow, low: Floats, high: Floats, initial: list[CsvRow]) -> Component:
    ramp = 60 * unit.number("Ramp Rate MW/Min")
    min_up_h, min_down_h = unit.number("Min Up Time Hr"), unit.number("Min Down Time Hr")
    status, output = min_up_h + 1, float(low[0])
    if initial and initial[0].has(unit.id):
        status = initial[0].number(unit.id)
        output = initial[1].number(unit.id, output) if initial[1:] else output
    else:
        unit.defaulted("initial state", "on at minimum output, and free to stop")
    unit.defaulted("start-up and shut-down limits", "minimum output")
    points = _points(unit)
    return unit.draft.add(
        "thermal_units",
        unit.id,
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
    )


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
    for state in ("Hot", "Warm", "Cold"):
        hours, heat = f"Start Time {state} Hr", f"Start Heat {state} MBTU"
        heat = heat if unit.has(heat) else heat.replace("MBTU", "MMBTU")
        if unit.has(hours) and unit.has(heat):
            tiers.append(
                (max(unit.number(hours), min_down_h), fixed + fuel_price * unit.number(heat))
            )
    return tiers or [(0.0, fixed)]


def _read_storage(store: CsvRow, most: Floats, reservoirs: list[CsvRow]) -> None:
    head = next((row for row in reservoirs if row.text("position", "head").lower() == "head"), None)
    if head is None:
        raise store.fault("Unit Type", "is STORAGE, but storage.csv gives it no head reservoir")
    level = 1000 * head.number("Initial Volume GWh")
    efficiency = sqrt(store.positive("Storage Roundtrip Efficiency", 100) / 100)
    store.defaulted("storage", "it ends no lower than it began, and loses as much in as out")
    store.draft.add(
        "storage",
        store.id,
        bus=store.text("Bus ID"),
        max_level_mwh=1000 * head.number("Max Volume GWh"),
        max_charge_mw=store.number("Pump Load MW"),
        max_discharge_mw=most,
        initial_level_mwh=level,
        final_min_level_mwh=level,
        charge_efficiency=efficiency,
        discharge_efficiency=efficiency,
        discharge_cost_per_mwh=store.number("VOM", 0),
    )
