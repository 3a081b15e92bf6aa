"""UnitCommitment.jl's reserve products."""

from itertools import combinations

import numpy as np

from ..draft import Component
from ..record import Record
from .generators import finish

MOST_OVERLAPPING = 6


def read_reserves(case: Record, units: list[Record]) -> None:
    section = case.part("Reserves", case.require("Reserves", {}))
    old_flag = "Provides spinning reserves?"
    if section.has("Spinning (MW)"):  # before version 0.3
        eligible = [unit.id for unit in units if unit.profile(old_flag, 1).all()]
        for unit in units:
            if not unit.has(old_flag):
                unit.defaulted(old_flag, "true, as in the versions that have this field")
            elif np.ptp(unit.profile(old_flag)):
                unit.unsupported(old_flag, "eligibility by period", "the unit is not eligible")
        requirement = section.profile("Spinning (MW)")
        products: list[Component] = [
            {"id": "spinning", "requirement_mw": requirement, "units": eligible}
        ]
        finish(section)
    else:
        products = _products(case, units)
        for unit in units:
            if unit.has(old_flag):
                unit.no_effect(old_flag, "`Reserve eligibility` has replaced it")
    products = [product for product in products if product["requirement_mw"].any()]
    for product in products + _joint_requirements(case, products):
        case.draft.add("reserves", origin=Record(case.draft, {}, "Reserves"), **product)
    _count_in_ramp_down(case, {unit for product in products for unit in product["units"]})


def _products(case: Record, units: list[Record]) -> list[Component]:
    reserves = list(case.components("Reserves"))
    eligible: dict[str, list[str]] = {reserve.id: [] for reserve in reserves}
    for unit in units:
        for name in dict.fromkeys(unit.names("Reserve eligibility")):
            if name not in eligible:
                raise unit.fault("Reserve eligibility", f"{name!a} is not among the Reserves")
            eligible[name].append(unit.id)
    products = []
    for reserve in reserves:
        requirement = reserve.profile("Amount (MW)")
        penalty = reserve.number("Shortfall penalty ($/MW)", -1) / case.draft.hours
        if (kind := reserve.text("Type").lower()) != "spinning":
            reserve.unsupported("Type", f"reserve of the type {kind!a}")
        elif penalty == 0:
            reserve.no_effect("Amount (MW)", "a requirement with no penalty is no requirement")
        else:
            product = {
                "id": reserve.id,
                "requirement_mw": requirement,
                "units": eligible[reserve.id],
            }
            products.append(
                product | {"shortfall_penalty_per_mwh": penalty if penalty > 0 else None}
            )
        finish(reserve)
    return products


def _joint_requirements(case: Record, products: list[Component]) -> list[Component]:
    """Here a MW serves one product, and in a request it serves each.

    By Hall's theorem, the products can share the MW out if every group of them is covered.
    """
    shared = [
        product
        for product in products
        if any(set(product["units"]) & set(p["units"]) for p in products if p is not product)
    ]
    if len(shared) > MOST_OVERLAPPING or any(p.get("shortfall_penalty_per_mwh") for p in shared):
        for product in shared:
            what = f"products that share units, if they have penalties or exceed {MOST_OVERLAPPING}"
            instead = "a unit's reserve counts towards each"
            case.draft.unsupported("Reserves", product["id"], what, instead)
        return []
    return [
        {
            "id": " + ".join(product["id"] for product in group),
            "requirement_mw": sum(product["requirement_mw"] for product in group),
            "units": list(dict.fromkeys(unit for product in group for unit in product["units"])),
        }
        for size in range(2, len(shared) + 1)
        for group in combinations(shared, size)
    ]


def _count_in_ramp_down(case: Record, eligible: set[str]) -> None:
    for unit in case.draft.network["thermal_units"]:
        if unit["id"] not in eligible:
            continue
        unit["reserve_in_ramp_down"] = True
        if unit["shutdown_limit_mw"] is not None:
            text = "reserve counts against the shut-down limit, which UnitCommitment.jl leaves out"
            case.draft.note("approximated", "Generators.Reserve eligibility", unit["id"], text)
