"""Column-and-constraint generation: one scenario's redispatch, as variables of the master."""

import numpy as np

from ..algebra import Expression
from ..arrays import Floats, Ints
from ..recourse.window import Window
from .network import LazyLimits, NetworkRows


class ScenarioBlock:
    """Adds its bands, ramps and balances at once, for a run of periods."""

    def __init__(self, network: NetworkRows, day: Window, errors: Floats, periods: Ints) -> None:
        master, self.errors = network.master, errors
        system, stage = master.system, master.first_stage
        inside, actual = np.isin(day.periods, periods), day.actual(errors.ravel())
        moves = np.broadcast_to(inside, stage.low.constant.shape).copy()
        moves[system.sources.storage] &= system.stores.reacts
        moves[system.sources.flexible] &= system.flexible.reach > 0
        free = master.variable("redispatch", -np.inf, np.full(moves.shape, np.inf), where=moves)
        scheduled = stage.low * ~moves + free
        least = actual * system.case.series.least_share
        curtailable = (least < actual) & inside
        series = master.variable("taken", least, actual, where=curtailable) + actual * ~curtailable
        self.dispatch = Expression.stack([scheduled, series])
        """(source, period). It means nothing outside `periods`."""
        self.limits = LazyLimits(network, self.dispatch, periods, errors)

        # Which turbines must run is for the cuts to say, and so are the stores' levels.
        has_floor = np.ones_like(moves)
        has_floor[system.sources.standby] = False
        master.require("above_low", scheduled >= stage.low * has_floor, moves)
        master.require("below_high", scheduled <= stage.high, moves)
        power, follows = scheduled[system.sources.units], inside & np.append(True, inside[:-1])
        stage.ramps.limit_band(master, power, power, None, follows)
        islands = range(system.grid.islands)
        balances = (system.on_balance(t, island) for island in islands for t in periods.tolist())
        master.add([self.limits.row(balance) for balance in balances])
