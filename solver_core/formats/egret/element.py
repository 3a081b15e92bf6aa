"""Egret's way of writing time series and of taking an element out of service."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..record import Record

UNUSED = "Egret's unit commitment does not use it"


class Element(Record):
    def as_periods(self, key: str, value: object) -> list[Any]:
        if isinstance(value, Mapping) and value.get("data_type") == "time_series":
            return super().as_periods(key, self.as_list(key, value.get("values")))
        return [value]


def in_service(elements: Record, kind: str, *, report: bool = True) -> Iterator[Record]:
    """Each element that Egret keeps. `report` notes what its reader leaves unread."""
    for element in elements.components(kind):
        if element.has("in_service") and not element.profile("in_service").all():
            if element.profile("in_service").any():
                element.unsupported("in_service", "service in some periods", "it is in service")
            else:
                element.no_effect("in_service", "it is out of service")
                continue
        yield element
        if report:
            element.rest_has_no_effect(UNUSED)


def penalty(system: Record, key: str, mismatch: float, divisor: float) -> float:
    """Egret derives each penalty that is not given from the one for load mismatch."""
    if not system.has(key):
        system.defaulted(key, f"Egret's own, load_mismatch_cost / {divisor:.3g}")
    return system.number(key, mismatch / divisor)
