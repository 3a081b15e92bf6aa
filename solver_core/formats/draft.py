"""A request under construction, with the notes on how it differs from its source."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from math import inf, radians
from typing import Any, get_args

import numpy as np

from ..arrays import Floats
from ..case.faults import Fault, InvalidInputError
from ..case.unpacking import InputTooLargeError
from ..case.validation import parse_request
from .origins import Names, Origin, Origins
from .schema import Conversion, ConvertOptions, Format, Note, NoteKind, abridge

# For a limit that is infinite in the file, where a request needs a number.
UNLIMITED_MW = 1e7
# One figure in a file can become one for each period.
MOST_VALUES = 50_000_000

Component = dict[str, Any]


class Draft:
    """Fields take arrays with one value a period. Those that are None are left out.

    The exception is `initial_mw`, which is None where the file gives no output to start from.
    """

    def __init__(self, options: ConvertOptions, name: str) -> None:
        self.options, self.name = options, name
        self.periods, self.hours, self.base_mva = 1, 1.0, 100.0
        self.start: datetime | None = None
        self.network: dict[str, list[Component]] = defaultdict(list)
        self.load_mw: dict[str, Floats] = {}
        self.available_mw: dict[str, Floats] = {}
        self.penalties: dict[str, float] = {}
        self.line_outages: list[str] = []
        self.unit_outages: list[str] = []
        self.errors: Component | None = None
        self._origins = Origins()
        self._notes: dict[tuple[NoteKind, str, str], dict[str, None]] = defaultdict(dict)
        self._values = 0

    def note(self, kind: NoteKind, field: str, id: str, text: str) -> None:
        self._notes[kind, _printable(field), text][_printable(id)] = None

    def unsupported(self, field: str, id: str, what: str, instead: str = "it is left out") -> None:
        """The conversion goes on as if it were dropped, so that one refusal lists everything."""
        outcome = f"so {instead}"
        if not self.options.drop_unsupported:
            outcome = f"and with --drop-unsupported {instead}"
        self.note("dropped", field, id, f"a request cannot state {what}, {outcome}")

    def profile(self, values: float | Sequence[float] | Floats) -> Floats:
        self._values += self.periods
        if self._values > MOST_VALUES:
            cause = f"has more than the limit of {MOST_VALUES:,} values over its periods"
            raise InputTooLargeError([Fault(path=self.name, cause=cause)])
        return np.broadcast_to(np.asarray(values, dtype=float), self.periods)

    def set_start(self, start: datetime, field: str) -> None:
        if start.tzinfo is None:
            self.note("default", field, "", "the times have no zone, and are labelled UTC")
        self.start = start if start.tzinfo else start.replace(tzinfo=UTC)

    def add(self, group: str, id: str, origin: Origin | None = None, **fields: Any) -> Component:
        self._origins.remember(group, len(self.network[group]), id, origin)
        self.network[group].append(component := {"id": id, **fields})
        return component

    def add_load(
        self, id: str, shares: Mapping[str, float], mw: float | Floats, origin: Origin | None = None
    ) -> None:
        while id in self.load_mw:
            id += "'"
        self.add("loads", id, origin, bus_shares=dict(shares))
        self.load_mw[id] = self.profile(mw)

    def add_source(
        self,
        origin: Origin,
        bus: str,
        low: Floats,
        high: Floats,
        price: Floats,
        capacity: float = 0.0,
        technology: str | None = None,
    ) -> Component | None:
        """An injection that is free between its limits: a farm, and a consumer below zero."""
        id, farm = origin.id, None
        if high.max() > 0 or low.min() >= 0:
            self.available_mw[id] = high.clip(0)
            farm = self.add(
                "renewables",
                id,
                origin,
                bus=bus,
                capacity_mw=max(capacity, high.max(), 0.0),
                min_mw=low.clip(0) if low.max() > 0 else None,
                cost_per_mwh=price if price.any() else None,
                technology=technology,
            )
        if low.min() < 0:
            forced = -high.clip(max=0)
            room = -low.clip(max=0) - forced
            name = f"{id} (consuming)"
            self.add("responsive_loads", name, origin, bus=bus, max_mw=room, value_per_mwh=price)
            if forced.any():
                self.add_load(name, {bus: 1.0}, forced, origin)
            if (forced * price).any():
                text = "what it must consume is a load, whose fixed value is not in the cost"
                self.note("approximated", "negative output", id, text)
        return farm

    def limit_angle(self, origin: Origin, line: Component, low_deg: float, high_deg: float) -> None:
        """Limit the angle across a line, as an interface, where its rating does not already."""
        mw_per_rad = self.base_mva / (line["reactance_pu"] * (line.get("tap_ratio") or 1) or inf)
        shift = line.get("phase_shift_deg") or 0.0
        low, high = sorted(mw_per_rad * radians(angle - shift) for angle in (low_deg, high_deg))
        rating = inf if line["limit_mw"] is None else np.max(line["limit_mw"])
        if mw_per_rad and (low > -rating or high < rating):
            self.add(
                "interfaces",
                f"angle across {line['id']}",
                origin,
                line_weights={line["id"]: 1.0},
                min_mw=low if low > -inf else None,
                max_mw=high if high < inf else None,
            )

    def finish(self, format: Format, names: Names) -> Conversion:
        self._lift_emergency_limits()
        order = get_args(NoteKind)
        notes = [
            Note(kind=kind, field=field, ids=[id for id in ids if id], text=text)
            for (kind, field, text), ids in self._notes.items()
        ]
        notes.sort(key=lambda note: order.index(note.kind))
        refused = [note for note in notes if note.kind == "dropped"]
        if refused and not self.options.drop_unsupported:
            raise InvalidInputError(
                Fault(path=note.field, id=abridge(note.ids) or None, cause=note.text)
                for note in refused
            )
        if not self.network["buses"]:
            raise InvalidInputError([Fault(path=names["network.buses"], cause="has no bus")])
        try:
            request = parse_request(self._as_data())
        except InvalidInputError as error:
            raise InvalidInputError(self._origins.restate(error.faults, names)) from None
        return Conversion(format=format, request=request, notes=notes)

    def _lift_emergency_limits(self) -> None:
        """Published cases have emergency ratings below the normal ones, which a request refuses."""
        for line in self.network["lines"]:
            normal, emergency = line["limit_mw"], line.get("emergency_limit_mw")
            if normal is None or emergency is None or np.all(emergency >= normal):
                continue
            line["emergency_limit_mw"] = np.maximum(emergency, normal)
            what, instead = "one below the normal rating", "it is raised to the normal rating"
            if self.line_outages:
                self.unsupported("emergency rating", line["id"], what, instead)
            else:
                self.note("approximated", "emergency rating", line["id"], instead)

    def _as_data(self) -> Component:
        if not self.load_mw:
            self.add_load("none", {self.network["buses"][0]["id"]: 1.0}, 0.0)
        data = {
            "name": _printable(self.name)[:200],
            "network": {
                "base_mva": self.base_mva,
                "thermal_units": [],
                **{group: _plain(members) for group, members in self.network.items()},
            },
            "forecast": {
                "start": self.start,
                "period_minutes": round(self.hours * 60, 9),
                "renewables": {id: (mw + 0.0).tolist() for id, mw in self.available_mw.items()},
                "loads": {id: (mw + 0.0).tolist() for id, mw in self.load_mw.items()},
            },
            "contingencies": {
                "lines": list(dict.fromkeys(self.line_outages)),
                "units": list(dict.fromkeys(self.unit_outages)),
            },
            "penalties": _plain(self.penalties),
        }
        if carried := self._states_outside_limits():
            data["initial_state"] = {"thermal_units": carried}
        if self.errors and (choice := self.options.uncertainty):
            data["uncertainty"] = choice.model_dump(exclude_unset=True) | {"errors": self.errors}
        return data

    def _states_outside_limits(self) -> Component:
        """Other tools let a unit begin outside its limits, which only `initial_state` may."""
        return {
            unit["id"]: _plain({"status_h": unit["initial_status_h"], "mw": unit["initial_mw"]})
            for unit in self.network["thermal_units"]
            if unit["initial_status_h"] > 0
            and unit["initial_mw"] is not None
            and not np.min(unit["min_mw"]) <= unit["initial_mw"] <= np.max(unit["max_mw"])
        }


def linear_losses(efficiency: float) -> Component:
    """For a link that delivers this share of its flow, whatever the flow's sign."""
    if efficiency == 1:
        return {}
    return {"efficiency": efficiency, "reverse_efficiency": 1 / efficiency if efficiency else None}


def _plain(value: Any) -> Any:
    """JSON's types, with one number in place of an array that never changes."""
    if isinstance(value, np.ndarray):
        return _plain(value[0]) if (value == value[0]).all() else (value + 0.0).tolist()
    if isinstance(value, dict):
        kept = (key for key, item in value.items() if item is not None or key == "initial_mw")
        return {key: _plain(value[key]) for key in kept}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return float(value) + 0.0 if isinstance(value, np.floating) else value


def _printable(text: str) -> str:
    return text if text.isprintable() else ascii(text)[1:-1]
