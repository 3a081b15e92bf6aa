"""Which zone each file's times are in, and whose midnights cut the days."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from .clocks import COMMON_ZONES, find_zone, to_local, to_utc, zone_with_offsets
from .options import HistoryOptions
from .problems import refusal
from .stamps import NO_OFFSET
from .tracks import Sheet


@dataclass
class Zoning:
    days: tzinfo
    name: str | None
    """None if the files do not say where their clock is."""
    reason: str
    sheets: list[tzinfo]


def choose_zones(sheets: list[Sheet], options: HistoryOptions, fallback: tzinfo | None) -> Zoning:
    """`fallback` cuts the days when the files keep UTC and the user names no zone."""
    names = [options.file_timezone or s.stamps.zone or options.timezone for s in sheets]
    zones = [find_zone(name) if name else UTC for name in names]
    if options.timezone:
        days = find_zone(options.timezone)
        return Zoning(days, str(days), "as asked", zones)
    unplaced = [
        sheet
        for sheet, name in zip(sheets, names, strict=True)
        if not name and (sheet.stamps.offset == NO_OFFSET).any()
    ]
    if unplaced:
        if any(names) or any((sheet.stamps.offset != NO_OFFSET).any() for sheet in sheets):
            cause = "has times without a zone, to be lined up with times that have one"
            raise refusal(unplaced[0].table.name, f"{cause}; give --timezone")
        zone = _zone_by_clock_changes(sheets)
        reason = "the files name no zone, so days follow their clock as written"
        reason += f", which changes like that of {zone}" if zone else ""
        return Zoning(zone or UTC, None, reason, [zone or UTC] * len(sheets))
    if (local := _local_zone(sheets, zones)) is not None:
        return Zoning(local, str(local), "the local clock that the files keep", zones)
    advice = "for local days, give --timezone"
    if fallback:
        return Zoning(fallback, str(fallback), f"the request's offset all year; {advice}", zones)
    return Zoning(UTC, "UTC", f"the files keep UTC; {advice}", zones)


def _local_zone(sheets: list[Sheet], zones: list[tzinfo]) -> tzinfo | None:
    """The one zone that agrees with every file that does not keep UTC."""
    instants, offsets, local = [], [], []
    for sheet, zone in zip(sheets, zones, strict=True):
        clock, offset = sheet.stamps.clock, sheet.stamps.offset
        explicit = offset != NO_OFFSET
        utc = np.where(explicit, clock - offset, to_utc(clock, zone)[0])
        offset = np.where(explicit, offset, to_local(utc, zone) - utc)
        if offset.any():
            instants.append(utc)
            offsets.append(offset)
            local.append((sheet, None if explicit.all() else zone))
    if not local:
        return None
    utc, offset = np.concatenate(instants), np.concatenate(offsets)
    for _, named in local[:50]:
        if named and (to_local(utc, named) == utc + offset).all():
            return named
    if found := zone_with_offsets(utc, offset):
        return found
    cause = "the times have offsets from UTC that fit no single zone"
    raise refusal(local[-1][0].table.name, f"{cause}; give --timezone to say where days begin")


def _zone_by_clock_changes(sheets: list[Sheet]) -> tzinfo | None:
    """A zone that repeats the hour which the files repeat, or skips the hour which they skip."""
    clocks = [np.unique(sheet.stamps.clock[sheet.filled]) for sheet in sheets]
    shown = np.unique(np.concatenate(clocks))
    twice = [np.empty(0, dtype=np.int64)]
    for sheet in sheets:
        rows = sheet.strands[0].rows
        times, counts = np.unique(sheet.stamps.clock[rows], return_counts=True)
        twice.append(times[counts > 1])
    holes = shown[:-1][(np.diff(shown) > 60) & (np.diff(shown) <= 120)] + 60
    best, most = None, 0
    for zone in map(ZoneInfo, COMMON_ZONES):
        if np.greater(*to_utc(shown, zone)).any():
            continue
        repeats = np.less(*to_utc(np.concatenate(twice), zone)).sum()
        skips = np.greater(*to_utc(holes, zone)).sum()
        if repeats + skips > most:
            best, most = zone, repeats + skips
    return best
