"""A MATPOWER case's buses, branches and DC lines."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

from ..draft import UNLIMITED_MW, Draft
from ..record import Record
from .generators import read_generator
from .script import read_assignments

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
_LABELS = (
    "areas",
    "bus_name",
    "gen_name",
    "branch_name",
    "gentype",
    "genfuel",
    "success",
    "et",
    "f",
)
_UNUSED = "a DC optimal power flow does not use it"
_ISOLATED = 4


def read(draft: Draft, script: str) -> None:
    case = Record(draft, read_assignments(script))
    case.get("version")
    draft.base_mva = case.positive("baseMVA")
    draft.periods = draft.options.periods or 1
    draft.note("default", "periods", "", f"{draft.periods} of an hour, each with the case's load")
    isolated = _read_buses(case)
    costs = _table(case, "gencost", required=False)
    if costs and len(costs) < len(_table(case, "gen")):
        raise case.fault("gencost", "has fewer rows than gen")
    if len(costs) > len(_table(case, "gen")):
        case.no_effect("gencost", "its rows for reactive power are not used")
    for index, generator in _in_service(case, "gen", "GEN_STATUS", isolated):
        read_generator(generator, _bus(generator, "GEN_BUS"), costs[index] if costs else None)
    for _, branch in _in_service(case, "branch", "BR_STATUS", isolated):
        _read_branch(branch)
    for _, link in _in_service(case, "dcline", "BR_STATUS", isolated):
        _read_dc_line(link)
    for key in filter(case.has, _LABELS):
        case.no_effect(key, _UNUSED)
    case.rest_is_unsupported()


def _table(case: Record, name: str, *, required: bool = True) -> list[list[float]]:
    return [case.as_list(name, row) for row in case.items(name, None if required else [])]


def _rows(case: Record, name: str) -> Iterator[Record]:
    columns = _COLUMNS[name].split()
    for number, row in enumerate(_table(case, name, required=name != "dcline"), start=1):
        id = f"{row[0]:.15g}" if name == "bus" else f"{_PREFIXES[name]}{number}"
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


def _read_buses(case: Record) -> set[str]:
    """Add the buses, with a load for each area. Return those that are isolated."""
    draft, isolated = case.draft, set()
    loads: dict[str, dict[str, float]] = defaultdict(dict)
    for bus in _rows(case, "bus"):
        if bus.number("BUS_TYPE") == _ISOLATED:
            isolated.add(_bus(bus, "BUS_I"))
            bus.no_effect("BUS_TYPE", "the bus is isolated, so it is left out with its load")
            bus.skip()
            continue
        draft.add("buses", _bus(bus, "BUS_I"))
        area = f"area {bus.number('BUS_AREA', 1):g}"
        for name, mw in ((area, bus.number("PD")), ("shunts", bus.number("GS"))):
            if mw:  # apart by sign, so that the shares cannot cancel
                loads[name if mw > 0 else f"{name} (negative)"][bus.id] = mw
    for name, shares in loads.items():
        draft.add_load(name, {bus: abs(mw) for bus, mw in shares.items()}, sum(shares.values()))
    return isolated


def _read_branch(branch: Record) -> None:
    rating, emergency = branch.limit("RATE_A") or None, branch.limit("RATE_C") or None
    if rating and not emergency:
        branch.defaulted("RATE_C", "after an outage, RATE_A applies")
    line = branch.draft.add(
        "lines",
        branch.id,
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
        branch.draft.limit_angle(line, low, inf if high is None or high >= 360 else high)


def _read_dc_line(link: Record) -> None:
    for key in ("LOSS0", "LOSS1"):
        if link.holds(key):
            link.unsupported(key, "losses", "the link is lossless")
    low, high = link.limit("PMIN"), link.limit("PMAX")
    link.draft.add(
        "hvdc_links",
        link.id,
        from_bus=_bus(link, "F_BUS"),
        to_bus=_bus(link, "T_BUS"),
        min_mw=-UNLIMITED_MW if low is None else low,
        max_mw=UNLIMITED_MW if high is None else high,
    )
