"""Select, name and size the series as the user's options and network ask."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np

from ..arrays import Floats
from ..case.faults import Fault
from ..case.fields import LARGEST
from .destination import Component, Destination
from .fields import Kind, match, matches
from .numbers import ASK_DECIMAL
from .options import ReaderOptions
from .problems import Remarks, flag, listing, refusal
from .series import HistorySeries

T = TypeVar("T")

# By this factor a load may lie beyond every day of a history, and beyond one or two days.
_USUAL_SWING, _WIDEST_SWING = 1.5, 3.0
_MOST_OVER_CAPACITY = 1.2


@dataclass
class Target:
    """One series of the output."""

    id: str
    parts: list[HistorySeries]
    kind: Kind | None = None
    kind_from: Literal["file", "option", "request", "shape"] = "file"
    component: Component | None = None


def choose_targets(
    found: list[HistorySeries], options: ReaderOptions, destination: Destination, remarks: Remarks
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
        remarks.notes.append(f"left out, as not selected: {listing(left_out)}")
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
    if (components := destination.components) is not None:
        _match(targets, components, "$.network" if destination.network else "--append", remarks)
    _require("--scale", list(options.scale), [target.id for target in targets])
    _require("--capacity-mw", list(options.capacity_mw), [target.id for target in targets])
    return [target for target in targets if components is None or target.component] or targets


def _lookup(settings: Mapping[str, T], name: str) -> T | None:
    """The setting for a name. An exact name beats a pattern."""
    fits = [pattern for pattern in settings if match(pattern, name) is not None]
    return settings[min(fits, key=lambda p: (p != name, "*" in p))] if fits else None


def _require(option: str, patterns: list[str], names: list[str]) -> None:
    for pattern in patterns:
        if not any(matches([pattern], name) for name in names):
            raise refusal(option, f"{pattern!r} is none of the series: {listing(names, most=40)}")


def _match(
    targets: list[Target], components: list[Component], where: str, remarks: Remarks
) -> None:
    free = list(components)

    def assign(target: Target, component: Component) -> None:
        free.remove(component)
        _assign(target, component, remarks.notes)

    for target in targets:
        if same := [c for c in free if c.id.casefold() == target.id.casefold()]:
            assign(target, min(same, key=lambda c: (c.id != target.id, c.kind != target.kind)))
    for target in targets:  # a header such as `wind_total` is an id as it stands
        headers = {track.strand.header.casefold() for s in target.parts for track in s.tracks}
        if not target.component and (same := [c for c in free if c.id.casefold() in headers]):
            assign(target, same[0])
    for kind in ("renewable", "load"):
        kinds = (kind, None) if len(targets) == len(components) == 1 else (kind,)
        ours = [target for target in targets if not target.component and target.kind in kinds]
        theirs = [component for component in free if component.kind == kind]
        if len(ours) == len(theirs) == 1:
            remarks.notes.append(
                f"{ours[0].id!r} is taken for {theirs[0].id!r}, the only {kind} left"
            )
            assign(ours[0], theirs[0])
    if strangers := [target for target in targets if not target.component]:
        cause = (
            f"has no renewable or load called {listing(t.id for t in strangers)}; it has "
            f"{listing((c.id for c in components), most=40)}. Pair them with --rename NAME=ID, and "
            f"leave the others out with --series, as in: {_pairing(targets, free)}"
        )
        remarks.questions["--rename"] = Fault(path=where, cause=cause)


def _assign(target: Target, component: Component, notes: list[str]) -> None:
    if odd := [
        series.title for series in target.parts if series.kind not in (None, component.kind)
    ]:
        theirs = "load" if component.kind == "renewable" else "renewable"
        notes.append(
            f"{component.id} is a {component.kind}, but the files give {listing(odd)} as a "
            f"{theirs}, whose errors push the balance the other way; check --rename"
        )
    if target.kind != component.kind:
        target.kind_from = "request"
    target.id, target.kind, target.component = component.id, component.kind, component


def _pairing(targets: list[Target], free: list[Component]) -> str:
    """Options that would do: each stranger on the next free component of its kind, or left out."""
    ids: dict[str, str] = {}
    for target in targets:
        spare = next((c for c in free if target.kind in (None, c.kind)), None)
        if component := target.component or spare:
            free = [each for each in free if each is not component]
            ids |= {series.name: component.id for series in target.parts}
    renamed = {name: to for name, to in ids.items() if name.casefold() != to.casefold()}
    options = [flag("rename", name, to) for name, to in renamed.items()]
    if len(ids) < sum(len(target.parts) for target in targets):
        kept = [name for name in ids if name not in renamed] or list(ids)[:1] or ["NAME"]
        options += [flag("series", name) for name in kept]
    return " ".join(options)


def daily_scale(
    target: Target, mw: Floats, capacity: Floats | None, options: ReaderOptions, remarks: Remarks
) -> Floats:
    """The factor on each day of a series. `mw` is [day][period]."""
    factor, wanted = _lookup(options.scale, target.id), _lookup(options.capacity_mw, target.id)
    if factor and wanted:
        raise refusal("--scale", "give either --scale or --capacity-mw, not both", target.id)
    if factor:
        return np.full(len(mw), factor)
    if wanted and capacity is None:
        raise refusal("--capacity-mw", "the files give no capacity; use --scale", target.id)
    if target.component and not wanted:
        wanted = target.component.capacity_mw
        if capacity is None and ASK_DECIMAL not in remarks.questions:
            _check_size(target.component, mw, remarks)
    if wanted is None or capacity is None:
        return np.ones(len(mw))
    if capacity.min() < 1e-6:
        raise refusal("--capacity-mw", "the capacity is zero on some days; use --scale", target.id)
    return wanted / capacity


def scaled(values: Floats, scale: Floats, name: str) -> Floats:
    """Each day by its factor, to the watt, and without negative zeros."""
    sized = (values.T * scale).T
    if np.abs(sized).max() > LARGEST:
        raise refusal("files", f"values pass {LARGEST:g} MW (see --unit, --scale)", name)
    return sized.round(6) + 0.0


def _check_size(component: Component, mw: Floats, remarks: Remarks) -> None:
    """Ask about a series much larger or smaller than its component. One day may be calm or cold."""
    is_brief = len(mw) < 3
    if not (mw > 0).any():
        return
    if theirs := component.usual_mw:
        days = np.abs(mw).mean(axis=1)
        measure, ours, swing = "mean", days.mean(), max(days.min() / theirs, theirs / days.max())
        fits, is_odd = swing <= (_WIDEST_SWING if is_brief else _USUAL_SWING), swing > _USUAL_SWING
    elif (theirs := component.capacity_mw) is not None:
        measure, ours, most = "peak", mw.max(), theirs * _MOST_OVER_CAPACITY
        fits = np.median(mw[mw > 0]) <= most if is_brief else theirs / 10 <= ours <= most
        is_odd = ours > most
    else:
        return
    sizes = f"the files' {measure} is {ours:,.0f} MW, against {theirs:,.0f} MW"
    if not fits:
        scale = flag("scale", component.id, f"{theirs / ours:.3g}")
        remarks.ask("--scale", sizes, f"give {scale} to match them, or a scale of 1", component.id)
    elif is_odd:
        remarks.notes.append(f"{component.id}: {sizes}; is a --scale missing?")
