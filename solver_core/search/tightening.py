"""Rounds of knapsack cuts on the linear relaxation, for as long as they pay."""

import numpy as np

from ..benders.loop import Benders, Point
from ..commitment.knapsacks import KnapsackCuts
from ..commitment.master import Setting

MOST_ROUNDS = 10
# What a round must close of the gap that is left, which is taken to be no more than `USUAL_GAP`.
WORTHWHILE_SHARE, USUAL_GAP = 0.018, 0.01


def tighten(benders: Benders, point: Point) -> Point | None:
    """`point` is the master's last solution. None if nothing is left that beats the best."""
    master, run, bounds = benders.master, benders.run, [point.objective]
    knapsacks = KnapsackCuts(master)
    while len(bounds) <= MOST_ROUNDS and (cuts := knapsacks.broken_by(point.values)):
        master.tighten(cuts)
        if not (tighter := benders.solve_master(Setting(), run.upper_bound)):
            return None
        point = tighter
        bounds.append(point.objective)
        gap = min(run.upper_bound - point.objective, USUAL_GAP * abs(point.objective))
        if np.diff(bounds[-3:]).mean() < WORTHWHILE_SHARE * gap:
            break
    return point
