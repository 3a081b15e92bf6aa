"""Egret's reserve requirement, which is our spinning reserve, and its ancillary services."""

from collections.abc import Callable
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ..draft import Component
from ..record import Record
from .element import UNUSED, in_service, penalty

Units = list[tuple[Record, Component]]


class _AncillaryService(NamedTuple):
    minutes: int
    penalty_name: str
    penalty_divisor: float
    held_by: tuple[str, ...] = ("running_units",)
    ramp_sharing: str = "mean"
    only_if: str | None = None
    """The flag that makes a generator eligible."""


_REGULATION = _AncillaryService(5, "regulation", 4, only_if="agc_capable")
_FLEXIBLE_RAMP = _AncillaryService(20, "flexible_ramp", 100 / 11, ramp_sharing="period")
SERVICES = {
    "regulation_up": _REGULATION,
    "spinning_reserve": _AncillaryService(10, "spinning_reserve", 5),
    "non_spinning_reserve": _AncillaryService(
        10, "non_spinning_reserve", 20 / 3, ("idle_units",), "none", "fast_start"
    ),
    "supplemental_reserve": _AncillaryService(
        30, "supplemental_reserve", 8, ("running_units", "idle_units")
    ),
    "regulation_down": _REGULATION,
    "flexible_ramp_up": _FLEXIBLE_RAMP,
    "flexible_ramp_down": _FLEXIBLE_RAMP,
}
# What is held of one beyond its requirement counts towards those after it.
_CASCADE = list(SERVICES)[:4]


def read_reserves(system: Record, elements: Record, mismatch: float, units: Units) -> None:
    regions = [system]
    for kind in ("area", "zone"):
        regions += in_service(elements, kind, report=False)
    if system.holds("reserve_requirement"):
        _read_requirement(system, mismatch)
    if services := [name for name in SERVICES if any(_names(region, name) for region in regions)]:
        for name in services:
            _add_product(system, name, units)
        for generator, unit in units:
            _hand_down_limits(generator, unit.get("reserve_offers", {}))
        for region in regions:
            required = [name for name in services if region is system or _names(region, name)]
            _add_requirements(region, required, system, mismatch, units)
    for record in regions[1:] + [element for element, _ in units]:
        record.rest_has_no_effect(UNUSED)


def _read_requirement(system: Record, mismatch: float) -> None:
    key, draft = "reserve_requirement", system.draft
    if not (price := penalty(system, "reserve_shortfall_cost", mismatch, 10)):
        system.no_effect(key, "a requirement with no penalty is no requirement")
        return
    mw = system.amounts(key)
    draft.add("reserves", "system", system, requirement_mw=mw, shortfall_penalty_per_mwh=price)
    if any(not load["id"].endswith("(consuming)") for load in draft.network["responsive_loads"]):
        what = "that price-responsive load counts as reserve"
        system.unsupported(key, what, "the units hold all of it")


def _names(region: Record, service: str) -> bool:
    """Even at zero, or in the other direction, since its product then serves the slower ones."""
    alike = (name for name in SERVICES if SERVICES[name] is SERVICES[service])
    return any(region.has(f"{name}_requirement") for name in alike)


def _add_product(system: Record, name: str, units: Units) -> None:
    service = SERVICES[name]
    system.draft.add(
        "reserve_products",
        name,
        system,
        direction="down" if name.endswith("down") else "up",
        response_minutes=service.minutes,
        held_by=list(service.held_by),
        regulating=service is _REGULATION or None,
        ramp_sharing=service.ramp_sharing if system.holds("reserve_ramping_constraints") else None,
        held_in_min_down="idle_units" in service.held_by or None,
    )
    if read_offer := _OFFERS.get(service.penalty_name):
        for generator, unit in _eligible(service, units):
            offer = {key: mw for key, mw in read_offer(generator, unit).items() if mw is not None}
            unit.setdefault("reserve_offers", {})[name] = offer


def _hand_down_limits(generator: Record, offers: dict[str, Component]) -> None:
    """In Egret a limit of zero also bars the faster products, which a request's does not."""
    for faster, slower in combinations(filter(offers.__contains__, _CASCADE), 2):
        is_idle = faster == "non_spinning_reserve"
        key = "idle_mw" if is_idle else "max_mw"
        if key in offers[slower] and (not is_idle or generator.holds("supplemental_start")):
            offers[faster][key] = np.minimum(offers[faster].get(key, np.inf), offers[slower][key])


def _eligible(service: _AncillaryService, units: Units) -> Units:
    return [pair for pair in units if not service.only_if or pair[0].holds(service.only_if)]


def _add_requirements(
    region: Record, services: list[str], system: Record, mismatch: float, units: Units
) -> None:
    prefix = f"{region.kind} {region.id}".strip()
    if region is not system:
        units = [pair for pair in units if pair[0].text(region.kind, "") == region.id]
    cascade = [name for name in _CASCADE if name in services]
    slower = dict(pairwise(cascade))
    for name in services:
        service = SERVICES[name]
        key = f"{service.penalty_name}_penalty_price"
        if (price := penalty(system, key, mismatch, service.penalty_divisor)) < 0:
            raise system.fault(key, f"must be 0 or more, not {price:g}")
        region.draft.add(
            "reserves",
            f"{prefix} {name}",
            region,
            product=name,
            # A shortfall that is free meets the requirement, here and in the slower rows.
            requirement_mw=region.amounts(f"{name}_requirement", 0) * (price > 0),
            units=[unit["id"] for _, unit in _eligible(service, units)],
            shortfall_penalty_per_mwh=price or None,
            counts_towards=f"{prefix} {slower[name]}" if name in slower else None,
        )


def _given(generator: Record, key: str) -> Floats | None:
    return None if generator.get(key) in (None, np.inf) else generator.amounts(key)


def _regulation(generator: Record, unit: Component) -> Component:
    low, high = generator.amounts("p_min_agc"), generator.amounts("p_max_agc")
    if (low > high).any():
        raise generator.fault("p_min_agc", "is above p_max_agc")
    if any(fixed is not None for fixed in generator.commitment("fixed_regulation")):
        generator.unsupported("fixed_regulation", "that a unit must or must not regulate")
    unit["regulation_min_mw"], unit["regulation_max_mw"] = low, high
    unit["regulation_cost_per_h"] = _given(generator, "agc_fixed_cost")
    most = np.minimum(_REGULATION.minutes * generator.amounts("ramp_agc"), (high - low) / 2)
    return {"max_mw": most, "price_per_mwh": _given(generator, "agc_marginal_cost")}


def _spinning(generator: Record, _: Component) -> Component:
    most, price = (_given(generator, f"spinning_{key}") for key in ("capacity", "cost"))
    return {"max_mw": most, "price_per_mwh": price}


def _non_spinning(generator: Record, _: Component) -> Component:
    most = generator.amounts("non_spinning_capacity", 0)
    return {"idle_mw": most, "price_per_mwh": _given(generator, "non_spinning_cost")}


def _supplemental(generator: Record, _: Component) -> Component:
    starts = generator.holds("supplemental_start")
    return {
        "max_mw": _given(generator, "supplemental_spinning_capacity"),
        "idle_mw": generator.amounts("supplemental_non_spinning_capacity", 0) if starts else 0.0,
        "price_per_mwh": _given(generator, "supplemental_cost"),
    }


_OFFERS: dict[str, Callable[[Record, Component], Component]] = {
    "regulation": _regulation,
    "spinning_reserve": _spinning,
    "non_spinning_reserve": _non_spinning,
    "supplemental_reserve": _supplemental,
}
