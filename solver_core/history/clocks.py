"""Time zones. Times are whole minutes since 1970, in UTC or on a local clock."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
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
_NAMED_HOURS = {
    "bst": 1,
    "aest": 10,
    "aedt": 11,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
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


def written_offset(label: str) -> int | None:
    """Beside a time, `EST` is an offset too. As the name of a zone, people mean more by it."""
    return 60 * _NAMED_HOURS[label] if label in _NAMED_HOURS else parse_offset(label)


def fixed_zone(offset: int) -> tzinfo:
    return timezone(timedelta(minutes=offset)) if offset else UTC


def find_zone(name: str) -> tzinfo:
    if (offset := parse_offset(name)) is not None:
        return fixed_zone(offset)
    if known := LABELLED_ZONES.get(name.casefold()) or _zone_names().get(name.casefold()):
        return ZoneInfo(known)
    raise ValueError(f"unknown time zone {name!r}: give one like Europe/Brussels, UTC or +01:00")


def zone_key(zone: tzinfo) -> str | None:
    """A name that a request takes. A fixed offset has that of a zone which keeps it all year."""
    if isinstance(zone, ZoneInfo):
        return zone.key
    seasons = [datetime(2025, month, 1) for month in (1, 7)]
    etc = [f"Etc/GMT{hours:+}" for hours in range(-14, 13)]
    for name in ["UTC", *etc, "Asia/Kolkata", *_zone_names().values()]:
        if all(ZoneInfo(name).utcoffset(day) == zone.utcoffset(None) for day in seasons):
            return name
    return None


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


def minute_of(clock: time | None) -> int:
    return 60 * clock.hour + clock.minute if clock else 0


def instant(day: date, minute: int, zone: tzinfo) -> int:
    """When the zone's clock first shows that many minutes past the day's midnight."""
    return int(to_utc(np.array([day_of(day) * DAY + minute]), zone)[0][0])


def moment_at(utc: int, zone: tzinfo) -> datetime:
    """With the zone's offset then, as a fixed one."""
    local = (EPOCH + timedelta(minutes=int(utc))).replace(tzinfo=UTC).astimezone(zone)
    return datetime.fromisoformat(local.isoformat())


def written(minutes: int) -> str:
    return f"{EPOCH + timedelta(minutes=int(minutes)):%Y-%m-%d %H:%M}"
