"""Moving demand into new loads. The total forecast of each period stays as it is."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import TypeAlias

from ..case.network import Load
from ..case.request import Request
from ..case.validation.paths import quote
from .parts import Inventory, UnfitEditError, matching_ids
from .schema import NewLoad

ByBus: TypeAlias = dict[str, float]


@dataclass
class Demand:
    """A load with its forecast, or the part of one that lies at some buses."""

    id: str
    mw: list[float]
    fractions: ByBus
    """Of `mw`. They sum to 1 for a whole load."""

    def at(self, buses: Collection[str]) -> "Demand":
        return Demand(self.id, self.mw, {b: f for b, f in self.fractions.items() if b in buses})


def demands(request: Request) -> list[Demand]:
    return [
        Demand(load.id, request.forecast.loads[load.id], _fractions(load.bus_shares, load.id))
        for load in request.network.loads
    ]


class Regrouping:
    """A request's loads while they are edited. A new one may reuse an id that is yet to go."""

    def __init__(self, request: Request) -> None:
        self._request, self._inventory = request, Inventory(request.network)
        self._loads = list(zip(request.network.loads, demands(request), strict=True))
        self._area_of: dict[str, str] = {}

    def add(self, new: NewLoad) -> None:
        if new.replaces and new.buses:
            raise UnfitEditError("must give either replaces or buses, not both")
        selection = new.buses or new.replaces or ["*"]
        taken = self._selected(new, selection)
        self._refuse_loads_with_errors(each.id for each in taken if each.fractions)
        shares: ByBus = defaultdict(float)
        if isinstance(selection, list):
            shares.update(_mean_mw(taken))
        else:
            for pattern, share in selection.items():
                for bus, fraction in self._spread(new, pattern).items():
                    shares[bus] += share * fraction
        shares = _fractions(shares, new.id)
        if new.buses:
            self._claim_buses(new.id, self._inventory.ids("buses", selection))

        kept = []
        for (load, whole), gone in zip(self._loads, taken, strict=True):
            rest = whole.at(whole.fractions.keys() - gone.fractions.keys())
            if not gone.fractions:
                kept.append((load, whole))
            elif any(rest.fractions.values()):
                left = {bus: load.bus_shares[bus] for bus in rest.fractions}
                kept.append(_load(load.id, left, [rest]))
        self._loads = [*kept, _load(new.id, shares, taken)]

    def finish(self) -> None:
        self._request.network.loads = [load for load, _ in self._loads]
        self._request.forecast.loads = {load.id: demand.mw for load, demand in self._loads}

    def _selected(self, new: NewLoad, patterns: Iterable[str]) -> list[Demand]:
        """What the patterns take of each load."""
        present = [demand for _, demand in self._loads]
        if new.buses:
            buses = set(self._inventory.ids("buses", patterns))
            return [each.at(buses) for each in present]
        known = dict.fromkeys(each.id for each in present)
        names = {name for pattern in patterns for name in matching_ids(pattern, known, "loads")}
        return [each if each.id in names else each.at(()) for each in present]

    def _spread(self, new: NewLoad, pattern: str) -> ByBus:
        """How one share is divided: like the demand, or else evenly."""
        weights = _mean_mw(self._selected(new, [pattern]))
        if new.buses and not any(weights.values()):
            weights = dict.fromkeys(self._inventory.ids("buses", [pattern]), 1.0)
        return _fractions(weights, pattern)

    def _claim_buses(self, area: str, buses: list[str]) -> None:
        for bus in buses:
            if bus in self._area_of:
                raise UnfitEditError(f"bus {quote(bus)} is already in {quote(self._area_of[bus])}")
        self._area_of |= dict.fromkeys(buses, area)

    def _refuse_loads_with_errors(self, names: Iterable[str]) -> None:
        wanted = self._request.uncertainty
        history = [wanted.errors, wanted.errors.forecasts] if wanted else []
        tables = [days.loads for days in [*history, self._request.scenarios] if days]
        if uncertain := {name for table in tables for name in table}.intersection(names):
            raise UnfitEditError(
                f"would take demand from {quote(min(uncertain))}, whose past errors or scenarios "
                "would then be wrong: arrange the loads before adding those"
            )


def _load(name: str, shares: ByBus, parts: list[Demand]) -> tuple[Load, Demand]:
    scaled = [(sum(each.fractions.values()), each.mw) for each in parts if each.fractions]
    total = [float(sum(share * mw[t] for share, mw in scaled)) for t in range(len(parts[0].mw))]
    return Load(id=name, bus_shares=shares), Demand(name, total, _fractions(shares, name))


def _mean_mw(parts: list[Demand]) -> ByBus:
    total: ByBus = defaultdict(float)
    for each in parts:
        mean = fmean(each.mw)
        for bus, fraction in each.fractions.items():
            total[bus] += fraction * mean
    return total


def _fractions(weights: Mapping[str, float], name: str) -> ByBus:
    total = sum(weights.values())
    if abs(total) <= 1e-9 * sum(map(abs, weights.values())):
        raise UnfitEditError(f"{quote(name)} has no demand to spread it by: give shares by bus")
    return {bus: weight / total for bus, weight in weights.items()}
