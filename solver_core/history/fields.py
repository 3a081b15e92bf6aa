"""The types that options and layouts are built from, and how their patterns match."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..case.fields import Id
from .clocks import DAY, find_zone

Kind = Literal["renewable", "load"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Side = Literal["start", "end"]
Unit = Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"]


def _known_zone(name: str) -> str:
    find_zone(name)
    return name


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}") from None
    if re.search("punycode|idna|escape", name, re.IGNORECASE):
        raise ValueError(f"{name!r} is not an encoding of files")
    return name


def _divides_day(minutes: int) -> int:
    if DAY % minutes:
        raise ValueError(f"a day is not a whole number of periods of {minutes} minutes")
    return minutes


def _one_wildcard(pattern: str) -> str:
    if pattern.count("*") > 1:
        raise ValueError("a pattern may hold one * at most")
    return pattern


Zone = Annotated[Id, AfterValidator(_known_zone)]
Pattern = Annotated[Id, AfterValidator(_one_wildcard)]
Encoding = Annotated[Id, AfterValidator(_known_encoding)]
PeriodMinutes = Annotated[int, Field(gt=0), AfterValidator(_divides_day)]


def match(pattern: str, name: str) -> str | None:
    """What the pattern's `*` stands for in `name`: "" if it has none, None if it does not fit."""
    parts = [re.escape(" ".join(part.split())) for part in pattern.split("*")]
    found = re.fullmatch("(.*)".join(parts), " ".join(name.split()), re.IGNORECASE)
    return None if found is None else "".join(found.groups()).strip()


def matches(patterns: list[str], name: str) -> bool:
    return any(match(pattern, name) is not None for pattern in patterns)
