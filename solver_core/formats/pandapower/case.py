"""From pandapower's MATPOWER case to a request, under the network's own indices."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from ..draft import UNLIMITED_MW, Component, Draft, linear_losses
from ..labels import own_words
from ..matpower.case import set_periods
from ..matpower.generators import GeneratorCost, add_generator
from ..polynomials import ChordFitter
from ..record import Record
from .loading import MODELLED, build_model, read_points, read_tables, unwrapped_case

NAMES = {
    "network.buses": "the bus table",
    **dict.fromkeys(["network.loads", "forecast.loads"], "load.p_mw"),
    "from_bus": "from_bus|hv_bus",
    "to_bus": "to_bus|lv_bus",
    "reactance_pu": "x_ohm_per_km|vk_percent|vk_hv_percent|xft_pu|x_ohm|z_ohm",
    "limit_mw": "max_i_ka|sn_mva|sn_hv_mva",
    "tap_ratio": "tap_pos",
    "phase_shift_deg": "shift_degree|shift_mv_degree",
    "min_mw": "min_p_mw|max_p_mw",
    "max_mw": "max_p_mw",
    **dict.fromkeys(["cost_curve", "value_per_mwh"], "cost"),
    "efficiency": "loss_percent",
    "fixed_loss_mw": "loss_mw",
}
# Columns of a MATPOWER case, from 0.
_PD, _GS, _PMAX, _PMIN = 2, 4, 8, 9
_F_BUS, _T_BUS, _BR_X, _RATE_A, _TAP, _SHIFT = 0, 1, 3, 5, 8, 9
_BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
_WIRINGS = ("wye", "delta", "sync", "async")  # also kept in a generator's `type`
_NO_LIMIT_MW = 1e9  # pandapower's own stand-in


def read(draft: Draft, data: object) -> None:
    case = unwrapped_case(Record(draft, data))
    settings, tables = read_tables(case)
    _check_buses(draft, tables)
    net, model = build_model(settings, tables)
    draft.base_mva = float(model["baseMVA"])
    set_periods(draft)
    buses = _read_buses(draft, net, model, read_points(case))
    for branch, row in zip(_branches(draft, net, model), model["branch"].real, strict=True):
        _read_branch(branch, row.tolist(), buses)
    _read_generators(draft, net, model, buses)
    for index in net.dcline.index:
        _read_dc_line(_element(draft, net, "dcline", index), net, buses)
    for name in ("poly_cost", "pwl_cost"):
        for index in net[name]["element"][net[name]["et"] == "dcline"]:
            draft.unsupported(name, f"dcline {index}", "a cost on a DC line")
    for name in MODELLED:
        if name in net and "in_service" in net[name]:
            for index in net[name].index[~net[name]["in_service"].astype(bool)]:
                draft.note("no_effect", f"{name}.in_service", f"{name} {index}", "it is out")


def _check_buses(draft: Draft, tables: dict[str, Any]) -> None:
    """pandapower would look an unknown bus up as the last one."""
    known = set(tables["bus"].index)
    for name, table in tables.items():
        for column in filter(table.__contains__, _BUS_COLUMNS):
            for index, bus in table[column].items():
                element = Record(draft, {column: bus}, name, f"{name} {index}")
                if element.number(column) not in known:
                    raise element.fault(column, f"{bus:g} is not in the bus table")


def _element(draft: Draft, net: Any, table: str, index: int, part: str = "") -> Record:
    cells = net[table].loc[[index]].to_dict("records")[0]
    given = {
        key: cell for key, cell in cells.items() if not (isinstance(cell, float) and isnan(cell))
    }
    return Record(draft, given, table, f"{table} {index}{part}")


def _read_buses(draft: Draft, net: Any, model: Any, points: dict[int, Component]) -> list[str]:
    """Add the model's buses, with their fixed injections as loads. Return their ids."""
    places, ids = net["_pd2ppc_lookups"]["bus"], dict[int, str]()
    for index in net.bus.index[net.bus["in_service"].astype(bool)]:
        if places[index] >= len(model["bus"]):
            text = "no ext_grid or slack reaches it, so pandapower leaves it out with its elements"
            draft.note("no_effect", "bus", str(index), text)
        elif ids.setdefault(int(places[index]), str(index)) != str(index):
            text = "closed switches join it to an earlier bus, whose id it takes"
            draft.note("default", "bus", str(index), text)
    # The others are transformers' star points, and the open ends of branches.
    buses = [ids.get(place, f"inner {place}") for place in range(len(model["bus"]))]
    drawn_at = {str(index): point for index, point in points.items()}
    for bus in buses:
        draft.add("buses", bus, **drawn_at.get(bus, {}))
    for name, column in (("load", _PD), ("shunts", _GS)):
        mw = model["bus"][:, column]
        for id, side in ((name, ~(mw <= 0)), (f"{name} (negative)", mw < 0)):
            if side.any():
                shares = {buses[place]: abs(mw[place]) for place in np.flatnonzero(side)}
                draft.add_load(id, shares, mw[side].sum())
    return buses


