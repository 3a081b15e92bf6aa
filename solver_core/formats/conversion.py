"""Detect a case's format and convert it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..case.faults import InvalidInputError
from ..case.reading import read_json
from ..history.problems import refusal
from . import egret, matpower, pandapower, pglib_uc, pypsa, rts_gmlc, ucjl
from .draft import Draft
from .files import Files, OnDisk, base_name, decode
from .origins import Names
from .schema import Conversion, ConvertOptions, Format

_JSON_READERS: dict[Format, tuple[set[str], Callable[[Draft, Any], None]]] = {
    "pglib-uc": ({"thermal_generators", "time_periods"}, pglib_uc.read),
    "unitcommitment-jl": ({"Parameters", "Generators", "Buses"}, ucjl.read),
    "egret": ({"elements", "system"}, egret.read),
    "pandapower": ({"_object", "ext_grid"}, pandapower.read),
}
_NAMES: dict[Format, Names] = {
    "pglib-uc": pglib_uc.NAMES,
    "unitcommitment-jl": ucjl.NAMES,
    "egret": egret.NAMES,
    "matpower": matpower.NAMES,
    "rts-gmlc": rts_gmlc.NAMES,
    "pypsa": pypsa.NAMES,
    "pandapower": pandapower.NAMES,
}
_FORMATS_WITH_OPTION = {
    "day": ("rts-gmlc", "pypsa"),
    "periods": ("matpower", "pandapower", "rts-gmlc", "pypsa"),
    "uncertainty": ("rts-gmlc",),
}
_CASE_ENDINGS = (".json", ".m", ".mat", ".nc", ".xlsx", ".raw", ".rawx")
_UNKNOWN = (
    "is in no format that can be converted: pglib-uc, UnitCommitment.jl, Egret or pandapower "
    "JSON, a MATPOWER .m or .mat file, an RTS-GMLC folder, or PyPSA's netCDF, .xlsx or CSV folder"
)
# The change code and the base MVA, two lines of title, and the first bus with its quoted name.
_PSSE_HEAD = re.compile(r"\s*(@!IC\b|[01][ \t,]+\d+\.\d.*\n.*\n.*\n\s*\d+[ \t,]+['\"])")
_PSSE = (
    "is a PSS/E case, which is not read. In MATPOWER, psse2mpc('case.raw', 'case.m') turns a RAW "
    "file into a case that is. It holds no costs, so add mpc.gencost"
)


def convert(
    source: str | PathLike[str] | Mapping[str, bytes],
    options: ConvertOptions | None = None,
    *,
    max_bytes: int | None = None,
) -> Conversion:
    """Turn another tool's case into a request. Raises `InvalidInputError`.

    `source` is the path of a file, an archive or a folder, or else file names with their
    contents, in which case no path is opened. `max_bytes` limits what is read, once unpacked.
    """
    options = options or ConvertOptions()
    if isinstance(source, Mapping):
        files = Files(source, max_bytes)
    else:
        files = Files(OnDisk(Path(source)), max_bytes)
        files.label = Path(source).resolve().name
    endings = r"(\.(json|gz|bz2|xz|zip|tar|tgz|m|mat|nc|xlsx))+$"
    draft = Draft(options, re.sub(endings, "", files.label))
    # Figures that overflow or divide by zero are refused when the request is validated.
    with np.errstate(all="ignore"):
        format = _read(draft, files, options.format or _detect(files))
        for option, formats in _FORMATS_WITH_OPTION.items():
            if getattr(options, option) is not None and format not in formats:
                raise refusal(option, f"applies only to {', '.join(formats)}, not to {format}")
        return draft.finish(format, _NAMES[format])


def _detect(files: Files) -> Format | None:
    """None for JSON, which is told apart by its keys."""
    if files.find("gen.csv") and files.find("bus.csv"):
        return "rts-gmlc"
    if files.find("buses.csv"):
        return "pypsa"
    name = _only_file(files)
    if (content := files.read(name)).startswith(pypsa.NETCDF_MARKS) or pypsa.is_workbook(content):
        return "pypsa"
    if content.startswith(matpower.MAT_MARK):
        return "matpower"
    head = decode(content[:4096]).lstrip("\ufeff \t\r\n")
    if head.startswith("{") or name.endswith(".json"):
        return None
    if _PSSE_HEAD.match(head) or name.lower().endswith(".raw"):
        raise refusal(name, _PSSE)
    if matpower.BUS_TABLE.search(decode(content)):
        return "matpower"
    if base_name(name).lower().endswith(".csv"):
        raise refusal(name, "is one table; give the whole folder, or a zip of it")
    raise refusal(name, _UNKNOWN)


def _only_file(files: Files) -> str:
    cases = [name for name in files.names if name.lower().endswith(_CASE_ENDINGS)]
    if len(names := cases or files.names) == 1:
        return names[0]
    several = f"holds {len(cases)} cases; give one at a time"
    raise refusal(files.label, several if cases else _UNKNOWN)


def _read(draft: Draft, files: Files, format: Format | None) -> Format:
    if format == "rts-gmlc":
        rts_gmlc.read(draft, files)
    elif format == "pypsa":
        pypsa.read(draft, files, files.find("buses.csv") or _only_file(files))
    elif format == "matpower":
        matpower.read(draft, files, _only_file(files))
    else:
        name = _only_file(files)
        data = _read_json(draft, files.read(name), name)
        format = format or _json_format(data, name)
        _JSON_READERS[format][1](draft, data)
    return format


def _read_json(draft: Draft, content: bytes, name: str) -> Any:
    try:
        return read_json(content, name=name, allow_nan=True)
    except InvalidInputError:
        # UnitCommitment.jl stops after the first value, and has shipped files with a brace more.
        with suppress(InvalidInputError):
            data = read_json(content.rstrip().removesuffix(b"}"), allow_nan=True)
            if _json_format(data, name) == "unitcommitment-jl":
                draft.note("no_effect", name, "", "its last closing brace is one too many")
                return data
        raise


def _json_format(data: object, name: str) -> Format:
    keys = set(data) if isinstance(data, dict) else set()
    for format, (marks, _) in _JSON_READERS.items():
        if keys & marks:
            return format
    if (
        isinstance(data, dict)
        and isinstance(part := data.get("network"), dict)
        and "caseid" in part
    ):
        raise refusal(name, _PSSE)
    raise refusal(name, "is already a request" if {"network", "forecast"} <= keys else _UNKNOWN)
