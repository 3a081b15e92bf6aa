"""Hand a network's bytes to PyPSA, without letting them name a file or start a download."""

import csv
import io
import logging
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...case.faults import InvalidInputError
from ...history.problems import refusal
from ..draft import Draft
from ..files import Files
from ..tables import read_cells, read_text

_HDF5_MARK = b"\x89HDF"
NETCDF_MARKS = (_HDF5_MARK, b"CDF\x01", b"CDF\x02", b"CDF\x05")
_TABLE = re.compile(r"[a-z_]{1,40}(-\w{1,60}){0,2}\.csv", re.ASCII | re.IGNORECASE)
_CAPACITIES = {
    **dict.fromkeys(["generators", "links", "storage_units"], "p_nom"),
    **dict.fromkeys(["lines", "transformers"], "s_nom"),
    "stores": "e_nom",
}
# PyPSA's options are global, and its netCDF library is not safe across threads.
_ONE_AT_A_TIME = threading.Lock()


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def load_network(draft: Draft, files: Files, name: str) -> Any:
    """`name` is a netCDF file, a workbook, or the buses.csv of a folder."""
    if not (find_spec("pypsa") and find_spec("h5py")):
        cause = "is a PyPSA network, which needs robust-scuc installed with its `pypsa` extra"
        raise refusal(name, cause)
    import pypsa

    with (
        _ONE_AT_A_TIME,
        _offline_and_quiet(),
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
    ):
        network = pypsa.Network()
        try:
            if name.lower().endswith(".csv"):
                _copy_tables(files, name, Path(folder))
                network.import_from_csv_folder(folder)
                _note_unread(draft, network, [path.stem for path in Path(folder).iterdir()])
            elif is_workbook(files.read(name)):
                sheets = _check_workbook(files, name)
                (path := Path(folder, "network.xlsx")).write_bytes(files.read(name))
                network.import_from_excel(path)
                _note_unread(draft, network, sheets)
            else:
                _check_netcdf(files, name)
                (path := Path(folder, "network.nc")).write_bytes(files.read(name))
                network.import_from_netcdf(path)
            if network.has_scenarios or len(network.investment_periods):
                cause = "has scenarios or investment periods; export one of them alone"
                raise refusal(files.label, cause)
            _check_series(network)
            _fix_solved_capacities(draft, network)
            network.calculate_dependent_values()
        except InvalidInputError:
            raise
        except Exception as error:  # whatever pandas, netCDF4 or PyPSA makes of a bad file
            reason = str(error).replace(folder, "")[:200]
            raise refusal(files.label, f"PyPSA cannot read it: {reason!a}") from None
    return network


def _note_unread(draft: Draft, network: Any, tables: list[str]) -> None:
    known = {network.components[kind].list_name for kind in network.all_components}
    known |= {"network", "meta", "crs", "snapshots", "investment_periods", "scenarios"}
    for table in tables:
        if table.partition("-")[0] not in known:
            draft.note("no_effect", table, "", "PyPSA reads no table of this name")


def _check_series(network: Any) -> None:
    """PyPSA only logs a column that fits no component, which then keeps its static value."""
    for kind in sorted(network.all_components):
        component = network.components[kind]
        inputs = component.defaults.index[component.defaults["status"] != "Output"]
        for key, table in component.dynamic.items():
            if key in inputs and len(strays := table.columns.difference(component.static.index)):
                cause = (
                    f"has the column {strays[0]!a}, which is not among the {component.list_name}"
                )
                raise refusal(f"{component.list_name}-{key}", cause)


def _fix_solved_capacities(draft: Draft, network: Any) -> None:
    """A solve leaves every capacity in `p_nom_opt` and the like, which are 0 until then."""
    sizes = [(kind, getattr(network, kind), key) for kind, key in _CAPACITIES.items()]
    if not any((table[f"{key}_opt"] > 0).any() for _, table, key in sizes):
        return
    for kind, table, key in sizes:
        text = f"it is dispatched at its solved capacity, {key}_opt, with no capital cost"
        for id in table.index[table[f"{key}_extendable"] & table["active"]]:
            draft.note("approximated", f"{kind}.{key}_extendable", str(id), text)
    network.optimize.fix_optimal_capacities()


@contextmanager
def _offline_and_quiet() -> Iterator[None]:
    """PyPSA looks online for a newer release whenever it reads a network."""
    import pypsa

    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with (
            pypsa.option_context("general.allow_network_requests", False),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


def _copy_tables(files: Files, buses: str, folder: Path) -> None:
    """Only under plain names, and as the CSV that PyPSA expects."""
    for table, name in files.beside(buses).items():
        if _TABLE.fullmatch(table):
            with (folder / table.lower()).open("w", encoding="utf-8", newline="") as stream:
                text = read_text(files, name)
                if "," in text.partition("\n")[0] or not re.search("[;\t]", text):
                    stream.write(text)
                else:
                    csv.writer(stream).writerows(read_cells(files, name))


def _check_workbook(files: Files, name: str) -> list[str]:
    """Count its cells against the limit, and return its sheets' names."""
    from python_calamine import CalamineWorkbook

    if files.unpacker.members(name, content := files.read(name)) is not None:
        raise refusal(name, "is an archive within an archive; unpack it")
    sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
    if "buses" not in sheets:
        raise refusal(
            name, "has no sheet `buses`, so it is not what PyPSA's export_to_excel writes"
        )
    return sheets


def _check_netcdf(files: Files, name: str) -> None:
    """An HDF5 file can point at other files, and can unpack to any size."""
    import h5py

    content = files.read(name)
    if not content.startswith(NETCDF_MARKS):
        raise refusal(name, "is not a netCDF file")
    if not content.startswith(_HDF5_MARK):
        return _check_classic(files, name)
    with h5py.File(io.BytesIO(content)) as root:
        for key in root:
            is_link = not isinstance(root.get(key, getlink=True), h5py.HardLink)
            if not is_link and isinstance(root[key], h5py.Group):
                raise refusal(name, "is not a netCDF network; write it with export_to_netcdf")
            if is_link or root[key].external or root[key].is_virtual:
                raise refusal(name, f"keeps {key!a} outside the file, where it is not read")
            files.unpacker.charge(name, (root[key].size or 0) * max(root[key].dtype.itemsize, 8))
    return None


def _check_classic(files: Files, name: str) -> None:
    import netCDF4

    with netCDF4.Dataset("network.nc", memory=files.read(name)) as root:
        for variable in root.variables.values():
            files.unpacker.charge(name, 8 * abs(int(variable.size)))
