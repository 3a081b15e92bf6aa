"""Hand pandapower a network's tables, and nothing else of its file.

pandapower's own `from_json` imports the modules that a file names, and opens the paths in it. So
the tables are taken as plain data here, and pandapower upgrades them and works out the grid.
"""

import logging
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

import pandas as pd

from ...case.faults import InvalidInputError
from ...case.reading import read_json
from ...history.problems import refusal
from ..draft import Component
from ..labels import IN_A_DRAWING, coordinates
from ..record import Record

MODELLED = (
    *("bus", "line", "trafo", "trafo3w", "impedance", "switch", "dcline", "shunt", "ward", "xward"),
    *("load", "motor", "storage", "ext_grid", "gen", "sgen", "poly_cost", "pwl_cost"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
)
_NOT_IN_A_DISPATCH = (
    *("res_", "_", "measurement", "controller", "group", "protection", "output_writer"),
    *("characteristic", "q_capability_", "line_geodata", "asymmetric_"),
    *("loadcases", "substation", "trafo_characteristic_spline", "shunt_characteristic_spline"),
)
# pandapower allocates arrays as long as the largest index.
_LARGEST_INDEX = 10**7
_ONE_AT_A_TIME = threading.Lock()  # its log and Python's warnings are global


def unwrapped_case(case: Record) -> Record:
    if case.has("_object"):
        return Record(case.draft, _unwrapped(case, "_object", case.get("_object")))
    return case


def read_points(case: Record) -> dict[int, Component]:
    """By bus. pandapower draws with them, and does not say whether they are degrees."""
    points: dict[int, Any] = {}
    if case.has("bus_geodata"):  # before version 3
        try:
            points |= _table(case, "bus_geodata").to_dict("index")  # type: ignore[arg-type]
        except InvalidInputError:
            case.no_effect("bus_geodata", "it cannot be read, so the buses have no coordinates")
    for index, geo in dict(_table(case, "bus").get("geo", {})).items():
        if isinstance(geo, Mapping) or (isinstance(geo, str) and geo):
            points[index] = _first_point(case, geo)
    return {
        index: coordinates(Record(case.draft, point, "bus", str(index)), "x", "y", IN_A_DRAWING)
        for index, point in points.items()
    }


def _first_point(case: Record, geo: object) -> dict[str, object]:
    """Of a GeoJSON point, or of a busbar's line."""
    with suppress(InvalidInputError):
        match _unwrapped(case, "geo", geo):
            case {"coordinates": [[x, y, *_], *_] | [x, y, *_]}:
                return {"x": x, "y": y}
    return {"x": "unreadable"}


def read_tables(case: Record) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The network's settings, and the tables that a dispatch needs."""
    case.get("bus_geodata")  # read with the points
    settings: dict[str, Any] = {"sn_mva": case.positive("sn_mva"), "f_hz": case.number("f_hz", 50)}
    settings["version"] = version = case.text("version")
    settings["format_version"] = case.text("format_version", version)
    case.require("bus")
    tables = {name: _table(case, name) for name in MODELLED if case.has(name)}
    for name in case.unread():
        value = case.get(name)
        is_table = isinstance(value, Mapping) and value.get("_class") == "DataFrame"
        if not is_table or name.startswith(("res_", "_")) or not _cells(case, name).items("index"):
            continue
        if name.startswith(_NOT_IN_A_DISPATCH):
            case.no_effect(name, "pandapower's DC optimal power flow does not use it")
        else:
            case.unsupported(name, "this table")
    return settings, tables


def _unwrapped(case: Record, name: str, value: object) -> object:
    if not isinstance(value, str):
        return value
    if not value.lstrip().startswith("{"):
        raise case.fault(name, "must hold its data; a path in its place is not opened")
    return read_json(value.encode(errors="replace"), name=name, allow_nan=True)


def _cells(case: Record, name: str) -> Record:
    wrapper = case.part(name, case.get(name))
    if wrapper.text("orient", "split") != "split" or not wrapper.has("_object"):
        raise case.fault(name, "is in an old layout; save it again with pandapower's to_json")
    return case.part(name, _unwrapped(case, name, wrapper.get("_object")))


def _table(case: Record, name: str) -> pd.DataFrame:
    cells = _cells(case, name)
    columns, index = cells.names("columns"), cells.numbers("index")
    rows = [cells.as_list("data", row) for row in cells.items("data")]
    if len(rows) != len(index) or any(len(row) != len(columns) for row in rows):
        raise cells.fault("data", "must have a row for each index, with a value for each column")
    if len(set(columns)) < len(columns):
        raise cells.fault("columns", "must all differ")
    if len(set(index)) < len(index) or not all(
        0 <= i <= _LARGEST_INDEX and i % 1 == 0 for i in index
    ):
        cause = f"must be distinct whole numbers from 0 to {_LARGEST_INDEX:,}"
        raise cells.fault("index", f"{cause}; pandapower's create_continuous_elements_index helps")
    table = pd.DataFrame(rows, index=list(map(int, index)), columns=columns)
    types = case.part(name, case.get(name)).get("dtype")
    for column in columns:
        kind = types.get(column) if isinstance(types, Mapping) else None
        if kind == "float64":
            values = table[column].tolist()
            if wrong := [value for value in values if not isinstance(value, int | float | None)]:
                case.part(name, {}).as_number(column, wrong[0])
            table[column] = table[column].astype(float)
    return table


def build_model(settings: dict[str, Any], tables: dict[str, pd.DataFrame]) -> tuple[Any, Any]:
    """The network in today's format, and the MATPOWER case that pandapower makes of it."""
    if not find_spec("pandapower"):
        cause = "is a pandapower network, which needs robust-scuc with its `pandapower` extra"
        raise refusal("$", cause)
    import pandapower
    from pandapower.converter.pypower import to_ppc

    with _quiet():
        net = pandapower.create_empty_network()
        net.update(settings | {name: table for name, table in tables.items() if len(table)})
        try:
            pandapower.convert_format(net)
            links, costs = net.dcline, {name: net[name] for name in ("poly_cost", "pwl_cost")}
            # The links are read apart, and pandapower would take their costs for generators'.
            net.dcline = links.iloc[:0]
            net.update({name: table[table["et"] != "dcline"] for name, table in costs.items()})
            _as_rundcopp(net)
            model = to_ppc(net, init="flat", mode="opf", switch_rx_ratio=0.5)
            net.update(costs | {"dcline": links})
        except Exception as error:  # whatever pandas or pandapower makes of a bad table
            reason = f"{type(error).__name__}: {error}"[:200]
            raise refusal("$", f"pandapower cannot build its model: {reason!a}") from None
    return net, model


def _as_rundcopp(net: Any) -> None:
    """`to_ppc` asks for limits that `rundcopp` does without, and skips a limit that it applies."""
    for name in ("gen", "sgen", "load", "storage"):
        for column in ("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"):
            if column not in net[name]:
                net[name][column] = float("nan")
    net.sgen["p_mw"] = net.sgen["p_mw"].clip(net.sgen["min_p_mw"], net.sgen["max_p_mw"])


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("pandapower")
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)
