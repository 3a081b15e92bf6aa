"""What the rules share. A rule yields a path below its subject and a cause, for each fault."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias
from unicodedata import normalize

from ..request import Request
from .partial import UnreadableError
from .paths import Path, quote

Findings: TypeAlias = Iterator[tuple[Path, str]]

# Limits that were computed or converted may cross by this much.
NOISE = 1e-6


class Context:
    """The request under check. Any part of it may raise UnreadableError."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self._ids: dict[str, set[str] | None] = {}
        self._by_look: dict[str, dict[str, str]] = {}

    @cached_property
    def periods(self) -> int:
        """The commonest length of a forecast, so that the odd one out takes the blame."""
        lengths: Counter[int] = Counter()
        for group in ("loads", "renewables"):
            with suppress(UnreadableError):
                series = getattr(self.request.forecast, group).values()
                lengths.update(len(one) for one in series if isinstance(one, list) and one)
        if not lengths:
            raise UnreadableError
        return lengths.most_common(1)[0][0]

    @property
    def hours(self) -> float:
        return self.request.forecast.period_minutes / 60

    def unknown(self, name: str, group: str) -> str | None:
        """A cause, if `name` is not in the network's list `group`."""
        if group not in self._ids:
            self._ids[group] = None  # One unreadable id might be the one that is looked for.
            with suppress(UnreadableError):
                self._ids[group] = {part.id for part in getattr(self.request.network, group)}
        if (ids := self._ids[group]) is None or name in ids:
            return None
        if group not in self._by_look:
            self._by_look[group] = {_look(known): known for known in sorted(ids)}
        twin = self._by_look[group].get(_look(name))
        return f"{quote(name)} is not in network.{group}" + (
            f", but {quote(twin)} is" if twin else ""
        )

    def wrong_length(self, values: list[Any]) -> str | None:
        if len(values) == self.periods:
            return None
        return f"has {count(len(values), 'value')}, but the forecast has " + count(
            self.periods, "period"
        )

    def each_period(self, profile: float | list[float]) -> list[float]:
        if not isinstance(profile, list):
            return [profile] * self.periods
        if len(profile) != self.periods:
            raise UnreadableError
        return profile

    def references(self, path: Path, names: Iterable[str], group: str) -> Findings:
        """Faults in a list of ids."""
        seen = set()
        for index, name in enumerate(names):
            if cause := self.unknown(name, group):
                yield (*path, index), cause
            elif name in seen:
                yield (*path, index), f"{quote(name)} is listed twice"
            seen.add(name)


def _look(name: str) -> str:
    """The same for ids that are easily taken for one another."""
    return normalize("NFKC", name).casefold().strip(" .")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def aligned(*profiles: float | list[float]) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Each distinct combination of the profiles' values, with words for its first period."""
    lengths = {len(profile) for profile in profiles if isinstance(profile, list)}
    if len(lengths) > 1:
        raise UnreadableError
    periods = max(lengths, default=1)
    columns = [
        profile if isinstance(profile, list) else [profile] * periods for profile in profiles
    ]
    seen = set()
    for period, values in enumerate(zip(*columns, strict=True)):
        if values not in seen:
            seen.add(values)
            yield (f" in period {period}" if lengths else ""), values


def excess(
    low: float | list[float] | None, high: float | list[float] | None, name: str
) -> str | None:
    """A cause, if `low` is ever above the limit `high`, which is called `name`."""
    if low is not None and high is not None:
        for when, (value, limit) in aligned(low, high):
            if value > limit + NOISE:
                return f"{value:.10g} is above {name} ({limit:.10g}){when}"
    return None