def _branches(draft: Draft, net: Any, model: Any) -> Iterator[Record]:
    """The element behind each row of the model's branches."""
    for table, (first, end) in net["_pd2ppc_lookups"]["branch"].items():
        indices = net[table].index
        if table == "switch":
            indices = indices[net["_impedance_bb_switches"]]
        parts = (" hv", " mv", " lv") if table == "trafo3w" else ("",)
        rows = [(index, part) for part in parts for index in indices]
        for (index, part), kept in zip(
            rows, model["internal"]["branch_is"][first:end], strict=True
        ):
            if kept:
                yield _element(draft, net, table, index, part)


def _read_branch(branch: Record, row: list[float], buses: list[str]) -> None:
    start, end = buses[int(row[_F_BUS])], buses[int(row[_T_BUS])]
    if start == end and not row[_SHIFT]:
        branch.no_effect("in_service", "closed switches join its ends, so it carries nothing")
        return
    branch.add(
        "lines",
        from_bus=start,
        to_bus=end,
        reactance_pu=row[_BR_X],
        limit_mw=row[_RATE_A] if row[_RATE_A] and row[_RATE_A] < _NO_LIMIT_MW else None,
        tap_ratio=None if row[_TAP] in (0, 1) else row[_TAP],
        phase_shift_deg=row[_SHIFT] or None,
    )


def _read_generators(draft: Draft, net: Any, model: Any, buses: list[str]) -> None:
    table = "pwl_cost" if len(net.pwl_cost) else "poly_cost"
    if not len(net[table]):
        draft.note("default", table, "", "there are no costs, so a MWh costs 1, as in pandapower")
    fitter = ChordFitter(draft, len(model["gen"]))
    rows = iter(zip(model["gen"].tolist(), model["gencost"].tolist(), strict=False))
    for kind, (first, end) in net["_gen_order"].items():
        name = kind.removesuffix("_controllable")
        indices = net[name].index[net["_is_elements"][kind]]
        for index in indices[model["internal"]["gen_is"][first:end]]:
            generator, (row, cost_row) = _element(draft, net, name, index), next(rows)
            low, high = (round(row[column], 7) for column in (_PMIN, _PMAX))
            if not low <= high:
                raise generator.fault("min_p_mw", "is above max_p_mw")
            low, high = (mw if abs(mw) < _NO_LIMIT_MW else None for mw in (low, high))
            cost = GeneratorCost(generator, table, cost_row, fitter)
            if unit := add_generator(generator, buses[int(row[0])], low, high, cost):
                label = own_words(generator.get("type"))
                unit |= {"must_run": True, "technology": None if label in _WIRINGS else label}
                generator.defaulted("commitment", "it must run, as in pandapower")
            if name == "storage":
                generator.defaulted("max_e_mwh", "its energy is not limited, as in pandapower")


def _read_dc_line(link: Record, net: Any, buses: list[str]) -> None:
    """In an optimal power flow, what is sent is (1 + loss_percent) × what arrives + loss_mw."""
    ends = [net["_pd2ppc_lookups"]["bus"][int(link.number(key))] for key in ("from_bus", "to_bus")]
    if not link.holds("in_service"):
        return
    if max(ends) >= len(buses):
        link.no_effect("in_service", "one of its buses is left out")
        return
    most, forward = link.limit("max_p_mw"), link.number("p_mw") > 0
    most = UNLIMITED_MW if most is None else most
    efficiency, fixed = 100 / (100 + link.amounts("loss_percent")[0]), link.number("loss_mw")
    if fixed and link.draft.base_mva != 1:
        link.approximated("loss_mw", "it is read as MW, where `rundcopp` multiplies it by sn_mva")
    if not forward:
        link.defaulted("p_mw", "it is not above 0, so power flows only back, as in pandapower")
    link.add(
        "hvdc_links",
        from_bus=buses[ends[0]],
        to_bus=buses[ends[1]],
        min_mw=fixed if forward else max(-most, fixed - most / efficiency),
        max_mw=most if forward else 0.0,
        fixed_loss_mw=fixed * efficiency or None,
        **linear_losses(efficiency),
    )
