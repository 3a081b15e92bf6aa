"""Large-neighbourhood search: small MIPs in which all but a few commitments are fixed."""

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats
from ..benders.run import Run
from ..commitment.master import INTEGRALITY, Bounds, Master

FIRST_WINDOW_H = 6
FIRST_UNIT_COUNT = 12


class Neighbourhoods:
    """RENS around the relaxation, then RINS, and then some units or some hours at a time."""

    def __init__(self, master: Master, run: Run, relaxed: Floats) -> None:
        self._master, self._run, self._relaxed = master, run, relaxed
        self._random = np.random.default_rng(0)
        self._upcoming = self._free_sets()
        self._rounded = False

    def take(self) -> Bounds | None:
        """None while there is no schedule to look around."""
        master = self._master
        if not self._rounded:
            self._rounded = True
            floor, ceiling = (
                np.floor(self._relaxed + INTEGRALITY),
                np.ceil(self._relaxed - INTEGRALITY),
            )
            return master.freeing_standby(Bounds(floor, ceiling))
        if not self._run.best:
            return None
        best, free = self._best(), np.ones(len(master.integers), dtype=bool)
        commitments = next(self._upcoming).ravel()
        free[: len(commitments)] = commitments
        lower, upper = master.free
        return Bounds(np.where(free, lower, best), np.where(free, upper, best))

    def _best(self) -> Floats:
        best = self._run.best
        return best.values[self._master.integers].round() if best else self._relaxed

    def _differing(self) -> Bools:
        commitment = self._master.system.case.units.max_mw
        return (abs(self._best() - self._relaxed) > 1e-3)[: commitment.size].reshape(
            commitment.shape
        )

    def _free_sets(self) -> Iterator[Bools]:
        case = self._master.system.case
        shape = count, periods = case.units.max_mw.shape
        for sweep in itertools.count():
            yield self._differing()
            width = min(int(np.ceil((FIRST_WINDOW_H + 2 * sweep) / case.hours)), periods)
            for first in range(0, periods - width // 3, max(2 * width // 3, 1)):
                luck = self._random.exponential(size=count) / (0.05 + self._differing().any(axis=1))
                chosen = np.argsort(luck)[: FIRST_UNIT_COUNT + 3 * sweep]
                yield np.broadcast_to(np.isin(np.arange(count), chosen)[:, None], shape)
                yield np.broadcast_to(
                    np.isin(np.arange(periods), range(first, first + width)), shape
                )
