"""RTS-GMLC's buses, branches and reserves."""

from collections import defaultdict
from collections.abc import Iterator

from ...history.problems import refusal
from ..draft import Component, Draft
from ..files import Files
from ..tables import CsvRow, as_row, read_cells, read_rows
from .generators import UNUSED, read_generator
from .series import SeriesFiles


def read(draft: Draft, files: Files) -> None:
    def rows(table: str, id_column: str, *, required: bool = False) -> Iterator[CsvRow]:
        if name := files.find(f"SourceData/{table}"):
            yield from read_rows(draft, files, name, id_column)
        elif required:
            raise refusal(table, "is missing; give the RTS_Data folder, or a zip of it")

    series = SeriesFiles(draft, files)
    areas = _read_buses(draft, rows("bus.csv", "Bus ID", required=True), series)
    for branch in rows("branch.csv", "UID", required=True):
        _read_branch(branch)
    for link in rows("dc_branch.csv", "UID"):
        most, ends = link.number("MW Load"), _ends(link)
        draft.add("hvdc_links", link.id, min_mw=-most, max_mw=most, **ends)
        link.approximated("MW Load", "the link is lossless, and carries up to this either way")
        link.rest_has_no_effect(UNUSED)
    reservoirs = defaultdict(list)
    for reservoir in rows("storage.csv", "GEN UID"):
        reservoirs[reservoir.id].append(reservoir)
    initial, units = _initial_states(draft, files), []
    for generator in rows("gen.csv", "GEN UID", required=True):
        category = generator.text("Category", "")
        if unit := read_generator(generator, series, reservoirs[generator.id], initial):
            units.append((category, unit))
    for reserve in rows("reserves.csv", "Reserve Product"):
        _read_reserve(reserve, series, areas, units)
    series.refuse_the_rest()


def _read_buses(draft: Draft, buses: Iterator[CsvRow], series: SeriesFiles) -> dict[str, str]:
    """Add the buses, with a load for each area. Return each bus's area."""
    areas = {}
    shares: dict[str, dict[str, float]] = defaultdict(dict)
    for bus in buses:
        draft.add("buses", bus.id)
        areas[bus.id] = bus.text("Area")
        if load := bus.number("MW Load"):
            shares[areas[bus.id]][bus.id] = load
        if shunt := bus.number("MW Shunt G", 0):
            draft.add_load(f"shunt {bus.id}", {bus.id: 1.0}, shunt)
        bus.rest_has_no_effect(UNUSED)
    for area, loads in shares.items():
        mw = series.take("area", area, "MW Load")
        draft.add_load(f"area {area}", loads, sum(loads.values()) if mw is None else mw)
    return areas


def _ends(branch: CsvRow) -> dict[str, str]:
    return {"from_bus": branch.text("From Bus"), "to_bus": branch.text("To Bus")}


def _read_branch(branch: CsvRow) -> None:
    branch.draft.add(
        "lines",
        branch.id,
        **_ends(branch),
        reactance_pu=branch.number("X"),
        limit_mw=branch.number("Cont Rating") or None,
        emergency_limit_mw=branch.number("STE Rating", 0) or None,
        tap_ratio=branch.number("Tr Ratio", 0) or None,
    )
    branch.rest_has_no_effect(UNUSED)


def _initial_states(draft: Draft, files: Files) -> list[CsvRow]:
    """Prescient's addition: a column for each unit, a row of hours on and a row of outputs."""
    if not (name := files.find("initial_status.csv")):
        return []
    header, *rows = read_cells(files, name) or [[]]
    return [as_row(draft, name, header, cells) for cells in rows]


def _listed(row: CsvRow, key: str) -> list[str]:
    return [word.strip() for word in row.text(key, "").strip("()").split(",") if word.strip()]


def _read_reserve(
    reserve: CsvRow, series: SeriesFiles, areas: dict[str, str], units: list[tuple[str, Component]]
) -> None:
    scheduled = series.settings.get("Reserve_Products")
    if scheduled and not reserve.id.startswith(tuple(_listed(scheduled, "DAY_AHEAD"))):
        reserve.no_effect("Reserve Product", "simulation_objects.csv does not schedule it")
        return series.discard(reserve.id)
    if not reserve.id.startswith("Spin_Up"):
        reserve.unsupported("Reserve Product", "reserve other than spinning")
        return series.discard(reserve.id)
    regions = _listed(reserve, "Eligible Regions")
    categories = _listed(reserve, "Eligible Device SubCategories")
    reach_h = reserve.number("Timeframe (sec)", 600) / 3600
    eligible = [
        unit
        for category, unit in units
        if (not categories or category in categories)
        and (not regions or areas.get(unit["bus"]) in regions)
    ]
    for unit in eligible:
        reach = unit["ramp_up_mw_per_h"] * reach_h
        unit["reserve_limit_mw"] = min(unit.get("reserve_limit_mw", reach), reach)
    mw = series.take("reserve", reserve.id, "Requirement")
    reserve.draft.add(
        "reserves",
        reserve.id,
        requirement_mw=reserve.number("Requirement (MW)") if mw is None else mw,
        units=[unit["id"] for unit in eligible],
    )
    text = "only thermal units hold it, within their start-up, shut-down and ramp limits"
    return reserve.approximated("Reserve Product", text)
