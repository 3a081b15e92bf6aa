"""A system's size, the tolerance that follows from it, and the unit that it is solved in.

Solvers' tolerances are absolute. A system of a few kW is therefore restated in kW, by the units
in its fields' names, and its answer is restated in MW.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from pydantic import BaseModel

from .fields import LARGEST, UNLIMITED_MW
from .request import Request

Document = TypeVar("Document", bound=BaseModel)

MOST_TOLERANCE_MW = 1e-3
TOLERANCE_SHARE = 1e-5
SMALLEST_WORKING_SIZE = 10.0

_PRICE = re.compile(r"_per_mwh$|^price_components$")
_POWER = re.compile(r"(^|_)(mw|mwh|mva|mw_per_h)$")
_PROSE = {"summary", "proof", "warnings", "schedule_faults"}


def size_mw(request: Request) -> float:
    """The most power that the day is likely to move."""
    return max(_powers(request), default=0.0) or 100.0


def tolerance_mw(request: Request) -> float:
    """By how much any one limit may be missed. Cuts, proofs and the verifier all start here."""
    return min(TOLERANCE_SHARE * size_mw(request), MOST_TOLERANCE_MW)


def _powers(request: Request) -> Iterator[float]:
    network, forecast = request.network, request.forecast
    for series in filter(None, (forecast.loads, forecast.renewables)):
        yield float(np.abs(list(series.values())).sum(axis=0).max())
    if request.uncertainty:
        for days in request.uncertainty.errors.loads.values():
            yield max(max(map(abs, day)) for day in days)
    others = [load.max_mw for load in network.responsive_loads]
    others += [store.max_charge_mw for store in network.storage]
    others += [unit.min_mw for unit in network.thermal_units]
    yield from (mw for mw in map(float, map(np.max, others)) if mw < UNLIMITED_MW)


class PowerUnit(NamedTuple):
    """What the solver's "MW" stands for."""

    symbol: str
    per_mw: float

    @classmethod
    def suiting(cls, request: Request) -> "PowerUnit":
        size = size_mw(request)
        units = cls("MW", 1.0), cls("kW", 1e3), cls("W", 1e6)
        return next((u for u in units if size * u.per_mw >= SMALLEST_WORKING_SIZE), units[-1])

    def restate(self, document: Document) -> Document:
        """From MW to this unit."""
        return _converted(document, self.per_mw, "MW")

    def in_mw(self, document: Document) -> Document:
        """Back to MW. Sentences keep their figures, and name this unit."""
        return _converted(document, 1 / self.per_mw, self.symbol)


def _converted(document: Document, per_mw: float, symbol: str) -> Document:
    return document if per_mw == 1 else cast(Document, _rescaled(document, per_mw, symbol, 1.0))


def _rescaled(value: Any, per_mw: float, symbol: str, factor: float, name: str = "") -> Any:
    """`factor` is for the numbers within `value`, which is the field `name`."""
    is_series = name in ("renewables", "loads") and isinstance(value, dict)
    if _PRICE.search(name):
        factor = 1 / per_mw
    elif _POWER.search(name) or is_series:
        factor = per_mw
    if isinstance(value, BaseModel):
        fields = {key: _rescaled(item, per_mw, symbol, factor, key) for key, item in value}
        return value.model_construct(value.model_fields_set, **fields)
    if isinstance(value, dict):
        return {key: _rescaled(item, per_mw, symbol, factor) for key, item in value.items()}
    if isinstance(value, list):
        return [_rescaled(item, per_mw, symbol, factor, name) for item in value]
    if isinstance(value, str) and name in _PROSE:
        return re.sub(r"(?<=\d )MW(?=h?\b)", symbol, value)
    if isinstance(value, float) and factor != 1:
        # A corner of a cost curve must keep its place, but any limit this large is none.
        return value * factor if name == "mw" else min(max(value * factor, -LARGEST), LARGEST)
    return value
