"""RTS-GMLC's buses, branches and initial states."""

from collections import defaultdict
from collections.abc import Iterator

from ...history.problems import refusal
from ..draft import Draft
from ..files import Files
from ..labels import ON_EARTH, coordinates
from ..tables import CsvRow, as_row, read_cells, read_rows
from .generators import UNUSED, read_generator
from .history import read_history
from .reserves import read_reserves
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
        link.add("hvdc_links", min_mw=-most, max_mw=most, **ends)
        link.approximated("MW Load", "the link is lossless, and carries up to this either way")
        link.rest_has_no_effect(UNUSED)
    reservoirs = defaultdict(list)
    for reservoir in rows("storage.csv", "GEN UID"):
        reservoirs[reservoir.id].append(reservoir)
    initial = _initial_states(draft, files)
    plants = [
        plant
        for generator in rows("gen.csv", "GEN UID", required=True)
        if (plant := read_generator(generator, series, reservoirs[generator.id], initial))
    ]
    read_reserves(draft, rows("reserves.csv", "Reserve Product"), series, areas, plants)
    series.refuse_the_rest()
    read_history(draft, series)


def _read_buses(draft: Draft, buses: Iterator[CsvRow], series: SeriesFiles) -> dict[str, str]:
    """Add the buses, with a load for each area. Return each bus's area."""
    areas = {}
    shares: dict[str, dict[str, float]] = defaultdict(dict)
    for bus in buses:
        bus.add("buses", **coordinates(bus, "lat", "lng", ON_EARTH))
        areas[bus.id] = bus.text("Area")
        if load := bus.number("MW Load"):
            shares[areas[bus.id]][bus.id] = load
        if shunt := bus.number("MW Shunt G", 0):
            draft.add_load(f"shunt {bus.id}", {bus.id: 1.0}, shunt)
        bus.rest_has_no_effect(UNUSED)
    for area, loads in shares.items():
        mw = series.take("area", area, "MW Load")
        draft.add_load(f"area {area}", loads, sum(loads.values()) if mw is None else mw)
    for area in sorted(set(areas.values()) - set(shares)):
        if (mw := series.take("area", area, "MW Load")) is not None and mw.any():
            draft.unsupported(
                "bus.csv.MW Load", f"area {area}", "a load that no bus has a share of"
            )
    return areas


def _ends(branch: CsvRow) -> dict[str, str]:
    return {"from_bus": branch.text("From Bus"), "to_bus": branch.text("To Bus")}


def _read_branch(branch: CsvRow) -> None:
    branch.add(
        "lines",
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
