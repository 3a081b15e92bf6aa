"""The sections of a UnitCommitment.jl file, other than its thermal units and reserves."""

import numpy as np

from ..draft import UNLIMITED_MW, Draft
from ..labels import ON_EARTH, coordinates
from ..record import Record
from .generators import finish, read_generator
from .reserves import read_reserves


def read(draft: Draft, data: object) -> None:
    case = Record(draft, data)
    _read_parameters(case.part("Parameters", case.require("Parameters")))
    case.require("Buses")
    for bus in case.components("Buses"):
        bus.add("buses", **coordinates(bus, "Latitude", "Longitude", ON_EARTH))
        if (load := bus.profile("Load (MW)")).any():
            draft.add_load(bus.id, {bus.id: 1.0}, load, bus)
        finish(bus)
    generators = list(case.components("Generators"))
    thermal = [generator for generator in generators if read_generator(generator)]
    read_reserves(case, thermal)
    for generator in generators:
        finish(generator)
    for section, reader in (
        ("Contingencies", _read_contingency),
        ("Transmission lines", _read_line),
        ("Price-sensitive loads", _read_responsive_load),
        ("Storage units", _read_storage),
    ):
        for component in case.components(section):
            reader(component)
            finish(component)
    finish(case)


def _read_parameters(parameters: Record) -> None:
    draft = parameters.draft
    step = parameters.positive("Time step (min)", 60)
    spellings = {"Time horizon (min)": 1, "Time (h)": 60, "Time horizon (h)": 60}
    key = next(filter(parameters.has, spellings), "Time horizon (h)")
    draft.periods = parameters.as_period_count(key, parameters.number(key) * spellings[key] / step)
    draft.hours = step / 60
    draft.penalties["unserved_load_per_mwh"] = _penalty(
        parameters, "Power balance penalty ($/MW)", 1000
    )
    parameters.get("Version")  # the versions are told apart by their fields
    finish(parameters)


def _penalty(record: Record, key: str, default: float) -> float:
    if not record.has(key):
        record.defaulted(key, f"UnitCommitment.jl's own, {default:,} a time step")
    prices = record.profile(key, default)
    if np.ptp(prices):
        record.unsupported(key, "a penalty that varies by period", "the highest is used")
    return float(prices.max()) / record.draft.hours


def _read_line(line: Record) -> None:
    normal, emergency = (
        line.profile(key) if line.get(key) not in (None, np.inf) else None
        for key in ("Normal flow limit (MW)", "Emergency flow limit (MW)")
    )
    penalty = None
    if normal is not None or emergency is not None:
        penalty = _penalty(line, "Flow limit penalty ($/MW)", 5000)
    elif line.has("Flow limit penalty ($/MW)"):
        line.no_effect("Flow limit penalty ($/MW)", "the line has no limit")
    if penalty == 0:
        line.no_effect("Normal flow limit (MW)", "a limit with no penalty is no limit")
        normal = emergency = penalty = None
    if emergency is None and normal is not None and line.draft.line_outages:
        emergency = line.draft.profile(UNLIMITED_MW)
    if not (susceptance := line.number("Susceptance (S)")):
        raise line.fault("Susceptance (S)", "must not be 0")
    line.add(
        "lines",
        from_bus=line.text("Source bus"),
        to_bus=line.text("Target bus"),
        reactance_pu=1 / susceptance,
        limit_mw=normal,
        emergency_limit_mw=emergency,
        overload_penalty_per_mwh=penalty,
    )


def _read_contingency(contingency: Record) -> None:
    if len(lines := contingency.names("Affected lines")) > 1:
        contingency.unsupported("Affected lines", "the loss of several lines at once")
    else:
        contingency.draft.line_outages += lines
    for key in ("Affected units", "Affected generators"):
        if contingency.holds(key):
            what = "a unit's loss as this format means it (contingencies.units is the nearest)"
            contingency.unsupported(key, what)


def _read_responsive_load(load: Record) -> None:
    load.add(
        "responsive_loads",
        bus=load.text("Bus"),
        max_mw=load.profile("Demand (MW)"),
        value_per_mwh=load.profile("Revenue ($/MW)") / load.draft.hours,
    )


def _read_storage(store: Record) -> None:
    hours = store.draft.hours
    fields = {
        "min_level_mwh": store.profile("Minimum level (MWh)", 0),
        "max_level_mwh": store.profile("Maximum level (MWh)"),
        "min_charge_mw": store.profile("Minimum charge rate (MW)", 0),
        "max_charge_mw": store.profile("Maximum charge rate (MW)"),
        "min_discharge_mw": store.profile("Minimum discharge rate (MW)", 0),
        "max_discharge_mw": store.profile("Maximum discharge rate (MW)"),
        "charge_efficiency": store.profile("Charge efficiency", 1),
        "discharge_efficiency": store.profile("Discharge efficiency", 1),
        "retention_per_h": (1 - store.profile("Loss factor", 0)) ** (1 / hours),
        "charge_cost_per_mwh": store.profile("Charge cost ($/MW)") / hours,
        "discharge_cost_per_mwh": store.profile("Discharge cost ($/MW)") / hours,
    }
    key = "Allow simultaneous charging and discharging"
    allowed = store.profile(key, 1) != 0
    if allowed.any() and not allowed.all():
        could_gain = (
            (fields["charge_efficiency"] * fields["discharge_efficiency"] < 1)
            | (fields["charge_cost_per_mwh"] + fields["discharge_cost_per_mwh"] < 0)
            | (fields["min_charge_mw"] + fields["min_discharge_mw"] > 0)
        )
        if could_gain[allowed].any():
            store.unsupported(key, "this for some periods only", "it is never allowed")
        else:
            store.no_effect(key, "with no losses and no minimum rates, doing both gains nothing")
    store.add(
        "storage",
        bus=store.text("Bus"),
        initial_level_mwh=store.number("Initial level (MWh)", 0),
        final_min_level_mwh=store.limit("Last period minimum level (MWh)"),
        final_max_level_mwh=store.limit("Last period maximum level (MWh)"),
        simultaneous=bool(allowed.all()),
        **fields,
    )
