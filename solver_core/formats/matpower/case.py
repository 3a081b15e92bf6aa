"""A MATPOWER case's buses, branches and DC lines."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any

from ..draft import UNLIMITED_MW, Draft, linear_losses
from ..files import Files, decode
from ..polynomials import ChordFitter
from ..record import Record
from ..units import FREE_START
from .generators import GeneratorCost, add_generator
from .matfile import MAT_MARK, read_variables
from .references import hold_angles
from .script import generator_comments, read_assignments
from .technologies import technologies

# The columns of MATPOWER's caseformat, as far as they are input.
_COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN "
    "QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT "
    "QMAXT LOSS0 LOSS1",
}
_PREFIXES = {"bus": "", "gen": "G", "branch": "L", "dcline": "DC"}
# Version 1 keeps a solved case's results where version 2 has its further inputs.
_VERSION_1_COLUMNS = {"gen": 10, "branch": 11}
_LABELS = {"areas", "bus_name", "gen_name", "branch_name"}
_RESULTS = {
    *("success", "et", "f", "iterations", "order", "internal", "x", "mu"),
    *("var", "lin", "nle", "nli", "qdc", "raw"),
}
_UNUSED = "a DC optimal power flow does not use it"
_REFERENCE, _ISOLATED = 3, 4


def read(draft: Draft, files: Files, name: str) -> None:
    if (content := files.read(name)).startswith(MAT_MARK):
        fields, comments = read_variables(files, name), []
    else:
        script = decode(content)
        fields, comments = read_assignments(script), generator_comments(script)
    case = Record(draft, _as_version_2(Record(draft, fields), fields))
    case.get("version")
    draft.base_mva = case.positive("baseMVA")
    set_periods(draft)
    isolated, references = _read_buses(case)
    costs, generators = _table(case, "gencost", required=False), len(_table(case, "gen"))
    if costs and len(costs) < generators:
        raise case.fault("gencost", "has fewer rows than gen")
    if len(costs) > generators:
        case.no_effect("gencost", "its rows for reactive power are not used")
    fitter, labels = ChordFitter(draft, generators), technologies(case, generators, comments)
    for index, generator in _in_service(case, "gen", "GEN_STATUS", isolated):
        _read_generator(generator, costs[index] if costs else None, fitter, labels[index])
    for _, branch in _in_service(case, "branch", "BR_STATUS", isolated):
        _read_branch(branch)
    for _, link in _in_service(case, "dcline", "BR_STATUS", isolated):
        _read_dc_line(link)
    hold_angles(draft, references)
    for key in case.unread():
        if key.partition(".")[0] in _LABELS | _RESULTS:
            case.no_effect(key, _UNUSED)
    case.rest_is_unsupported()


def set_periods(draft: Draft) -> None:
    draft.periods = draft.options.periods or 1
    draft.note("default", "periods", "", f"{draft.periods} of an hour, each with the case's load")


def _as_version_2(case: Record, fields: dict[str, Any]) -> dict[str, Any]:
    """As `loadcase` does, take a case with no version and a short `gen` for version 1."""
    short = any(len(row) < len(_COLUMNS["gen"].split()) for row in _table(case, "gen"))
    if not (case.get("version") in ("1", 1) if case.has("version") else short):
        return fields
    for name, width in _VERSION_1_COLUMNS.items():
        if any(len(row) > width for row in _table(case, name)):
            case.no_effect(name, f"in version 1, the columns after the {width}th hold results")
        fields[name] = [row[:width] for row in _table(case, name)]
    return fields


def _table(case: Record, name: str, *, required: bool = True) -> list[list[float]]:
    return [case.as_list(name, row) for row in case.items(name, None if required else [])]


def _rows(case: Record, name: str) -> Iterator[Record]:
    columns = _COLUMNS[name].split()
    for number, row in enumerate(_table(case, name, required=name != "dcline"), start=1):
        first = case.as_number(name, row[0])
        id = f"{first:.15g}" if name == "bus" else f"{_PREFIXES[name]}{number}"
        yield (record := Record(case.draft, dict(zip(columns, row, strict=False)), name, id))
        for key in filter(record.holds, record.unread()):
            record.no_effect(key, _UNUSED)


def _in_service(
    case: Record, name: str, status: str, isolated: set[str]
) -> Iterator[tuple[int, Record]]:
    for index, row in enumerate(_rows(case, name)):
        buses = {_bus(row, key) for key in ("GEN_BUS", "F_BUS", "T_BUS") if row.has(key)}
        if row.number(status) > 0 and not buses & isolated:
            yield index, row
        else:
            row.no_effect(status, "it is out of service, or at an isolated bus")
            row.skip()


def _bus(row: Record, key: str) -> str:
    return f"{row.number(key):.15g}"


def _read_buses(case: Record) -> tuple[set[str], dict[str, float]]:
    """Add the buses, with a load for each area. Return the isolated, and the references' angles."""
    draft, isolated, references = case.draft, set(), {}
    loads: dict[str, dict[str, float]] = defaultdict(dict)
    for bus in _rows(case, "bus"):
        if bus.number("BUS_TYPE") == _ISOLATED:
            isolated.add(_bus(bus, "BUS_I"))
            bus.no_effect("BUS_TYPE", "the bus is isolated, so it is left out with its load")
            bus.skip()
            continue
        draft.add("buses", _bus(bus, "BUS_I"), bus)
        if bus.number("BUS_TYPE") == _REFERENCE:
            references[bus.id] = bus.number("VA", 0)
        area = f"area {bus.number('BUS_AREA', 1):g}"
        for name, mw in ((area, bus.number("PD")), ("shunts", bus.number("GS"))):
            if mw:  # apart by sign, so that the shares cannot cancel
                loads[name if mw > 0 else f"{name} (negative)"][bus.id] = mw
    for name, shares in loads.items():
        draft.add_load(name, {bus: abs(mw) for bus, mw in shares.items()}, sum(shares.values()))
    return isolated, references


