"""What the forms of the daily loop share. Each has a page to itself."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..form import HISTORY, Entries, Field, Files

_WHOLE_DAYS_ONLY = ("first_date", "last_date", "clock_changes")
READER = [each for each in HISTORY if each.name not in _WHOLE_DAYS_ONLY]
READER_TITLE = "If the files are not laid out as the history's were"
GAP = Field(
    "relative_gap",
    "Gap",
    "Stop once no schedule can be cheaper by more than this, such as 0.5%.",
    "number",
)
TIME_LIMIT = Field("time_limit_s", "Time limit", "In seconds.", "number")


@dataclass(frozen=True)
class DayEntries(Entries):
    forecast: Files = field(default_factory=list)
    actuals: Files = field(default_factory=list)

    def options(self, fields: Sequence[Field]) -> bytes:
        """A reader's options, as an upload to the API has them."""
        return json.dumps(self.values(fields)).encode()


@dataclass(frozen=True, kw_only=True)
class StepForm:
    title: str
    intro: str
    button: str
    action: str
    back: tuple[str, str]
    """The address and the name of the page that it belongs to."""
    fields: Sequence[Field]
    folded: Mapping[str, Sequence[Field]] = field(default_factory=dict)
    texts: Mapping[str, str] = field(default_factory=dict)
    """What the fields hold at first."""
    terms: Sequence[tuple[str, str]] = ()
    """What the step will use without asking."""
    warnings: Sequence[str] = ()
    examples: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By field: the name and the address of the file that stands in if none is chosen."""
    changeable: Sequence[str] | None = None
    """The ids of the units and lines, if the form takes outages and limits."""


def as_percent(share: float) -> str:
    return f"{100 * share:.10g}%"


def solver_texts(options: Mapping[str, Any]) -> dict[str, str]:
    return {
        GAP.name: as_percent(options[GAP.name]),
        TIME_LIMIT.name: f"{options[TIME_LIMIT.name]:.10g}",
    }
