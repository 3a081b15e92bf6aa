"""Typed access to another tool's data, which remembers what was never read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..case.faults import InvalidInputError
from ..case.fields import LARGEST
from ..history.problems import refusal
from .draft import Component, Draft
from .schema import MOST_PERIODS


class Record:
    """One object of a file. Null counts as absent, and a field with no default is required."""

    def __init__(self, draft: Draft, data: object, kind: str = "", id: str = "") -> None:
        self.draft, self.kind, self.id = draft, kind, id
        if not isinstance(data, Mapping):
            raise refusal(kind or "$", f"must be an object, not {_shown(data)}", id or None)
        self._data: Mapping[str, Any] = data
        self._seen: set[str] = set()

    def field(self, key: str) -> str:
        return f"{self.kind}.{key}" if self.kind else key

    def fault(self, key: str, cause: str) -> InvalidInputError:
        return refusal(self.field(key), cause, self.id or None)

    def add(self, group: str, **fields: Any) -> Component:
        """Make a component of it, whose faults are then reported here."""
        return self.draft.add(group, self.id, self, **fields)

    def has(self, key: str) -> bool:
        return self._data.get(key) is not None

    def get(self, key: str) -> Any:
        self._seen.add(key)
        return self._data.get(key)

    def require(self, key: str, default: Any = None) -> Any:
        value = self.get(key)
        if value is None and default is None:
            raise self.fault(key, "is missing")
        return default if value is None else value

    def as_number(self, key: str, value: object) -> float:
        if not isinstance(value, int | float) or not abs(value) <= LARGEST:
            raise self.fault(key, f"must be a number within ±{LARGEST:.0e}, not {_shown(value)}")
        return float(value)

    def as_list(self, key: str, value: object) -> list[Any]:
        if not isinstance(value, list):
            raise self.fault(key, f"must be a list, not {_shown(value)}")
        return value

    def as_text(self, key: str, value: object) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.fault(key, f"must be a name, not {_shown(value)}")
        return str(value)

    def as_profile(self, key: str, value: object) -> Floats:
        values = [self.as_number(key, item) for item in self.as_periods(key, value)]
        return self.draft.profile(values)

    def as_periods(self, key: str, value: object) -> list[Any]:
        """One item for each period, or a single item that holds for all."""
        if not isinstance(value, list):
            return [value]
        if len(value) != self.draft.periods:
            raise self.fault(key, f"has {len(value)} values for {self.draft.periods} periods")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        return self.as_number(key, self.require(key, default))

    def limit(self, key: str) -> float | None:
        """None where the field is absent or infinite."""
        value = self.get(key)
        return None if value is None or value in (np.inf, -np.inf) else self.as_number(key, value)

    def positive(self, key: str, default: float | None = None) -> float:
        if (value := self.number(key, default)) < 1e-6:
            raise self.fault(key, f"must be above 0, not {value:g}")
        return value

    def as_period_count(self, key: str, count: float) -> int:
        if abs(count - round(count)) > 1e-9 or not 1 <= round(count) <= MOST_PERIODS:
            raise self.fault(key, f"must give 1 to {MOST_PERIODS:,} whole periods, not {count:g}")
        return round(count)

    def text(self, key: str, default: str | None = None) -> str:
        return self.as_text(key, self.require(key, default))

    def items(self, key: str, default: list[Any] | None = None) -> list[Any]:
        return self.as_list(key, self.require(key, default))

    def numbers(self, key: str, default: list[float] | None = None) -> list[float]:
        return [self.as_number(key, item) for item in self.items(key, default)]

    def names(self, key: str) -> list[str]:
        return [self.as_text(key, item) for item in self.items(key, [])]

    def profile(self, key: str, default: float | Floats | None = None) -> Floats:
        if default is not None and self.get(key) is None:
            return self.draft.profile(default)
        return self.as_profile(key, self.require(key))

    def amounts(self, key: str, default: float | Floats | None = None) -> Floats:
        """A profile that is never negative."""
        if ((values := self.profile(key, default)) < 0).any():
            raise self.fault(key, f"must be 0 or more, not {values.min():g}")
        return values

    def commitment(self, key: str) -> list[int | None]:
        """For each period: 1 on, 0 off, None free."""
        values = self.as_periods(key, self.get(key))
        if any(value not in (0, 1, None) for value in values):
            raise self.fault(key, "must hold only 0, 1, true, false and null")
        fixed = [None if value is None else int(value) for value in values]
        return fixed * (self.draft.periods // len(fixed))

    def part(self, key: str, value: object) -> "Record":
        """An object within this component."""
        return type(self)(self.draft, value, self.field(key), self.id)

    def components(self, key: str) -> Iterator["Record"]:
        """The members of a section that maps ids to objects."""
        section = self.part(key, self.require(key, {}))
        for name in section.unread():
            yield type(self)(self.draft, section.get(name), key, name)

    def unread(self) -> list[str]:
        return [key for key in self._data if key not in self._seen and self.has(key)]

    def skip(self) -> None:
        """The component is left out as a whole, so its other fields need no note."""
        self._seen.update(self._data)

    def holds(self, key: str) -> bool:
        """Whether the field says anything: not absent, zero or empty, in some period."""
        value = self.get(key)
        if isinstance(value, Mapping) and "values" in value:
            value = value["values"]
        return any(value) if isinstance(value, list) else bool(value)

    def unsupported(self, key: str, what: str, instead: str = "it is left out") -> None:
        self._seen.add(key)
        self.draft.unsupported(self.field(key), self.id, what, instead)

    def approximated(self, key: str, text: str) -> None:
        self.draft.note("approximated", self.field(key), self.id, text)

    def defaulted(self, key: str, text: str) -> None:
        self.draft.note("default", self.field(key), self.id, text)

    def no_effect(self, key: str, text: str) -> None:
        self._seen.add(key)
        self.draft.note("no_effect", self.field(key), self.id, text)

    def rest_has_no_effect(self, text: str) -> None:
        for key in self.unread():
            self.no_effect(key, text)

    def rest_is_unsupported(self) -> None:
        for key in self.unread():
            if self.holds(key):
                self.unsupported(key, "this field")
            else:
                self.no_effect(key, "it is zero or empty")


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list):
        return "a list" if isinstance(value, list) else "an object"
    return "null" if value is None else ascii(value)[:40]
