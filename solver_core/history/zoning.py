"""Which zone each file's times are in, and whose midnights cut the days."""

from dataclasses import dataclass
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from .clocks import COMMON_ZONES, find_zone, to_local, to_utc, zone_with_offsets
from .problems import Remarks
from .sheets import Sheet
from .stamps import NO_OFFSET

_ASK_ZONE = "give --timezone with the local zone, such as --timezone Europe/Brussels"


@dataclass
class Zoning:
    days: tzinfo
    name: str | None
    """None if the files do not say where their clock is."""
    reason: str
    sheets: list[tzinfo]
    is_certain: bool = True
    """False for a clock as written, and for an offset that may hold in one season only."""


def choose_zones(
    sheets: list[Sheet],
    named: tuple[str, str] | None,
    offset: tzinfo | None,
    needs_offset: bool,
    remarks: Remarks,
) -> Zoning:
    """`named` is a zone with the reason for it. The request's `offset` is the last resort.

    With `needs_offset`, a clock as written is not enough, and it is taken to have that offset.
    """
    names = [sheet.zone or (named and named[0]) for sheet in sheets]
    zones = [find_zone(name) if name else UTC for name in names]
    if named:
        days = find_zone(named[0])
        return Zoning(days, str(days), named[1], zones)
    advice = "for local days, give --timezone"
    unplaced = [
        sheet
        for sheet, name in zip(sheets, names, strict=True)
        if not name and (sheet.stamps.offset == NO_OFFSET).any()
    ]
    if unplaced:
        if any(names) or any((sheet.stamps.offset != NO_OFFSET).any() for sheet in sheets):
            doubt = "has times without a zone, to be lined up with times that have one"
            remarks.ask(unplaced[0].table.name, doubt, _ASK_ZONE)
        reason = "the files name no zone, so days follow their clock as written"
        if needs_offset:
            zone: tzinfo | None = offset
            reason += f", taken for {offset or UTC}; {advice}"
        else:
            zone = _zone_by_clock_changes(sheets)
            reason += f", which changes like that of {zone}" if zone else ""
        return Zoning(zone or UTC, None, reason, [zone or UTC] * len(sheets), is_certain=False)
    operators = {find_zone(s.layout.timezone) for s in sheets if s.layout and s.layout.timezone}
    if len(operators) == 1:
        days = operators.pop()
        return Zoning(days, str(days), "the operator's clock", zones)
    if (local := _local_zone(sheets, zones, remarks)) is not None:
        is_certain = isinstance(local, ZoneInfo) or offset == UTC
        return Zoning(local, str(local), "the local clock that the files keep", zones, is_certain)
    if offset and offset != UTC:
        return Zoning(offset, str(offset), f"the request's offset all year; {advice}", zones)
    return Zoning(UTC, "UTC", f"the files keep UTC; {advice}", zones)


def _local_zone(sheets: list[Sheet], zones: list[tzinfo], remarks: Remarks) -> tzinfo | None:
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
    remarks.ask(local[-1][0].table.name, cause, _ASK_ZONE)
    return UTC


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
