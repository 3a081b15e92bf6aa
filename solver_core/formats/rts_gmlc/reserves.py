"""The rows of reserves.csv. A name is a product, with `_R` and a region for a regional need."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..draft import Component, Draft
from ..tables import CsvRow
from .series import SeriesFiles

# Egret's response times, for a table that gives none.
_USUAL_SECONDS = {
    "Reg_Up": 300,
    "Reg_Down": 300,
    "Spin_Up": 600,
    "Flex_Up": 1200,
    "Flex_Down": 1200,
}
_HOLDERS = {"units": "running_units", "storage": "storage", "renewables": "renewables"}


class Plant(NamedTuple):
    row: CsvRow
    group: str
    """A key of `_HOLDERS`."""
    component: Component


def read_reserves(
    draft: Draft,
    rows: Iterable[CsvRow],
    series: SeriesFiles,
    areas: Mapping[str, str],
    plants: list[Plant],
) -> None:
    products: dict[str, Component] = {}
    scheduled = series.settings.get("Reserve_Products")
    for row in rows:
        name, _, region = row.id.partition("_R")
        if scheduled and name not in _listed(scheduled, "DAY_AHEAD"):
            row.no_effect("Reserve Product", "simulation_objects.csv does not schedule it")
            series.discard(row.id)
            continue
        terms = _terms(row, name)
        if name not in products:
            products[name] = draft.add("reserve_products", name, row, held_by=[], **terms)
        if any(products[name][key] != value for key, value in terms.items()):
            raise row.fault("Timeframe (sec)", f"or Direction differs from another row of {name}")
        regions = _listed(row, "Eligible Regions") or [region] * bool(region)
        if unknown := set(regions) - set(areas.values()):
            raise row.fault("Eligible Regions", f"{min(unknown)!a} is no Area of bus.csv")
        nearby = [p for p in plants if not regions or areas.get(p.component["bus"]) in regions]
        mw = series.take("reserve", row.id, "Requirement")
        row.add(
            "reserves",
            product=name,
            requirement_mw=row.number("Requirement (MW)") if mw is None else mw,
            **_enlist(products[name], _eligible(row, nearby)),
        )
    if "Spin_Up" in products:
        _nest_regulation(draft)
    for reserve in draft.network["reserves"]:
        # A requirement that lists none of a kind would take every one.
        held_by = products[reserve["product"]]["held_by"]
        reserve |= {
            g: [] for g, holder in _HOLDERS.items() if holder in held_by and g not in reserve
        }


def _listed(row: CsvRow, key: str) -> list[str]:
    return [word.strip() for word in row.text(key, "").strip("()").split(",") if word.strip()]


def _terms(row: CsvRow, name: str) -> Component:
    usual = name.rpartition("_")[2] if name in _USUAL_SECONDS else None
    if (direction := row.text("Direction", usual).lower()) not in ("up", "down"):
        raise row.fault("Direction", "must be Up or Down")
    seconds = row.positive("Timeframe (sec)", _USUAL_SECONDS.get(name))
    return {"direction": direction, "response_minutes": seconds / 60}


def _eligible(row: CsvRow, plants: list[Plant]) -> list[Plant]:
    """Where no category says otherwise, the thermal units."""
    categories = _listed(row, "Eligible Device SubCategories")
    return [
        plant
        for plant in plants
        if (
            plant.row.text("Category") in categories
            if categories and plant.row.has("Category")
            else plant.group == "units"
        )
    ]


def _enlist(product: Component, plants: list[Plant]) -> dict[str, list[str]]:
    """Let the plants hold the product. Return their ids, as a requirement lists them."""
    members: dict[str, list[str]] = {"units": []}
    for row, group, component in plants:
        members.setdefault(group, []).append(row.id)
        reach = row.number("Ramp Rate MW/Min", 0) * product["response_minutes"]
        if group == "storage" and 0 < reach < np.max(component["max_discharge_mw"]):
            component.setdefault("reserve_offers", {})[product["id"]] = {"max_mw": reach}
    product["held_by"] = sorted({*product["held_by"], *map(_HOLDERS.__getitem__, members)})
    return members


def _nest_regulation(draft: Draft) -> None:
    """As in Egret, regulation is part of a unit's spinning reach, and a surplus counts as such."""
    requirements = {reserve["id"]: reserve for reserve in draft.network["reserves"]}
    for id, reserve in requirements.items():
        if reserve["product"] == "Reg_Up":
            reserve["counts_towards"] = spinning = id.replace("Reg_Up", "Spin_Up", 1)
            if spinning not in requirements:
                draft.add("reserves", spinning, product="Spin_Up", requirement_mw=0.0)
