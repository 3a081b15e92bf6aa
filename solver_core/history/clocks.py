"""Time zones. Times are whole minutes since 1970, in UTC or on a local clock."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..arrays import Ints

DAY = 1440
EPOCH = datetime(1970, 1, 1)

# Exports write "CET" for the local clock, summer time included.
LABELLED_ZONES = {
    **dict.fromkeys(["cet", "cest", "mez", "mesz"], "Europe/Brussels"),
    **dict.fromkeys(["eet", "eest"], "Europe/Athens"),
    **dict.fromkeys(["wet", "west"], "Europe/Lisbon"),
}
# One zone for each widespread rule of clock changes.
COMMON_ZONES = [
    "Europe/Brussels",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "Australia/Sydney",
    "Pacific/Auckland",
]
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", re.IGNORECASE)


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in sorted(available_timezones() - {"localtime"})}


def parse_offset(text: str) -> int | None:
    """Minutes east of Greenwich in `+01:00`, `UTC-5` or `Z`."""
    if text.casefold() in ("z", "utc", "gmt"):
        return 0
    found = _OFFSET.fullmatch(text)
    return int(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0)) if found else None


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(minutes=offset)) if offset else UTC


def find_zone(name: str) -> tzinfo:
    if (offset := parse_offset(name)) is not None:
        return fixed_zone(offset)
    if known := LABELLED_ZONES.get(name.casefold()) or _zone_names().get(name.casefold()):
        return ZoneInfo(known)
    raise ValueError(f"unknown time zone {name!r}: give one like Europe/Brussels, UTC or +01:00")


def to_local(utc: Ints, zone: tzinfo) -> Ints:
    import pandas as pd  # slow to load, and the service needs this module for the options alone

    index = pd.DatetimeIndex((utc * 60).astype("datetime64[s]")).tz_localize(UTC).tz_convert(zone)
    return index.tz_localize(None).to_numpy().astype("datetime64[m]").astype(np.int64)


def to_utc(local: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The first and the last instant at which the clock shows each time.

    They differ in a repeated hour. In a skipped hour the first is later than the last.
    """
    before, after = (to_local(local + shift, zone) - local - shift for shift in (-DAY, DAY))
    first, last = local - before, local - after
    first_holds, last_holds = to_local(first, zone) == local, to_local(last, zone) == local
    return (
        np.where(last_holds & ~first_holds, last, first),
        np.where(first_holds & ~last_holds, first, last),
    )


def zone_with_offsets(utc: Ints, offsets: Ints) -> tzinfo | None:
    """A zone whose clock has these offsets at these instants."""
    if (offsets == offsets[0]).all():
        return fixed_zone(int(offsets[0]))
    probe = slice(None, None, max(1, len(utc) // 20))
    for name in [*COMMON_ZONES, *_zone_names().values()]:
        zone = ZoneInfo(name)
        if all((to_local(utc[s], zone) == utc[s] + offsets[s]).all() for s in (probe, slice(None))):
            return zone
    return None


def date_of(day: int) -> date:
    return EPOCH.date() + timedelta(days=int(day))


def day_of(when: date) -> int:
    return (when - EPOCH.date()).days


def written(minutes: int) -> str:
    return f"{EPOCH + timedelta(minutes=int(minutes)):%Y-%m-%d %H:%M}"
