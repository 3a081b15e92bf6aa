"""The parts of a request that can be edited, and finding their components by id or pattern."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import get_args, get_origin

from pydantic import BaseModel

from ..case.network import Network
from ..case.request import Request
from ..case.validation.partial import alternatives, is_model
from ..case.validation.paths import quote

GROUPS: dict[str, type[BaseModel]] = {
    name: get_args(field.annotation)[0]
    for name, field in Network.model_fields.items()
    if get_origin(field.annotation) is list
}
SECTIONS: dict[str, type[BaseModel]] = {"request": Request} | {
    name: kind
    for name, field in Request.model_fields.items()
    for kind in alternatives(field.annotation)
    if is_model(kind)
}
# Fields whose values are ids, with the list that they are of.
GROUP_NAMED_BY = {
    "unit": "thermal_units",
    "units": "thermal_units",
    "line": "lines",
    "lines": "lines",
    "buses": "buses",
}


class UnfitEditError(Exception):
    """An edit cannot be made. The message is the cause."""


class Inventory:
    """A network's components, by id."""

    def __init__(self, network: Network) -> None:
        self._by_id = {
            group: {each.id: each for each in getattr(network, group)} for group in GROUPS
        }

    def has(self, group: str, pattern: str) -> bool:
        return bool(_matches(pattern, self._by_id[group]))

    def ids(self, group: str, patterns: Iterable[str]) -> list[str]:
        known = self._by_id[group]
        found = (name for pattern in patterns for name in matching_ids(pattern, known, group))
        return list(dict.fromkeys(found))

    def find(self, group: str, pattern: str) -> list[BaseModel]:
        return [self._by_id[group][name] for name in self.ids(group, [pattern])]


def matching_ids(pattern: str, known: Collection[str], group: str) -> list[str]:
    if found := _matches(pattern, known):
        return found
    hint = suggestion(pattern, known) or f", which has {abridged(map(quote, known)) or 'none'}"
    raise UnfitEditError(f"{quote(pattern)} matches nothing in network.{group}{hint}")


def _matches(pattern: str, known: Collection[str]) -> list[str]:
    """An id that holds a `*` or a `?` means itself."""
    if pattern in known:
        return [pattern]
    plain = pattern.replace("[", "[[]")
    return [name for name in known if fnmatchcase(name, plain)] if {"*", "?"} & {*pattern} else []


def suggestion(name: str, known: Iterable[str]) -> str:
    folded = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold(), folded, n=1, cutoff=0.7)
    return f"; did you mean {quote(folded[close[0]])}?" if close else ""


def abridged(items: Iterable[str], most: int = 6) -> str:
    items = list(items)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
