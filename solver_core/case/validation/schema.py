"""Pydantic's errors, reworded as faults: one for each mistake, at its path in the document."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ..faults import Fault
from .partial import alternatives, is_model
from .paths import Path, json_path, printable, quote

# Of the values in one series that share a mistake, this many are listed and the rest counted.
LISTED_IN_A_SERIES = 5

_SHAPES = {
    "bool_type": "true or false",
    "dict_type": "an object",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_attributes_type": "an object",
    "model_type": "an object",
    "string_type": "text in quotes",
}
_DEMANDS = {
    "finite_number": "a finite number",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "string_pattern_mismatch": "free of control characters",
    "string_too_long": "at most {max_length} characters long",
    "string_unicode": "valid Unicode",
    "timezone_aware": "a time with its UTC offset, such as 2020-01-16T00:00:00+01:00",
}


@dataclass
class _Place:
    """Where an error lies, found by following it through the data and the schema together."""

    path: Path = ()
    id: str | None = None
    is_key: bool = False
    union: Path | None = None
    """The path of the innermost value that may take several shapes."""
    known_fields: list[str] = field(default_factory=list)


def schema_faults(model: type[BaseModel], data: object, error: ValidationError) -> list[Fault]:
    located = [(_locate(model, data, e["loc"]), e) for e in error.errors(include_url=False)]
    # A union reports an error for each member. Those with the wrong shape say nothing new.
    explained = {place.union for place, e in located if place.union != place.path or not _shape(e)}
    by_place: dict[tuple[Path, bool], list[tuple[_Place, ErrorDetails]]] = defaultdict(list)
    for place, details in located:
        if not (place.union == place.path and place.union in explained and _shape(details)):
            by_place[place.path, place.is_key].append((place, details))

    alike: dict[tuple[Path, str], list[Fault]] = defaultdict(list)
    for errors in by_place.values():
        place, first = errors[0]
        cause = _cause(place, [details for _, details in errors])
        fault = Fault(path=json_path(place.path), id=place.id, cause=cause)
        alike[_series(place.path), first["type"]].append(fault)
    for faults in alike.values():
        if (unlisted := len(faults) - LISTED_IN_A_SERIES) > 0:
            del faults[LISTED_IN_A_SERIES:]
            faults[-1].cause += f" (and {unlisted:,} more like it in this list)"
    return [fault for faults in alike.values() for fault in faults]


def _locate(model: type[BaseModel], data: Any, location: Path) -> _Place:
    place, kinds, labelled = _Place(), [model], False
    for step in location:
        if step == "[key]" and not (isinstance(data, Mapping) and step in data):
            place.is_key = True
        elif len(kinds) > 1 and not labelled:
            place.union, labelled = place.path, True  # The step names a member of the union.
        else:
            kinds, labelled = _descend(place, kinds, data, step), False
            place.path += (step,)
            data = _child(data, step)
            if isinstance(data, Mapping) and isinstance(data.get("id"), str | int):
                name = data["id"]
                place.id = printable(name if isinstance(name, str) else quote(name)) or None
    return place


def _descend(place: _Place, kinds: list[Any], data: Any, step: str | int) -> list[Any]:
    """The types that the child at `step` may have."""
    for kind in kinds:
        if is_model(kind) and isinstance(data, Mapping):
            if step in kind.model_fields:
                return list(alternatives(kind.model_fields[step].annotation))
            place.known_fields = [name for name in kind.model_fields if name not in data]
        elif get_origin(kind) is (dict if isinstance(data, Mapping) else list):
            if isinstance(step, str):
                place.id = place.id or printable(step) or None
            return list(alternatives(get_args(kind)[-1]))
    return []


def _child(data: Any, step: str | int) -> Any:
    if isinstance(data, Mapping):
        return data.get(step)
    return data[step] if isinstance(data, list | tuple) and isinstance(step, int) else None


def _series(path: Path) -> Path:
    while path and isinstance(path[-1], int):
        path = path[:-1]
    return path


def _shape(error: ErrorDetails) -> str | None:
    """What was expected, if the value is of another kind altogether."""
    if error["type"] == "literal_error":
        return str(error["ctx"]["expected"]).replace("'", '"')
    return _SHAPES.get(error["type"])


def _cause(place: _Place, errors: list[ErrorDetails]) -> str:
    error = errors[0]
    kind, context = error["type"], error.get("ctx", {})
    subject = "the key " if place.is_key else ""
    if kind == "missing":
        return "is required"
    if kind == "extra_forbidden":
        close = get_close_matches(printable(str(place.path[-1])), place.known_fields, n=1)
        return "unknown field" + (f"; did you mean {close[0]}?" if close else "")
    if kind in ("too_short", "string_too_short") and context["min_length"] == 1:
        return f"{subject}must not be empty"
    demand = " or ".join(dict.fromkeys(filter(None, map(_shape, errors))))
    if kind in _DEMANDS:
        demand = _DEMANDS[kind].format(**context)
    if demand:
        return f"{subject}must be {demand}, not {quote(error['input'])}"
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    return subject + printable(message, 500)
