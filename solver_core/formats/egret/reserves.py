"""Egret's reserve requirement, which is ours, and its ancillary services."""

import numpy as np

from ..draft import Component
from ..record import Record
from .element import UNUSED, in_service, penalty

_SPINNING = "spinning_reserve_requirement"
_SPINNING_H = 1 / 6
_UNSUPPORTED_PRODUCTS = (
    *("regulation_up", "regulation_down", "flexible_ramp_up", "flexible_ramp_down"),
    *("non_spinning_reserve", "supplemental_reserve"),
)

Units = list[tuple[Record, Component]]


def read_reserves(system: Record, elements: Record, mismatch: float, units: Units) -> None:
    regions = [system]
    for kind in ("area", "zone"):
        regions += in_service(elements, kind, report=False)
    for region in regions:
        for product in _UNSUPPORTED_PRODUCTS:
            if region.holds(f"{product}_requirement"):
                region.unsupported(f"{product}_requirement", product.replace("_", " "))
    spinning = [region for region in regions if region.holds(_SPINNING)]
    if system.holds("reserve_requirement"):
        _read_requirement(system, mismatch)
        for region in spinning:
            region.unsupported(_SPINNING, "a second product on top of reserve_requirement")
    elif spinning:
        price = penalty(system, "spinning_reserve_penalty_price", mismatch, 5)
        _read_spinning(system, spinning, price, units)
    for record in regions[1:] + [element for element, _ in units]:
        record.rest_has_no_effect(UNUSED)


def _read_requirement(system: Record, mismatch: float) -> None:
    key, draft = "reserve_requirement", system.draft
    if not (price := penalty(system, "reserve_shortfall_cost", mismatch, 10)):
        system.no_effect(key, "a requirement with no penalty is no requirement")
        return
    draft.add(
        "reserves", "system", requirement_mw=system.profile(key), shortfall_penalty_per_mwh=price
    )
    if any(not load["id"].endswith("(consuming)") for load in draft.network["responsive_loads"]):
        what = "that price-responsive load counts as reserve"
        system.unsupported(key, what, "the units hold all of it")


def _read_spinning(system: Record, regions: list[Record], price: float, units: Units) -> None:
    """Ten minutes of ramp. Unlike ours, it ignores the start-up, shut-down and ramp limits."""
    draft = system.draft
    for region in regions:
        members = [
            u["id"] for element, u in units if region.id and element.get(region.kind) == region.id
        ]
        draft.add(
            "reserves",
            f"{region.kind} {region.id}".strip(),
            requirement_mw=region.profile(_SPINNING),
            units=members if region.id else None,
            shortfall_penalty_per_mwh=price,
        )
    for element, unit in units:
        span, ramp = unit["max_mw"].max() - unit["min_mw"].min(), unit["ramp_up_mw_per_h"]
        limits = element.profile("spinning_capacity", span).clip(max=span)
        limits = limits if ramp is None else limits.clip(max=ramp * _SPINNING_H)
        unit["reserve_limit_mw"] = limits.min()
        if np.ptp(limits):
            element.unsupported("spinning_capacity", "this by period", "the least is used")
        if element.holds("spinning_cost"):
            element.unsupported("spinning_cost", "a price for reserve")
        switching = np.minimum(unit["startup_limit_mw"], unit["shutdown_limit_mw"])
        limited = (switching < unit["max_mw"]).any() or (
            ramp is not None and ramp * draft.hours < span
        )
        if limited and limits.any():
            what = "reserve beyond a unit's start-up, shut-down and ramp limits"
            draft.unsupported(_SPINNING, unit["id"], what, "it is held within them")
    if system.holds("reserve_ramping_constraints"):
        system.unsupported("reserve_ramping_constraints", "Egret's sharing of ramp with reserve")
