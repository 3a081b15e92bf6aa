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
from ..files import Files
from ..tables import read_cells, read_text

_HDF5_MARK = b"\x89HDF"
NETCDF_MARKS = (_HDF5_MARK, b"CDF\x01", b"CDF\x02", b"CDF\x05")
_TABLE = re.compile(r"[a-z_]{1,40}(-\w{1,60}){0,2}\.csv", re.ASCII | re.IGNORECASE)
# PyPSA's options are global, and its netCDF library is not safe across threads.
_ONE_AT_A_TIME = threading.Lock()


def load_network(files: Files, name: str) -> Any:
    """`name` is a netCDF file, or the buses.csv of a folder."""
    if not (find_spec("pypsa") and find_spec("h5py")):
        cause = "is a PyPSA network, which needs robust-scuc installed with its `pypsa` extra"
        raise refusal(name, cause)
    import pypsa

    with _ONE_AT_A_TIME, _offline_and_quiet(), tempfile.TemporaryDirectory() as folder:
        network = pypsa.Network()
        try:
            if name.lower().endswith(".csv"):
                _copy_tables(files, name, Path(folder))
                network.import_from_csv_folder(folder)
            else:
                _check_netcdf(files, name)
                (path := Path(folder, "network.nc")).write_bytes(files.read(name))
                network.import_from_netcdf(path)
            network.calculate_dependent_values()
        except InvalidInputError:
            raise
        except Exception as error:  # whatever pandas, netCDF4 or PyPSA makes of a bad file
            reason = str(error).replace(folder, "")[:200]
            raise refusal(files.label, f"PyPSA cannot read it: {reason!a}") from None
    return network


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
