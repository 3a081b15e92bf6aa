"""Tracks from all files to named series, each with a forecast and an actual."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .clocks import written
from .fields import Kind
from .problems import listing, refusal
from .tracks import Track
from .vocabulary import Role, squash, words_of


@dataclass
class Readings:
    """Values in MW over intervals that do not overlap, oldest first, without the gaps."""

    start: Ints
    length: Ints
    mw: Floats


@dataclass
class HistorySeries:
    name: str
    technology: str
    tracks: list[Track]
    has_late_runs: bool = False
    """Whether forecasts were left out for being issued after the cut-off."""

    def has(self, role: Role) -> bool:
        return any(t.strand.role == role and not np.isnan(t.mw).all() for t in self.tracks)

    @property
    def title(self) -> str:
        """The name, with the technology where the name lacks it."""
        said = self.technology == "load" or squash(self.technology) in squash(self.name)
        return self.name if said else f"{self.technology} {self.name}"

    @property
    def kind(self) -> Kind | None:
        if self.technology:
            return "load" if self.technology == "load" else "renewable"
        generates = self.has("capacity") or any(track.strand.generates for track in self.tracks)
        return "renewable" if generates else None

    def span(self, role: Role) -> tuple[int, int]:
        """The start of its first value and the end of its last."""
        own = [(t, ~np.isnan(t.mw)) for t in self.tracks if t.strand.role == role]
        edges = np.concatenate(
            [e[known] for t, known in own for e in (t.start, t.start + t.length)]
        )
        return int(edges.min()), int(edges.max())

    def readings(self, role: Role, notes: list[str]) -> Readings:
        tracks = [track for track in self.tracks if track.strand.role == role]
        origin = np.repeat(np.arange(len(tracks)), [len(track.mw) for track in tracks])
        start = np.concatenate([track.start for track in tracks])
        length = np.concatenate([track.length for track in tracks])
        mw = np.concatenate([track.mw for track in tracks])
        order = np.lexsort((length, start))
        order = order[~np.isnan(mw[order])]
        origin, start, length, mw = origin[order], start[order], length[order], mw[order]
        overlaps = start[1:] < (start + length)[:-1]
        repeats = (np.diff(start) == 0) & (np.diff(length) == 0) & np.isclose(mw[1:], mw[:-1], 1e-9)
        if (clashes := np.flatnonzero(overlaps & ~repeats)).size:
            k = clashes[0]
            one, other = tracks[origin[k]].source, tracks[origin[k + 1]].source
            advice = (
                "if a column tells series or runs apart, name it with --series-column or "
                "--issue-column; if the clocks went back then, give --timezone"
                if one == other
                else f"the first is from {one}: leave one file out, name the series apart, or say "
                "when each was issued with --issue-column or --layout"
            )
            cause = (
                f"two {role} values for {written(start[k + 1])} UTC, {mw[k]:g} and {mw[k + 1]:g}"
            )
            raise refusal(other, f"{cause}; {advice}", self.name)
        if repeats.any():
            notes.append(f"{self.name}: {repeats.sum()} {role} values given twice, counted once")
        keep = np.append(True, ~repeats)
        return Readings(start[keep], length[keep], mw[keep])


def gather(tracks: list[Track], roles: tuple[Role, ...], notes: list[str]) -> list[HistorySeries]:
    """The series that have all these roles, by name."""
    by_place: dict[tuple[str, ...], list[Track]] = defaultdict(list)
    for track in tracks:
        by_place[track.strand.place].append(track)
    found = []
    for place, group in by_place.items():
        for technology, members in _by_technology(group).items():
            if place:
                name = Counter(track.strand.name for track in members).most_common(1)[0][0]
                found.append(HistorySeries(name, technology, members))
            else:
                found += _nameless(technology, members)
    found = _pair_leftovers(found, notes)
    whole = [series for series in found if all(map(series.has, roles))]
    lacks = [
        f"no {role} values for {listing(names)}"
        for role in roles
        if (names := [series.title for series in found if not series.has(role)])
    ]
    if not whole:
        needed = "both a forecast and an actual" if roles[1:] else f"{roles[0]} values"
        raise refusal(
            tracks[0].source if tracks else "files",
            f"no series has {needed}: {'; '.join(lacks)}. Add the file that holds them, or name "
            f"the columns with {' and '.join(f'--{role}-column' for role in roles)}",
        )
    notes += [f"left out, with {lack}" for lack in lacks]
    _tell_apart(whole)
    return sorted(whole, key=lambda series: series.name.casefold())


def _by_technology(tracks: list[Track]) -> dict[str, list[Track]]:
    """Wind and solar in one place are two series. A file that does not say joins the only one."""
    own = {track.strand.technology for track in tracks} - {""}
    said = [track.strand.technology or track.technology for track in tracks]
    known = set(said) - {""}
    groups: dict[str, list[Track]] = defaultdict(list)
    for track, technology in zip(tracks, said, strict=True):
        finer = [t for t in (known if not technology else own) if t.startswith(technology)]
        vague = not track.strand.technology and len(finer) == 1
        groups[finer[0] if vague else technology].append(track)
    return groups


def _nameless(technology: str, tracks: list[Track]) -> list[HistorySeries]:
    """Files that follow each other are one series. Files side by side are one each."""
    by_label: dict[tuple[str, ...], list[Track]] = defaultdict(list)
    for track in tracks:
        by_label[words_of(track.label)].append(track)
    name = tracks[0].strand.name
    name = name if squash(name) not in ("", squash(technology)) else technology
    if len(by_label) == 1:
        return [HistorySeries(name or tracks[0].label or "series", technology, tracks)]
    for role in ("forecast", "actual"):
        starts = [
            np.unique(np.concatenate(own))
            for group in by_label.values()
            if (own := [track.start for track in group if track.strand.role == role])
        ]
        shared = sum(map(len, starts)) - len(np.unique(np.concatenate(starts))) if starts else 0
        if starts and shared > min(map(len, starts)) / 2:
            return [HistorySeries(g[0].label or "series", technology, g) for g in by_label.values()]
    return [HistorySeries(name or "series", technology, tracks)]


def _pair_leftovers(found: list[HistorySeries], notes: list[str]) -> list[HistorySeries]:
    """Join the only lone forecast with the only lone actual, if one of them has no name."""
    forecasts = [s for s in found if s.has("forecast") and not s.has("actual")]
    actuals = [s for s in found if s.has("actual") and not s.has("forecast")]
    if len(forecasts) != 1 or len(actuals) != 1:
        return found
    nameless, named = sorted(forecasts + actuals, key=lambda s: bool(s.tracks[0].strand.place))
    if nameless.tracks[0].strand.place or len({named.technology, nameless.technology} - {""}) > 1:
        return found
    notes.append(
        f"the forecast of {forecasts[0].name!r} goes with the actual of {actuals[0].name!r}"
    )
    named.tracks += nameless.tracks
    named.technology = named.technology or nameless.technology
    return [series for series in found if series is not nameless]


def _tell_apart(found: list[HistorySeries]) -> None:
    uses = Counter(series.name.casefold() for series in found)
    for series in found:
        if uses[series.name.casefold()] > 1 and series.technology:
            series.name = f"{series.technology}_{series.name}"
    for name, count in Counter(series.name.casefold() for series in found).items():
        if count > 1:
            raise refusal("files", f"{count} different series would be called {name!r}")
