"""The Benders loop: solve the master, separate its solution, and repeat until nothing is broken.

A separator says what makes a schedule secure, and an objective what it costs.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from ..algebra import Expression
from ..arrays import Floats
from ..commitment.master import Bounds, Master, Setting
from ..commitment.network import NetworkRows
from ..commitment.statement import Restriction
from ..reduction.program import Relaxation
from ..schedule import Schedule
from ..security.finding import Effort, Finding
from ..stopping import StoppedError
from .run import Incumbent, Run

STALLED_ROUNDS = 5
AS_STATED = Setting()


@dataclass(frozen=True)
class Point:
    """A solution of the master, and what the checks made of it."""

    objective: float
    values: Floats
    levels: Floats
    """Of the master's integers."""
    schedule: Schedule
    """Once separated, its bands are as wide as the restrictions allow."""
    findings: list[Finding] = field(default_factory=list)
    inner_band: Schedule | None = None
    """The fixed band that proves it, where that is not its own."""


class Separator(Protocol):
    restrictions: frozenset[Restriction]
    """Those that its checks rely on."""

    def separate(self, point: Point, effort: Effort) -> Point:
        """Add the rows that a point breaks to the master. Returns it with its findings."""


class Objective(Protocol):
    tie_break: Expression | None
    """A surcharge for solves that give no bound."""
    revision: int
    """Rises when the master learns more of it, which can change any commitment's best dispatch."""

    def separate(self, point: Point, effort: Effort) -> None:
        """Add rows where the master underestimates a point."""

    def upper_bound(self, point: Point) -> float:
        """On the true objective of a point that is proved secure."""


class Priced(NamedTuple):
    """A commitment that has a secure dispatch."""

    optimum: float
    """Of the master."""
    is_rationed: bool
    """Whether its schedule costs more, because the forecast case is kept from the slack."""


@dataclass(frozen=True)
class Benders:
    """One separator's view of a solve. Other views share its master, and all that it has learnt."""

    network: NetworkRows
    separator: Separator
    objective: Objective
    run: Run

    @property
    def master(self) -> Master:
        return self.network.master

    def using(self, separator: Separator) -> "Benders":
        return replace(self, separator=separator)

    def restricted(self, setting: Setting) -> Setting:
        return setting._replace(restrictions=self.separator.restrictions)

    def converge(
        self, effort: Effort | None, setting: Setting = AS_STATED, cutoff: float = np.inf
    ) -> Point | None:
        """The cutting-plane loop. None if nothing is left that costs less than `cutoff`.

        With no `effort`, only the forecast case is checked.
        """
        stalled, last = 0, np.zeros(0)
        while point := self.solve_master(setting, cutoff):
            point, added = self.separate(point, effort)
            # Cuts within the master's own tolerance would come back for ever.
            stalled = stalled + 1 if np.array_equal(point.values, last) else 0
            if not added or stalled == STALLED_ROUNDS:
                return point
            last = point.values
        self.run.record(None, 0)
        return None

    def solve_master(self, setting: Setting = AS_STATED, cutoff: float = np.inf) -> Point | None:
        self.run.stop_if_due()
        master, lp = self.master, self.master.lp
        ending = master.solve(self.restricted(setting), cutoff)
        if ending == "stopped":
            raise StoppedError
        objective = lp.objective if ending == "optimal" else cutoff
        if setting.integers is None:
            self.claim_bound(min(objective, cutoff))
        return self.point(objective, lp.values, setting.integers) if objective < cutoff else None

    def price(self) -> Relaxation:
        """What each unit would do alone at the last solve's prices. That gives a bound too."""
        priced = self.master.price(self.restricted(AS_STATED))
        if not priced:
            raise StoppedError
        self.claim_bound(priced.bound)
        self.run.stop_if_due()
        return priced

    def point(self, objective: float, values: Floats, within: Bounds | None = None) -> Point:
        levels = values[self.master.integers].clip(*(within or self.master.free))
        return Point(objective, values, levels, self.network.schedule(values))

    def separate(self, point: Point, effort: Effort | None) -> tuple[Point, int]:
        """Returns the point with its findings, and the number of rows that it has added."""
        master, known = self.master, self.master.row_count

        def worthwhile(effort: Effort) -> Effort:
            """A point that is already cut off is not worth a long search."""
            return effort if master.row_count == known else Effort.RECHECK

        self.master.add(self.network.limit_rows(point.values))
        if effort is not None:
            point = self.separator.separate(point, worthwhile(effort))
            self.run.stop_if_due()
        self.objective.separate(point, worthwhile(effort or Effort.RECHECK))
        self.run.record(point.objective, master.row_count - known)
        return point, master.row_count - known

    def claim_bound(self, bound: float) -> None:
        """Take a bound on the master under these restrictions, if it holds for the request."""
        restrictions = self.separator.restrictions
        # That no ramp-safe band exists does not make the day infeasible.
        if restrictions <= self.run.requested and (bound < np.inf or not restrictions):
            self.run.raise_bound(bound)

    def prove(self, commitment: Bounds) -> Priced | None:
        """Find a commitment's cheapest secure dispatch, and offer it if it can beat the best."""
        setting, run = Setting(commitment, surcharge=self.objective.tie_break), self.run
        if not (cheapest := self.converge(Effort.PROVE, setting, run.cutoff)):
            return None
        binding, point = self.master.binding_rows(), cheapest
        if rationing := self.network.rationing(cheapest.values, setting):
            point = self.converge(Effort.PROVE, rationing) or cheapest
        cost, checks = self.master.cost(point.values), point.findings
        is_proved = all(finding.proved for finding in checks)
        objective = self.objective.upper_bound(point) if is_proved else cost
        # A partition that fails has most likely met an error that no start serves.
        if is_proved or not point.schedule.starts_at_will:
            run.offer(Incumbent(objective, point.values, point.schedule, binding, checks))
        optimum = self.master.cost(cheapest.values)
        return Priced(optimum, is_proved and not run.is_within(0.0, optimum, cost))
