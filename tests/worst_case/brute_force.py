"""The classic objective as one MIP over all the set's vertices. Renewables must be free."""

from collections import defaultdict
from math import inf

from tests.oracle.extensive_form import ExtensiveForm


class WorstCaseForm(ExtensiveForm):
    """With `fixed`, a result, the optimum is the true worst-case cost of its schedule."""

    def __init__(self, request, error_days, fixed=None):
        self.running = defaultdict(list)
        super().__init__(request, error_days)
        dearest = self.variable(-inf)
        self.require(*(dearest >= self.mip.qsum(costs) for costs in self.running.values()))
        self.costs.append(dearest)
        for (name, t), output in self.output.items() if fixed else ():
            if t >= 0:
                mw = fixed.dispatch_mw[name][t]
                self.require(self.on[name, t] == fixed.commitment[name][t])
                self.require(output >= mw - 1e-6, output <= mw + 1e-6)

    def _run(self, unit):
        first_stage = list(self.costs)
        super()._run(unit)
        self.costs = first_stage

    def _balance(self, t, errors, output, stored, *, forecast_case=False, unit_lost=None):
        super()._balance(
            t, errors, output, stored, forecast_case=forecast_case, unit_lost=unit_lost
        )
        for unit in () if forecast_case or unit_lost is not None else self.network.thermal_units:
            day = tuple(float(error) for series in errors.values() for error in series)
            self.running[day].append(self.hours * self._fuel(unit, t, output[unit.id, t]))
