"""From a commitment to a schedule, by each proof that could beat the best."""

import numpy as np

from ..arrays import Floats
from ..benders.loop import Benders, Priced
from ..commitment.master import Bounds, Setting
from ..security.finding import Effort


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
            relaxed = self.relaxation.converge(Effort.RECHECK, Setting(commitment), run.cutoff)
            floor = relaxed.objective if relaxed else np.inf
        for prover in self.provers:
            if floor < run.cutoff:
                found = prover.prove(commitment) or found
        if self.relaxation and not run.best and floor < np.inf:
            found = self.relaxation.prove(commitment)
        return found

    def _key(self, commitment: Bounds) -> tuple[bytes, int, int]:
        packed = np.packbits(commitment.lower > 0).tobytes()
        return packed, len(self.provers), self.newest.objective.revision
