"""What the series are read for: a request, a bare network, or a history that they extend."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timezone, tzinfo
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError, field_validator

from ..case.forecast import Forecast
from ..case.network import Network
from ..case.request import Request
from ..case.uncertainty import Errors
from ..case.validation import parse
from .clocks import DAY
from .fields import Kind
from .problems import refusal


@dataclass(frozen=True)
class Component:
    id: str
    kind: Kind
    capacity_mw: float | None = None
    usual_mw: float | None = None
    """A load's mean."""


class _RequestParts(BaseModel):
    network: Network
    forecast: Forecast | None = None

    @field_validator("forecast", mode="before")
    @classmethod
    def _may_have_no_series(cls, given: object) -> object:
        return {"loads": {}} | given if isinstance(given, dict) else given


@dataclass
class Destination:
    network: Network | None = None
    forecast: Forecast | None = None
    history: Errors | None = None

    @classmethod
    def of(cls, request: Request | Mapping[str, Any] | None) -> "Destination":
        """Plain data needs only its network. Its other parts may be about to be replaced."""
        if request is None:
            return cls()
        if isinstance(request, Request):
            history = request.uncertainty.errors if request.uncertainty else None
            return cls(request.network, request.forecast, history)
        parts = parse(_RequestParts, request)
        found = cls(parts.network, parts.forecast)
        with suppress(KeyError, TypeError, ValidationError):
            found.history = Errors.model_validate(request["uncertainty"]["errors"])
        return found

    @property
    def components(self) -> list[Component] | None:
        """None if the series keep the names that they have."""
        if self.network:
            farms = [(farm.id, farm.capacity_mw) for farm in self.network.renewables]
            return [Component(name, "renewable", mw) for name, mw in farms] + [
                self._load(load.id) for load in self.network.loads
            ]
        if self.history:
            loads = [self._load(name) for name in self.history.loads]
            return [Component(name, "renewable") for name in self.history.renewables] + loads
        return None

    def lacking(self, ids: Iterable[tuple[str | None, str]]) -> list[Component]:
        """The components that are not among these kinds and ids."""
        found = set(ids)
        return [each for each in self.components or [] if (each.kind, each.id) not in found]

    def series(self, component: Component) -> list[float]:
        """Its forecast in the request, if any."""
        if self.forecast is None:
            return []
        table = self.forecast.loads if component.kind == "load" else self.forecast.renewables
        return table.get(component.id, [])

    def _load(self, name: str) -> Component:
        known = self.forecast.loads.get(name, []) if self.forecast else []
        if not any(known) and self.history and self.history.forecasts:
            known = [mw for day in self.history.forecasts.loads.get(name, []) for mw in day]
        return Component(name, "load", usual_mw=float(np.abs(known).mean()) if any(known) else None)

    @property
    def start(self) -> datetime | None:
        return self.forecast.time_of(0) if self.forecast else None

    @property
    def offset(self) -> tzinfo | None:
        offset = self.start.utcoffset() if self.start else None
        return None if offset is None else timezone(offset)

    @property
    def zone(self) -> tuple[str, str] | None:
        """Its local clock and whose that is. Days of UTC or of one offset say nothing of it."""
        if self.forecast and self.forecast.timezone:
            return self.forecast.timezone, "the request's"
        zone = self.history.timezone if self.history else None
        return (zone, "the history's") if zone and not zone.startswith(("UTC", "Etc/")) else None

    def period_minutes(self, asked: int | None) -> int:
        """The one that the series must have."""
        own = self.forecast.period_minutes if self.forecast else None
        own = own or (self.history.period_minutes if self.history else None)
        if own and (not own.is_integer() or DAY % own or asked not in (None, own)):
            whose = "request's" if self.forecast else "history's"
            cause = f"the files cannot be cut into the {whose} periods of {own:g} minutes"
            raise refusal(
                "$.forecast.period_minutes" if self.forecast else "$.period_minutes", cause
            )
        return int(own or asked or 60)
