"""Coordinates and technologies. They change no answer, so a bad one is noted and never refused."""

from collections.abc import Mapping

from ..case.faults import InvalidInputError
from ..case.fields import LARGEST
from .draft import Component
from .record import Record

ON_EARTH = {"latitude_deg": 90.0, "longitude_deg": 180.0}
IN_A_DRAWING = {"x": LARGEST, "y": LARGEST}
LONGEST_NAME = 200


def by_code(words: Mapping[str, str]) -> dict[str, str]:
    return {code: word for word, codes in words.items() for code in codes.split()}


# Egret's letters, MATPOWER's `genfuels`, PGLib-OPF's comments and RTS-GMLC's `Fuel`.
_FUELS = by_code(
    {
        "biomass": "b wood",
        "coal": "c cow",
        "gas": "g ng",
        "geothermal": "e",
        "hydro": "h",
        "nuclear": "n nuc",
        "oil": "o pel dfo rfo jetfuel",
        "pumped hydro": "hydrops",
        "solar": "s pv",
        "storage": "z ess",
        "waste heat": "wasteheat",
        "wind": "w",
        "": "other unknown",
    }
)
# RTS-GMLC's `Unit Type`, which Egret copies.
UNIT_TYPES = by_code(
    {"combined cycle": "cc", "gas turbine": "ct", "hydro": "ror", "solar": "pv rtpv"}
)


def technology(
    fuel: object, machine: object = None, machines: Mapping[str, str] = {}
) -> str | None:
    """The fuel, except that gas is told apart by machine. `machines` spells out their codes."""
    fuel, machine = ((own_words(given) or "").lower() for given in (fuel, machine))
    fuel, machine = _FUELS.get(fuel, fuel), machines.get(machine, machine)
    if fuel == "gas" and machine in ("combined cycle", "gas turbine"):
        return machine
    return fuel or machine or None


def own_words(label: object) -> str | None:
    """A label as the file spells it, on one line."""
    if not isinstance(label, str):
        return None
    printable = "".join(letter if letter.isprintable() else " " for letter in label[:LONGEST_NAME])
    return " ".join(printable.split()) or None


def coordinates(
    bus: Record, first: str, second: str, limits: Mapping[str, float], default: float | None = None
) -> Component:
    """The bus's two fields as those of `limits`, or nothing if they do not make a point."""
    keys = first, second
    if [bus.get(key) for key in keys] == [None, None]:
        return {}
    try:
        point = dict(zip(limits, (bus.number(key, default) for key in keys), strict=True))
    except InvalidInputError:
        point = {}
    if point and all(abs(point[name]) <= most for name, most in limits.items()):
        return point
    bus.no_effect(first, f"with {second} it makes no point, so the bus has no coordinates")
    return {}
