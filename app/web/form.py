"""The upload form: its fields, what was entered in them, and its faults in plain words."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

from solver_core import Fault
from solver_core.frontend import Format

Files: TypeAlias = list[tuple[str, bytes]]


@dataclass(frozen=True)
class Field:
    """Its name is that of the option which it sets. Left empty, that keeps its default."""

    name: str
    label: str
    hint: str = ""
    type: Literal["text", "number", "integer", "date", "checkbox", "names", "files"] = "text"
    choices: Mapping[str, str] | None = None
    placeholder: str = ""

    def read(self, text: str) -> Any:
        """What is not a number is passed on as text, for validation to refuse."""
        try:
            match self.type:
                case "number" if text.endswith("%"):
                    return float(text[:-1].replace(",", ".")) / 100
                case "number":
                    return float(text.replace(",", "."))
                case "integer":
                    return int(text)
        except ValueError:
            return text
        if self.type == "names":
            return [name.strip() for name in text.split(";")]
        return True if self.type == "checkbox" else text


def _detected(*values: str, **labelled: str) -> dict[str, str]:
    return {"": "Detect"} | {value: value for value in values} | labelled


SETS = {
    "": "Calibrated, unless the case has its own",
    "calibrated": "Calibrated",
    "budget": "Budget",
    "polyhedral": "Polyhedral",
    "ellipsoidal": "Ellipsoidal",
    "none": "None: deterministic",
}
MAIN = [
    Field(
        "case",
        "Case",
        "A request, or a MATPOWER, PyPSA, Egret, pglib-uc, UnitCommitment.jl or RTS-GMLC case. "
        "For a folder, choose its files or a zip.",
        "files",
    ),
    Field(
        "history",
        "History",
        "Past forecasts and actuals: CSV, Excel, Parquet, JSON or XML. Without any here or in the "
        "case, the run is deterministic.",
        "files",
    ),
    Field("kind", "Uncertainty set", choices=SETS),
    Field(
        "confidence",
        "Confidence",
        "For the calibrated set, the share of future days to survive.",
        "number",
        placeholder="95%, unless the case has its own",
    ),
    Field(
        "objective",
        "Minimise",
        "The expected cost is the mean over past errors, once the day is redispatched.",
        choices={
            "": "The case's choice, or the forecast's cost",
            "forecast_cost": "The forecast's cost",
            "expected_cost": "The expected cost",
        },
    ),
]
CASE = [
    Field("format", "Format", choices=_detected(*get_args(Format))),
    Field("day", "Day", "RTS-GMLC and PyPSA.", "date"),
    Field("periods", "Periods", "MATPOWER, RTS-GMLC and PyPSA.", "integer"),
    Field("drop_unsupported", "Leave out what is not modelled", type="checkbox"),
]
HISTORY = [
    Field("timezone", "Time zone", "Its midnights cut the days.", placeholder="Europe/Brussels"),
    Field("file_timezone", "Time zone of the files", "For times written without an offset."),
    Field("first_date", "First date", type="date"),
    Field("last_date", "Last date", type="date"),
    Field("clock_changes", "Days of 23 or 25 hours", choices={"": "Drop", "fit": "Fit to 24"}),
    Field("fill_minutes", "Fill gaps up to", "In minutes.", "integer"),
    Field("cutoff", "Cut-off", "Take the last run issued before it.", placeholder="12:00"),
    Field("time_column", "Time column", "Separate several names with semicolons.", "names"),
    Field("issue_column", "Issue time column", type="names"),
    Field("series_column", "Series column", type="names"),
    Field("forecast_column", "Forecast column", "A * stands for the series' name.", "names"),
    Field("actual_column", "Actual column", type="names"),
    Field("capacity_column", "Capacity column", type="names"),
    Field("sheet", "Sheet", type="names"),
    Field("date_order", "Date order", choices=_detected("dmy", "mdy", "ymd")),
    Field("decimal", "Decimal mark", choices=_detected(**{".": "Point", ",": "Comma"})),
    Field("stamps", "A time marks its interval's", choices=_detected("start", "end")),
    Field("unit", "Unit", choices=_detected("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh")),
    Field("encoding", "Encoding", placeholder="cp1250"),
]
SOLVER = [
    Field("name", "Name"),
    Field("relative_gap", "Gap", type="number", placeholder="0.1%"),
    Field("time_limit_s", "Time limit", "In seconds.", "number", placeholder="600"),
    Field(
        "fallback",
        "If the set cannot be secured",
        choices={
            "": "The case's choice, or secure most of it",
            "safest": "Secure most of it",
            "none": "Give no schedule, and explain why",
        },
    ),
]
FOLDED = {"Case options": CASE, "History options": HISTORY, "Name and solver options": SOLVER}
FIELDS = {each.name: each for each in (*MAIN, *CASE, *HISTORY, *SOLVER)}


@dataclass(frozen=True)
class Pair:
    """A series in the history files, and the farm or load that it stands for."""

    series: str
    id: str = ""
    """Empty: the series is left out."""
    scale: str = ""


@dataclass(frozen=True)
class Entries:
    case: Files = field(default_factory=list)
    history: Files = field(default_factory=list)
    texts: Mapping[str, str] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)

    def values(self, fields: Iterable[Field]) -> dict[str, Any]:
        given = ((each, self.texts.get(each.name, "").strip()) for each in fields)
        return {each.name: each.read(text) for each, text in given if text}


@dataclass(frozen=True)
class Complaint:
    """A fault in words, and its JSON path if it has one."""

    text: str
    path: str = ""


@dataclass(frozen=True)
class Omissions:
    """What a history leaves out. It takes a tick to go on without them."""

    certain: list[str]
    """The case's farms and loads that get no past errors."""
    unpaired: list[str]

    @property
    def token(self) -> str:
        """A tick holds only for the list that it stood beside."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


@dataclass
class Refusal:
    """What the form shows when it comes back: faults by field, and series to pair."""

    complaints: dict[str, list[Complaint]] = field(default_factory=dict)
    pairs: list[Pair] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    omissions: Omissions | None = None

    def say(self, name: str, text: str, path: str = "") -> None:
        self.complaints.setdefault(name, []).append(Complaint(text, path))

    def add(self, faults: Iterable[Fault], otherwise: str, fields: Iterable[Field] = ()) -> None:
        """Each goes beside the one of `fields` that it names, or else beside `otherwise`."""
        options = {each.name for each in fields}
        for fault in faults:
            cause = re.sub("must be a valid integer.*", "must be a whole number", fault.cause)
            step = _last_step(fault.path)
            if step in options:
                self.say(step, _sentence(cause))
            elif fault.path == "$.network" and otherwise == "history":
                self.say(otherwise, f"The case {cause}")
            elif fault.path.startswith(("$", "--")):
                where = ", ".join(filter(None, (fault.id, step.replace("_", " "))))
                path = fault.path if fault.path.startswith("$.") else ""
                self.say(otherwise, f"{where}: {cause}" if where else _sentence(cause), path)
            else:
                self.say(otherwise, str(fault))


def _last_step(path: str) -> str:
    if path.startswith("--"):
        return path[2:].replace("-", "_")
    return re.sub(r"(\[\d+\])+$", "", path).removeprefix("$").rpartition(".")[2]


def _sentence(cause: str) -> str:
    return cause[:1].upper() + cause[1:]