def _read_generator(
    generator: Record, cost_row: list[float] | None, fitter: ChordFitter, technology: str | None
) -> None:
    if cost_row is None:
        generator.draft.note("default", "gencost", generator.id, "output is free")
    low, high = generator.limit("PMIN"), generator.limit("PMAX")
    if low is not None and high is not None and low > high:
        raise generator.fault("PMIN", f"{low:g} is above PMAX ({high:g})")
    cost = GeneratorCost(generator, "gencost", cost_row, fitter)
    unit = add_generator(generator, _bus(generator, "GEN_BUS"), low, high, cost)
    if unit is None:
        if low == high == 0:
            generator.no_effect("PMAX", "it makes no active power, so it is left out")
        return
    unit["technology"] = technology
    generator.defaulted("commitment", f"free to stop, with no minimum times; {FREE_START}")
    ramp, reach = generator.limit("RAMP_30") or None, generator.limit("RAMP_10") or None
    if ramp is None:
        generator.defaulted("RAMP_30", "no ramp limit")
    else:
        generator.approximated("RAMP_30", "twice this limits the move from one hour to the next")
        unit["ramp_up_mw_per_h"] = unit["ramp_down_mw_per_h"] = 2 * ramp
    unit["corrective_up_mw"] = unit["corrective_down_mw"] = reach


def _read_branch(branch: Record) -> None:
    rating, emergency = branch.limit("RATE_A") or None, branch.limit("RATE_C") or None
    if rating and not emergency:
        branch.defaulted("RATE_C", "after an outage, RATE_A applies")
    line = branch.add(
        "lines",
        from_bus=_bus(branch, "F_BUS"),
        to_bus=_bus(branch, "T_BUS"),
        reactance_pu=branch.number("BR_X"),
        limit_mw=rating,
        emergency_limit_mw=emergency,
        tap_ratio=branch.number("TAP") or None,
        phase_shift_deg=branch.number("SHIFT") or None,
    )
    low, high = branch.limit("ANGMIN"), branch.limit("ANGMAX")
    if low or high:
        low = -inf if low is None or low <= -360 else low
        branch.draft.limit_angle(branch, line, low, inf if high is None or high >= 360 else high)


def _read_dc_line(link: Record) -> None:
    """The loss is linear in the flow at the from end, so a reversed link gains power."""
    link.defaulted("BR_STATUS", "the link is modelled, as in MATPOWER after toggle_dcline")
    efficiency = 1 - link.number("LOSS1", 0)
    low, high = link.limit("PMIN"), link.limit("PMAX")
    link.add(
        "hvdc_links",
        from_bus=_bus(link, "F_BUS"),
        to_bus=_bus(link, "T_BUS"),
        min_mw=-UNLIMITED_MW if low is None else low,
        max_mw=UNLIMITED_MW if high is None else high,
        fixed_loss_mw=link.number("LOSS0", 0) or None,
        **linear_losses(efficiency),
    )
