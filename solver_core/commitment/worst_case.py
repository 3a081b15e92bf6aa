"""The master's objective: first-stage costs, plus the dearest of a few copies of the redispatch."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..linear_program import checked
from ..recourse.day import actual_series
from ..recourse.running_cost import RunningCost
from ..uncertainty.base import ErrorSet
from .algebra import Expression, Relation, Statement, total
from .energy_cost import add_energy_cost
from .master import Master, Row
from .rows import Copy, each_row, new_columns


class _Addendum(Statement):
    """Takes a component's statement, and keeps it as columns, rows and a cost for the master."""

    def __init__(self, master: Master) -> None:
        self._master = master
        self.rows: list[Row] = []
        self.costs: list[Expression] = []

    def variable(
        self,
        name: str,
        lower: Floats | float,
        upper: Floats,
        *,
        integer: bool = False,
        where: Bools | None = None,
    ) -> Expression:
        present = np.broadcast_to(True if where is None else where, upper.shape)
        return new_columns(self._master, lower, upper, present)

    def require(self, name: str, relation: Relation, where: Bools | None = None) -> Ints:
        for sign in {">=": [1.0], "<=": [-1.0], "=": [1.0, -1.0]}[relation.sign]:
            self.rows += each_row(relation.expression * sign, True if where is None else where)
        return np.zeros(0, np.int64)

    def pay(self, cost: Expression) -> None:
        self.costs.append(cost.summed(0).summed(0))


class WorstCaseObjective:
    """Replaces the forecast case's running cost. Its optimum is a lower bound, for any days."""

    def __init__(self, master: Master, errors: ErrorSet) -> None:
        self._master, self._errors = master, errors
        self._cost = RunningCost(master.system, np.arange(errors.periods))
        self._running = self._running_columns()
        self._costs = np.array(master.lp.highs.getLp().col_cost_)[self._running]
        self._dearest = new_columns(master, -np.inf, np.inf, np.ones(1, dtype=bool))[0]
        master.lp.set_costs(self._dearest.columns, 1.0)
        self.copies: list[Copy] = []
        self.lean_on_forecast(0.0)

    def lean_on_forecast(self, weight: float) -> None:
        """Break ties towards a cheap forecast case. The most that this can add is taken off."""
        lp, self._weight, self._most = self._master.lp, weight, self._cost.dearest_possible()
        lp.set_costs(self._running, self._costs * weight)
        checked(lp.highs.changeObjectiveOffset(-weight * self._most))

    def running_cost(self, values: Floats) -> float:
        """What a solution allows for the dearest redispatch."""
        return float(self._dearest.value(values))

    def first_stage_cost(self, objective: float, values: Floats) -> float:
        leaning = self._weight * (self._costs @ values[self._running] - self._most)
        return float(objective - leaning - self.running_cost(values))

    def rows_for(self, day: Floats) -> list[Row]:
        """A copy of the redispatch on this day, which the objective must pay for."""
        master, system = self._master, self._master.system
        actual, farms = actual_series(system, self._errors, day), system.sources.farms
        copy, addendum = Copy(master, day, actual, np.arange(day.shape[1])), _Addendum(master)
        power = copy.dispatch[system.sources.units]
        add_energy_cost(addendum, system.case, master.formulation.status, power)
        addendum.pay(copy.dispatch[farms] * self._cost.linear[farms])
        self.copies.append(copy)
        return [*copy.rows, *addendum.rows, Row(self._dearest - total(addendum.costs), errors=day)]

    def _running_columns(self) -> Ints:
        """Those that carry the forecast case's energy cost."""
        formulation, sources = self._master.formulation, self._master.system.sources
        tables = [formulation.status.on, formulation.dispatch[sources.units]]
        tables.append(formulation.dispatch[sources.farms])
        columns = [table.columns[table.coefficients != 0] for table in tables]
        variables = formulation.model.variables
        corners = (name for name in variables if name.startswith("beyond_corner"))
        return np.concatenate([*columns, *(variables[name].labels.values for name in corners)])
