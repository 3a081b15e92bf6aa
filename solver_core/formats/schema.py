"""What a conversion takes and gives."""

from datetime import date
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ..case.fields import Input, Output
from ..case.request import Request
from ..case.uncertainty import SetChoice

Format: TypeAlias = Literal[
    "pglib-uc", "unitcommitment-jl", "egret", "matpower", "rts-gmlc", "pypsa", "pandapower"
]
NoteKind: TypeAlias = Literal["dropped", "approximated", "default", "no_effect"]

MOST_PERIODS = 8784  # the hours of a leap year


class ConvertOptions(Input):
    """How to read a case."""

    format: Format | None = None
    """Null: detect it from the contents."""
    drop_unsupported: bool = False
    """Leave out what a request cannot state, and report it, instead of refusing the case."""
    day: date | None = None
    """RTS-GMLC and PyPSA: the day to start from. Default: the first."""
    periods: Annotated[int, Field(ge=1, le=MOST_PERIODS)] | None = None
    """MATPOWER, pandapower, RTS-GMLC and PyPSA: the number of periods."""
    uncertainty: SetChoice | None = None
    """RTS-GMLC: a set to fit to the real-time series' errors. Null: a deterministic request."""


class Note(Output):
    """One way in which the request differs from the file."""

    kind: NoteKind
    """`dropped`: not modelled, and left out on request. `approximated`: modelled, not exactly.
    `default`: missing, and filled in. `no_effect`: no part of the file's own tool's answer."""
    field: str
    """As the file names it."""
    ids: list[str]
    """The components concerned."""
    text: str

    def __str__(self) -> str:
        where = f"{self.field} ({abridge(self.ids)})" if self.ids else self.field
        return f"{self.kind.replace('_', ' ')}: {where}: {self.text}"


class Conversion(Output):
    """A valid request, and how it differs from the file."""

    format: Format
    request: Request
    notes: list[Note]


def abridge(ids: list[str], shown: int = 3) -> str:
    rest = f" and {len(ids) - shown:,} more" if len(ids) > shown else ""
    return ", ".join(ids[:shown]) + rest
