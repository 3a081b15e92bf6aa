"""Egret's system settings, loads, storage and reserves."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

import numpy as np

from ..draft import Component, Draft
from ..record import Record
from .element import UNUSED, Element, in_service
from .generators import read_generator
from .grid import read_grid
from .reserves import read_reserves

_UNSUPPORTED_ELEMENTS = {
    "fuel_supply": "a limit on fuel",
    "security_constraint": "a linear limit on outputs",
}


def read(draft: Draft, data: object) -> None:
    case = Element(draft, data)
    system = Element(draft, case.require("system"), "system")
    elements = Element(draft, case.require("elements"), "elements")
    _read_time(system)
    draft.base_mva = system.positive("baseMVA", 100)
    if not system.has("load_mismatch_cost"):
        system.defaulted("load_mismatch_cost", "Egret's own, 1,000,000 a MWh")
    mismatch = system.positive("load_mismatch_cost", 1e6)
    draft.penalties |= {"unserved_load_per_mwh": mismatch, "surplus_per_mwh": mismatch}
    read_grid(system, elements, mismatch)
    for load in in_service(elements, "load"):
        _read_load(load)
    for store in in_service(elements, "storage"):
        _read_storage(store)
    read_reserves(system, elements, mismatch, _read_generators(elements))
    for kind, what in _UNSUPPORTED_ELEMENTS.items():
        for element in in_service(elements, kind):
            draft.unsupported(kind, element.id, what)
            element.skip()
    elements.rest_is_unsupported()
    system.rest_has_no_effect(UNUSED)
    case.rest_has_no_effect(UNUSED)


def _read_time(system: Record) -> None:
    draft = system.draft
    if not system.has("time_keys"):
        raise system.fault("time_keys", "is missing, so this is not a unit commitment case")
    keys = system.items("time_keys")
    draft.periods = system.as_period_count("time_keys", len(keys))
    draft.hours = system.positive("time_period_length_minutes", 60) / 60
    with suppress(ValueError):
        if isinstance(keys[0], str) and "-" in keys[0]:
            draft.set_start(datetime.fromisoformat(keys[0]), "system.time_keys")


def _read_generators(elements: Record) -> list[tuple[Record, Component]]:
    """The thermal units, each with its element. The reserves read more of those."""
    units = []
    for generator in in_service(elements, "generator", report=False):
        if unit := read_generator(generator):
            units.append((generator, unit))
        else:
            generator.rest_has_no_effect(UNUSED)
    return units


def _read_load(load: Record) -> None:
    mw = load.profile("p_load")
    if load.has("p_price"):
        price = load.profile("p_price")
        load.add("responsive_loads", bus=load.text("bus"), max_mw=mw, value_per_mwh=price)
    elif isinstance(load.get("bus"), Mapping):
        factors = load.part("bus", load.part("bus", load.get("bus")).require("values"))
        shares = {bus: factors.number(bus) for bus in factors.unread()}
        load.draft.add_load(load.id, shares, mw * sum(shares.values()), load)
    else:
        load.draft.add_load(load.id, {load.text("bus"): 1.0}, mw, load)


def _read_storage(store: Record) -> None:
    draft, size = store.draft, store.positive("energy_capacity")
    rates = {
        f"{end}_{way}_mw": store.number(f"{end}_{way}_rate", 0)
        for way in ("charge", "discharge")
        for end in ("min", "max")
    }
    for way, side in (("charge", "input"), ("discharge", "output")):
        for key in (f"ramp_up_{side}_60min", f"ramp_down_{side}_60min"):
            ramp = store.limit(key)
            if (
                ramp is not None
                and ramp * draft.hours < rates[f"max_{way}_mw"] - rates[f"min_{way}_mw"]
            ):
                store.unsupported(key, "a ramp limit on storage")
            elif ramp is not None:
                store.no_effect(key, "it spans the store's whole range")
    if store.has("discharge_efficiency"):
        store.no_effect("discharge_efficiency", "Egret reads only `discharge_efficienty`")
    initial = store.number("initial_state_of_charge", 0.5)
    retention = store.positive("retention_rate_60min", 1)
    # Egret loses nothing in the first period, so the level is raised by what a request loses.
    level = float(initial * size / np.float64(retention) ** draft.hours)
    store.add(
        "storage",
        bus=store.text("bus"),
        max_level_mwh=size if level <= size else [size] * draft.periods,
        min_level_mwh=store.number("minimum_state_of_charge", 0) * size,
        initial_level_mwh=level,
        final_min_level_mwh=store.number("end_state_of_charge", initial) * size,
        charge_efficiency=store.number("charge_efficiency", 1),
        discharge_efficiency=store.number("discharge_efficienty", 1),
        retention_per_h=retention,
        charge_cost_per_mwh=store.number("charge_cost", 0),
        discharge_cost_per_mwh=store.number("discharge_cost", 0),
        **rates,
    )
