"""What edits did, in words. It compares the two requests, so it cannot claim what was not done."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel

from ..case.changes import Change
from ..case.forecast import Forecast
from ..case.request import Request
from ..case.validation.context import count
from ..case.validation.partial import holds_model
from ..case.validation.paths import quote
from .loads import demands
from .parts import GROUPS, SECTIONS, abridged


def differences(before: Request, after: Request) -> list[str]:
    added = after.changes[len(before.changes) :]
    return [
        *_farms(before, after),
        *_loads(before, after),
        *_component_fields(before, after),
        *_section_fields(before, after),
        *(_change(change, after.forecast) for change in added),
    ]


def _farms(before: Request, after: Request) -> Iterator[str]:
    for farm in after.network.renewables[len(before.network.renewables) :]:
        waiting = not any(after.forecast.renewables[farm.id])
        yield (
            f"added farm {farm.id}: {_shown(farm.capacity_mw)} MW at bus {farm.bus}"
            + ", with a forecast of 0 until `scuc forecast` gives one" * waiting
        )


def _loads(before: Request, after: Request) -> Iterator[str]:
    old, new = ({each.id: each for each in demands(request)} for request in (before, after))
    if old == new:
        return
    if gone := [name for name in old if name not in new]:
        yield f"removed {count(len(gone), 'load')}: {abridged(gone)}"
    for name, load in new.items():
        verb = "added" if name not in old else "kept" if load == old[name] else "altered"
        buses = f"{len(load.fractions):,} bus" + "es" * (len(load.fractions) > 1)
        yield f"{verb} load {name}: {max(load.mw, key=abs):,.1f} MW at its peak, over {buses}"
    moved: dict[tuple[str, int], float] = defaultdict(float)
    for sign, loads, others in ((-1, old, new), (1, new, old)):
        for load in (each for name, each in loads.items() if each != others.get(name)):
            for bus, fraction in load.fractions.items():
                for period, mw in enumerate(load.mw):
                    moved[bus, period] += sign * fraction * mw
    (bus, period), most = max(moved.items(), key=lambda item: abs(item[1]))
    if abs(most) > 1e-6:
        yield f"demand moved between buses: most at bus {bus}, {most:+.4g} MW in period {period}"


def _component_fields(before: Request, after: Request) -> Iterator[str]:
    for group in GROUPS:
        old = {each.id: each for each in getattr(before.network, group)}
        altered: dict[str, list[str]] = defaultdict(list)
        for each in getattr(after.network, group):
            for field, step in _steps(old.get(each.id, each), each):
                if field != "bus_shares":
                    altered[field].append(f"{each.id} {step}")
        for field, steps in altered.items():
            yield f"set {field} on {len(steps):,} of {group}: {abridged(steps)}"


def _section_fields(before: Request, after: Request) -> Iterator[str]:
    for name, model in SECTIONS.items():
        old, new = (getattr(request, name, request) for request in (before, after))
        if old and not new:
            yield f"removed {name}"
        for field, step in _steps(old, new) if old and new else ():
            is_told = holds_model(model.model_fields[field].annotation)
            if not is_told and (name, field) not in _TOLD_APART:
                yield f"set {name}.{field} {step}"


_TOLD_APART = {("forecast", "loads"), ("forecast", "renewables")}


def _steps(old: BaseModel, new: BaseModel) -> Iterator[tuple[str, str]]:
    for field, value in new:
        if (was := getattr(old, field)) != value:
            yield field, f"from {_shown(was)} to {_shown(value)}"


def _change(change: Change, forecast: Forecast) -> str:
    given = change.model_dump(exclude_defaults=True, exclude={"unit", "line", "start", "end"})
    what = ", ".join(f"{field} {_shown(value)}" for field, value in given.items())
    subject = f"unit {change.unit}" if change.unit else f"line {change.line}"
    if not (periods := change.periods(forecast)):
        return f"changed {subject}: {what}, outside the horizon and so without effect"
    when = f"periods {periods[0]} to {periods[-1]}" if periods[1:] else f"period {periods[0]}"
    if forecast.start:
        first, stop = (_shown(forecast.time_of(k)) for k in (periods.start, periods.stop))
        when += f" ({first} until {stop})"
    return f"changed {subject}: {what} in {when}"


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(timespec="minutes")
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return abridged(value) or "none"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "none" if value is None else quote(value)
