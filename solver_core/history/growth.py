"""Adding days to a history."""

from collections.abc import Iterator
from datetime import date, datetime, time
from typing import TypeVar
from zoneinfo import ZoneInfo

from ..case.faults import Fault, InvalidInputError
from ..case.uncertainty import Errors, SeriesDays
from ..case.validation.paths import json_path
from .problems import listing

T = TypeVar("T")

_GROUPS = ("renewables", "loads")
_MOST_GROWTH = 1.5


def append_history(earlier: Errors, later: Errors) -> Errors:
    """Both histories as one, by date. A day that is in both is taken from `later`.

    The result has what `earlier` has: forecasts or capacities that only `later` gives cannot be
    kept, and a capacity that it lacks stays as last known.

    Raises InvalidInputError, with paths into `later`, for whatever does not fit.
    """
    faults = [*_malformed(earlier, "the earlier history"), *_malformed(later, "the new days")]
    if faults := faults or list(_misfits(earlier, later)):
        raise InvalidInputError(faults)
    old, new = earlier.dates or [], later.dates or []
    dates = sorted({*old, *new})

    def merged(ours: list[T], theirs: list[T]) -> list[T]:
        by_date = dict(zip(old, ours, strict=True)) | dict(zip(new, theirs, strict=True))
        return [by_date[day] for day in dates]

    def tables(ours: SeriesDays, theirs: SeriesDays) -> dict[str, dict[str, list[list[float]]]]:
        return {
            group: {
                name: merged(rows, getattr(theirs, group)[name])
                for name, rows in getattr(ours, group).items()
            }
            for group in _GROUPS
        }

    capacities = {
        farm: merged(mw, (later.capacities_mw or {}).get(farm) or _last_known(old, mw, new))
        for farm, mw in (earlier.capacities_mw or {}).items()
    }
    forecasts = earlier.forecasts and tables(earlier.forecasts, later.forecasts or SeriesDays())
    return earlier.model_copy(
        update={
            **tables(earlier, later),
            "forecasts": forecasts and SeriesDays(**forecasts),
            "capacities_mw": capacities or None,
            "dates": dates,
            "period_minutes": earlier.period_minutes or later.period_minutes,
        }
    )


def lost_in_appending(earlier: Errors, later: Errors) -> Iterator[str]:
    """What a user should know about appending these days."""
    if again := sorted(set(earlier.dates or []) & set(later.dates or [])):
        yield f"the history had these days already, and they are replaced: {listing(again, most=5)}"
    had = {path[-1] for path, _ in _rows(earlier.forecasts)}
    if names := [path[-1] for path, _ in _rows(later.forecasts) if path[-1] not in had]:
        yield f"the history has no forecasts for {listing(names)}, so the new ones are left out"
    for farm, mw in (later.capacities_mw or {}).items():
        if not (before := (earlier.capacities_mw or {}).get(farm)):
            yield f"{farm}: the history has no capacities, so the new ones are left out"
        elif max(mw[0], before[-1]) > _MOST_GROWTH * min(mw[0], before[-1]):
            jump = f"the capacity jumps from {before[-1]:g} to {mw[0]:g} MW"
            yield f"{farm}: {jump}; is --into or --capacity-mw missing?"


def day_width(errors: Errors) -> int | None:
    return next((len(day) for _, days in _rows(errors) for day in days), None)


def _rows(
    days: SeriesDays | None, *root: str
) -> Iterator[tuple[tuple[str, ...], list[list[float]]]]:
    for group in _GROUPS if days else ():
        for name, rows in getattr(days, group).items():
            yield (*root, group, name), rows


def _series(errors: Errors) -> dict[tuple[str, ...], list[list[float]]]:
    return dict([*_rows(errors), *_rows(errors.forecasts, "forecasts")])


def _last_known(dates: list[date], values: list[float], wanted: list[date]) -> list[float]:
    known = sorted(zip(dates, values, strict=True), reverse=True)
    return [next((mw for since, mw in known if since <= day), known[-1][1]) for day in wanted]


def _malformed(errors: Errors, which: str) -> Iterator[Fault]:
    dates, width = errors.dates, day_width(errors)
    if not dates or len(set(dates)) < len(dates):
        yield Fault(path="$.dates", cause=f"must give each day of {which} once, to merge by date")
        return
    for path, rows in _series(errors).items():
        if len(rows) != len(dates) or any(len(row) != width for row in rows):
            cause = f"must have {len(dates)} days of {width} periods in {which}"
            yield Fault(path=json_path(path), id=path[-1], cause=cause)
    for farm, mw in (errors.capacities_mw or {}).items():
        if len(mw) != len(dates):
            cause = f"must have {len(dates)} days in {which}"
            yield Fault(path=json_path(("capacities_mw", farm)), id=farm, cause=cause)


def _misfits(earlier: Errors, later: Errors) -> Iterator[Fault]:
    ours, theirs = _series(earlier), _series(later)
    for path in ours:
        if path not in theirs and (len(path) == 2 or path[1:] in theirs):
            cause = "is in the earlier history, but not in the new days"
            yield Fault(path=json_path(path), id=path[-1], cause=cause)
    for path, _ in _rows(later):
        if path not in ours:
            cause = f"is not in the earlier history, which has {listing(p[-1] for p in ours)}"
            yield Fault(path=json_path(path), id=path[-1], cause=cause)
    yield from _other_days(earlier, later)


def _other_days(earlier: Errors, later: Errors) -> Iterator[Fault]:
    def differs(field: str, new: object, old: object) -> Fault:
        return Fault(path=f"$.{field}", cause=f"is {new}, but the earlier history's is {old}")

    old, new = earlier.period_minutes, later.period_minutes
    if old and new and old != new:
        yield differs("period_minutes", f"{new:g}", f"{old:g}")
    elif day_width(earlier) != day_width(later):
        cause = f"has days of {day_width(later)} periods, and the earlier history of "
        yield Fault(path="$", cause=f"{cause}{day_width(earlier)}")
    begins = [errors.day_start or time() for errors in (later, earlier)]
    if begins[0] != begins[1]:
        yield differs("day_start", *(f"{clock:%H:%M}" for clock in begins))
    if earlier.timezone and later.timezone:
        # Two names may stand for one clock.
        zones = ZoneInfo(earlier.timezone), ZoneInfo(later.timezone)
        noons = (datetime.combine(day, time(12)) for day in later.dates or [])
        if any(zones[0].utcoffset(noon) != zones[1].utcoffset(noon) for noon in noons):
            yield differs("timezone", later.timezone, earlier.timezone)
