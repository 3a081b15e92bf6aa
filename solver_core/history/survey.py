"""The one way from files to named series, for a history, a forecast or the day's actuals."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from os import PathLike

from ..case.unpacking import Unpacker
from .clocks import date_of, day_of
from .destination import Destination
from .matching import Target, choose_targets
from .options import ReaderOptions
from .problems import Remarks
from .report import ColumnsTaken
from .series import gather
from .sheets import Sheet, read_sheets
from .sources import File
from .tracks import read_tracks
from .vocabulary import Role
from .zoning import Zoning, choose_zones


@dataclass
class Survey:
    targets: list[Target]
    zoning: Zoning
    columns: list[ColumnsTaken]


def survey(
    files: Iterable[File],
    roles: tuple[Role, ...],
    destination: Destination,
    options: ReaderOptions,
    max_bytes: int | None,
    remarks: Remarks,
    day: date | None = None,
) -> Survey:
    """`day` is given when one horizon is read, and not a history."""
    files = [files] if isinstance(files, str | PathLike) else files
    named = (options.timezone, "as asked") if options.timezone else destination.zone
    options = options.model_copy(update={"timezone": named and named[0]})
    dates = destination.history.dates if destination.history else None
    due = day or (date_of(day_of(min(max(dates), date(2100, 1, 1))) + 1) if dates else None)
    sheets = read_sheets(files, roles, due, options, Unpacker(max_bytes), remarks)
    zoning = choose_zones(sheets, named, destination.offset, day is not None, remarks)
    lone = options.period_minutes if day else None
    tracks = [
        track
        for sheet, zone in zip(sheets, zoning.sheets, strict=True)
        for track in read_tracks(sheet, zone, lone, remarks)
    ]
    targets = choose_targets(gather(tracks, roles, remarks.notes), options, destination, remarks)
    return Survey(targets, zoning, _columns(sheets))


def _columns(sheets: list[Sheet]) -> list[ColumnsTaken]:
    distinct: dict[str, ColumnsTaken] = {}
    for sheet in sheets:
        taken = distinct.setdefault(sheet.taken.model_dump_json(exclude={"files"}), sheet.taken)
        if taken is not sheet.taken:
            taken.files += sheet.taken.files
    return list(distinct.values())
