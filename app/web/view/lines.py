"""Lines by name, with their two ends."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from solver_core import Result

_MENTION = re.compile(r"(the limit of line )(.+?)(?: after the loss of (.+))?")


@dataclass(frozen=True)
class LineNames:
    ends: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    units: Collection[str] = ()

    @classmethod
    def of(cls, result: Result) -> "LineNames":
        return cls(result.line_ends, result.commitment)

    def name(self, line: str) -> str:
        """The id alone, if it is no more than its ends."""
        if not (ends := self.ends.get(line)):
            return line
        is_its_ends = re.fullmatch(r"[\W_]+".join(map(re.escape, ends)), line)
        return line if is_its_ends else f"{line} ({ends[0]} to {ends[1]})"

    def outage(self, lost: str) -> str:
        """A unit may have a line's id."""
        return lost if lost in self.units else self.name(lost)

    def within(self, limit: str) -> str:
        """In a shortfall's words for what binds."""
        if not (found := _MENTION.fullmatch(limit)):
            return limit
        after = f" after the loss of {self.name(found[3])}" if found[3] else ""
        return f"{found[1]}{self.name(found[2])}{after}"


BY_ID = LineNames()
