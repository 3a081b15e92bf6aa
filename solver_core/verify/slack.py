"""The penalised slack that a result has bought, and the forecast case's use of it."""

from collections import defaultdict

import numpy as np

from ..result import Violation
from .day import Array, Day, MalformedError, Problems


class Slack:
    def __init__(self, day: Day) -> None:
        self.day = day
        self._groups = {
            "unserved_load": day.buses,
            "surplus": day.buses,
            "overload": day.lines,
            "interface_overload": day.interfaces,
            "reserve_shortfall": day.reserves,
        }
        self.allowed = {kind: group.zeros() for kind, group in self._groups.items()}
        self._after_outage: dict[str, list[Violation]] = defaultdict(list)
        for entry in day.result.slack:
            row = self._groups[entry.kind].index.get(entry.id)
            if row is None or not (0 <= entry.period < day.periods and 0 <= entry.mw < np.inf):
                raise MalformedError(f"slack holds an entry that cannot be: {entry}")
            if entry.outage is None:
                self.allowed[entry.kind][row, entry.period] += entry.mw
            else:
                self._after_outage[entry.outage].append(entry)
        self.unserved = day.buses.reported(
            "unserved_load_mw", day.result.unserved_load_mw, sparse=True
        )
        self.surplus = day.buses.reported("surplus_mw", day.result.surplus_mw, sparse=True)

    def after_outage(self, lost: str) -> Array:
        """(line, period): the overloads that are paid for this outage alone."""
        table = self.day.lines.zeros()
        for entry in self._after_outage.get(lost, []):
            if entry.kind == "overload":
                table[self.day.lines.index[entry.id], entry.period] += entry.mw
        return table

    def price(self, entry: Violation) -> float | None:
        penalties, group = self.day.request.penalties, self._groups[entry.kind]
        member = group.members[group.index[entry.id]]
        own: float | None
        match entry.kind, entry.outage:
            case "unserved_load", None:
                return penalties.unserved_load_per_mwh
            case "surplus", None:
                return penalties.surplus_per_mwh
            case "reserve_shortfall", None:
                own = member.shortfall_penalty_per_mwh
                return own or penalties.reserve_shortfall_per_mwh
            case "overload" | "interface_overload", None:
                own = member.overload_penalty_per_mwh
                return own or penalties.overload_per_mwh
            case "overload", _:
                return penalties.outage_overload_per_mwh
        return None

    @property
    def cost(self) -> float:
        entries = self.day.result.slack
        return self.day.hours * sum((self.price(entry) or 0) * entry.mw for entry in entries)

    def check(self) -> Problems:
        buses, allowed = self.day.buses, self.allowed
        for entry in self.day.result.slack:
            if self.price(entry) is None:
                noun = self._groups[entry.kind].noun
                yield f"{noun} {entry.id}, period {entry.period}: {entry.kind} has no penalty price"
        # A scenario may have more load to shed than the forecast has.
        shed = self.unserved if self.day.request.uncertainty else allowed["unserved_load"]
        yield from buses.over(shed - self.day.load.clip(0), "more is shed than its load")
        yield from buses.within("unserved load", self.unserved, 0, allowed["unserved_load"])
        yield from buses.within("surplus", self.surplus, 0, allowed["surplus"])
