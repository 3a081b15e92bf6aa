"""Select, name and size the series as the user's options and network ask."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from ..arrays import Floats
from ..case.request import Request
from .clocks import DAY, find_zone
from .options import HistoryOptions, Kind, match, matches
from .problems import listing, refusal
from .series import HistorySeries

T = TypeVar("T")


@dataclass
class Target:
    """One series of the output."""

    id: str
    parts: list[HistorySeries]
    kind: Kind | None = None
    kind_from: Literal["file", "option", "request", "shape"] = "file"


def with_request_defaults(options: HistoryOptions, request: Request) -> HistoryOptions:
    """The request's period, horizon and starting hour, where the options leave them open."""
    forecast = request.forecast
    minutes = forecast.period_minutes
    if not minutes.is_integer() or DAY % minutes or options.period_minutes not in (None, minutes):
        cause = f"the history cannot be cut into the request's periods of {minutes:g} minutes"
        raise refusal("$.forecast.period_minutes", cause)
    if options.periods not in (None, forecast.periods):
        raise refusal("--periods", f"the request has {forecast.periods} periods")
    start = forecast.start
    if start and options.timezone:
        start = start.astimezone(find_zone(options.timezone))
    day_start = options.day_start or (start.time() if start else None)
    update = {"period_minutes": int(minutes), "periods": forecast.periods, "day_start": day_start}
    return options.model_copy(update=update)


def choose_targets(
    found: list[HistorySeries], options: HistoryOptions, request: Request | None, notes: list[str]
) -> list[Target]:
    names = [series.name for series in found]
    _require("--series", options.series, names)
    _require("--rename", list(options.rename), names)
    wanted = options.series + list(options.rename) if options.series else []
    parts: dict[str, list[HistorySeries]] = defaultdict(list)
    for series in found:
        if not wanted or matches(wanted, series.name):
            parts[_lookup(options.rename, series.name) or series.name].append(series)
    if left_out := [name for name in names if wanted and not matches(wanted, name)]:
        notes.append(f"left out, as not selected: {listing(left_out)}")
    targets = [Target(name, members) for name, members in parts.items()]
    for target in targets:
        kinds = {series.kind for series in target.parts} - {None}
        asked = options.kind
        if kind := _lookup(asked, target.id) if isinstance(asked, dict) else asked:
            target.kind, target.kind_from = kind, "option"
        elif len(kinds) > 1:
            raise refusal("--rename", "a load and a renewable cannot be added up", target.id)
        elif kinds:
            target.kind = kinds.pop()
    _require("--kind", list(options.kind) if isinstance(options.kind, dict) else [], list(parts))
    if request:
        _match_network(targets, request, notes)
    _require("--scale", list(options.scale), [target.id for target in targets])
    _require("--capacity-mw", list(options.capacity_mw), [target.id for target in targets])
    return targets


def _lookup(settings: Mapping[str, T], name: str) -> T | None:
    """The setting for a name. An exact name beats a pattern."""
    fits = [pattern for pattern in settings if match(pattern, name) is not None]
    return settings[min(fits, key=lambda p: (p != name, "*" in p))] if fits else None


def _require(option: str, patterns: list[str], names: list[str]) -> None:
    for pattern in patterns:
        if not any(matches([pattern], name) for name in names):
            raise refusal(option, f"{pattern!r} is none of the series: {listing(names, most=40)}")


def _match_network(targets: list[Target], request: Request, notes: list[str]) -> None:
    free: list[tuple[str, Kind]] = [(farm.id, "renewable") for farm in request.network.renewables]
    free += [(load.id, "load") for load in request.network.loads]
    offered = listing((name for name, _ in free), most=40)

    def assign(target: Target, component: tuple[str, Kind]) -> None:
        free.remove(component)
        if target.kind != component[1]:
            target.kind_from = "request"
        target.id, target.kind = component

    strangers = []
    for target in targets:
        same = [c for c in free if c[0].casefold() == target.id.casefold()]
        if same:
            assign(target, min(same, key=lambda c: (c[0] != target.id, c[1] != target.kind)))
        else:
            strangers.append(target)
    for kind in ("renewable", "load"):
        ours, theirs = [t for t in strangers if t.kind == kind], [c for c in free if c[1] == kind]
        if len(ours) == len(theirs) == 1:
            notes.append(f"{ours[0].id!r} is taken for {theirs[0][0]!r}, the only {kind} left")
            strangers = [target for target in strangers if target is not ours[0]]
            assign(ours[0], theirs[0])
    if strangers:
        raise refusal(
            "$.network",
            f"has no renewable or load called {listing(t.id for t in strangers)}; it has "
            f"{offered}. Pair them with --rename NAME=ID, and leave the others out with --series",
        )
    if free:
        notes.append(f"no history for {listing(name for name, _ in free)}: treated as certain")


def daily_scale(
    target: Target,
    forecast: Floats,
    capacity: Floats | None,
    options: HistoryOptions,
    request: Request | None,
) -> Floats:
    """The factor on each day of a series."""
    factor, wanted = _lookup(options.scale, target.id), _lookup(options.capacity_mw, target.id)
    if factor and wanted:
        raise refusal("--scale", "give either --scale or --capacity-mw, not both", target.id)
    if factor:
        return np.full(len(forecast), factor)
    if wanted and capacity is None:
        raise refusal("--capacity-mw", "the files give no capacity; use --scale", target.id)
    if request and not wanted:
        farms = {farm.id: farm.capacity_mw for farm in request.network.renewables}
        wanted = farms[target.id] if target.kind == "renewable" else None
        if capacity is None:
            _check_size(target, forecast, wanted, request)
    if wanted is None or capacity is None:
        return np.ones(len(forecast))
    if capacity.min() < 1e-6:
        raise refusal("--capacity-mw", "the capacity is zero on some days; use --scale", target.id)
    return wanted / capacity


def _check_size(target: Target, forecast: Floats, capacity: float | None, request: Request) -> None:
    """Refuse the history of something much larger or smaller than the request's component."""
    if capacity is None:
        measure, theirs = "mean", float(np.abs(request.forecast.loads[target.id]).mean())
        days = np.abs(forecast).mean(axis=1)
        ours, fits = days.mean(), days.min() / 1.5 <= theirs <= days.max() * 1.5
    else:
        measure, theirs, ours = "peak", capacity, forecast.max()
        fits = theirs / 10 <= ours <= theirs * 1.2
    if not fits and ours > 0:
        raise refusal(
            "--scale",
            f"the history's {measure} is {ours:,.0f} MW and the request's is {theirs:,.0f} MW; "
            f"give --scale {target.id}={theirs / ours:.3g} to match them, or a scale of 1",
            target.id,
        )
