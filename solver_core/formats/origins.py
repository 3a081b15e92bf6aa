"""Say a request's faults in the terms of the file that it was converted from."""

import re
from collections.abc import Mapping
from typing import Protocol, TypeAlias

from ..case.faults import Fault
from ..case.validation.paths import Path, json_path, printable

Names: TypeAlias = Mapping[str, str]
"""The file's field for each of a request's, with `|` between those that it may come from.

`forecast` stands for a component's series, and `network.buses` and the like for a whole part.
"""

_SERIES = {"loads", "renewables"}
_CARRIED = {"status_h": "initial_status_h", "mw": "initial_mw"}


class Origin(Protocol):
    """The part of a file that a component was made from."""

    id: str

    def field(self, key: str) -> str: ...

    def has(self, key: str) -> bool: ...


class Origins:
    def __init__(self) -> None:
        self._places: list[tuple[Path, Origin | None, str]] = []

    def remember(self, group: str, index: int, id: str, origin: Origin | None) -> None:
        self._places.append((("network", group, index), origin, ""))
        if group in _SERIES:
            self._places.append((("forecast", group, id), origin, "forecast"))
        if group == "thermal_units":
            self._places.append((("initial_state", group, id), origin, ""))

    def restate(self, faults: list[Fault], names: Names) -> list[Fault]:
        places = {json_path(path): (origin, field) for path, origin, field in self._places}
        restated = (_restate(fault, places, names) for fault in faults)
        return list({str(fault): fault for fault in restated}.values())


def _restate(fault: Fault, places: Mapping[str, tuple[Origin | None, str]], names: Names) -> Fault:
    ends = [step.start() for step in re.finditer(r"[.[]|$", fault.path)]
    end = next((end for end in reversed(ends) if fault.path[:end] in places), 0)
    origin, field = places.get(fault.path[:end], (None, ""))
    steps = re.findall(r"\.(\w+)", fault.path[end:])

    def in_file(ours: str) -> str | None:
        theirs = names.get(ours, "").split("|")
        return next(filter(origin.has, theirs), theirs[0]) if origin else theirs[0]

    if origin is None:
        parts = re.findall(r"\.(\w+)", fault.path)
        path = in_file(".".join(parts[:2])) or in_file(".".join(parts[:1])) or fault.path
    else:
        field = field or (_CARRIED.get(steps[0], steps[0]) if steps else "")
        path = origin.field(in_file(field) or "").removesuffix(".") or fault.path
    # A field's name has an underscore or a dot. What is in quotes is the user's.
    cause = re.sub(r'"[^"]*"|\w+[._]\w+', lambda word: in_file(word[0]) or word[0], fault.cause)
    id = printable(origin.id) if origin and origin.id else fault.id
    return Fault(path=path, id=id, cause=f"once converted, {cause}")
