"""From a commitment to a schedule, by each proof that could beat the best."""

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Priced
from ..commitment.master import Bounds, Setting
from ..security.finding import Effort
from .dive import dive


class Repair:
    """The provers go in order. Where two cost the same, the first is kept, as it promises more."""

    def __init__(self, prover: Benders, phase: str = "proof") -> None:
        self.provers, self._run, self._phase = [prover], prover.run, phase
        self.relaxation: Benders | None = None
        """One that no prover can undercut. Its schedules may be unproven."""
        self._done: dict[tuple[bytes, int, int], Priced | None] = {}

    @property
    def newest(self) -> Benders:
        """The least restricted prover, under which commitments are looked for."""
        return self.provers[-1]

    def __call__(self, levels: Floats) -> Priced | None:
        """A commitment whose schedule costs more than its bound comes back again and again."""
        commitment = Bounds.at(levels)
        if self._key(commitment) not in self._done:
            with self._run.in_phase(self._phase):
                found = self._prove(commitment)
            self._done[self._key(commitment)] = found
        return self._done[self._key(commitment)]

    def _prove(self, commitment: Bounds) -> Priced | None:
        run, floor, found = self._run, -np.inf, None
        if self.relaxation:
            setting = Setting(self.relaxation.master.freeing_standby(commitment))
            relaxed = self.relaxation.converge(Effort.RECHECK, setting, run.cutoff)
            floor = relaxed.objective if relaxed else np.inf
        for prover in self.provers:
            if floor < run.cutoff:
                found = _with_standby(prover, commitment) or found
        if self.relaxation and not run.best and floor < np.inf:
            found = _with_standby(self.relaxation, commitment)
        return found

    def _key(self, commitment: Bounds) -> tuple[bytes, int, int]:
        packed = np.packbits(commitment.lower > 0).tobytes()
        return packed, len(self.provers), self.newest.objective.revision


def _with_standby(prover: Benders, commitment: Bounds) -> Priced | None:
    """A commitment from a relaxation has no standby yet, and a rounded one may not do."""
    master = prover.master
    if not master.is_standby.any():
        return prover.prove(commitment)
    if commitment.lower[master.is_standby].any() and (found := prover.prove(commitment)):
        return found
    within = master.freeing_standby(commitment)
    point = prover.converge(Effort.RECHECK, Setting(within), prover.run.cutoff)
    levels = dive(prover, point, within) if point else None
    return None if levels is None else prover.prove(Bounds.at(levels))
