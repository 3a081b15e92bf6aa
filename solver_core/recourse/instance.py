"""A request, ready to solve: its arrays, its grid and its fitted set."""

from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..case.indexed import Case
from ..case.request import Request
from ..grid.carried import Carried
from ..grid.power_flow import Grid
from ..grid.system import System
from ..uncertainty.fit import fit_set
from ..uncertainty.product import ProductSet
from .window import Window

# A day of at most this many errors is proved exactly, by its vertices.
FEW_DIMENSIONS = 8


class Instance:
    """The request must be valid."""

    def __init__(self, request: Request, *, is_fitted: bool = True) -> None:
        """One that is not fitted has no set. It only serves to say that time ran out."""
        self.is_fitted = is_fitted
        case = Case(request)
        grid = Grid(case)
        self.errors = errors = fit_set(case, grid) if is_fitted else ProductSet([], case.periods)
        self.is_uncertain = bool(errors.series.size)
        lower = np.maximum(-self._furthest(-1), case.series.lowest_error[errors.series])
        upper = np.minimum(self._furthest(1), case.series.highest_error[errors.series])
        self.case = case = case.within(errors.series, lower, upper)
        self.system = System(case, grid)
        self.periods = [Window(case.series, errors, period) for period in range(case.periods)]
        self.day = Window(case.series, errors, None)
        self.has_scenarios = self.is_uncertain or bool(self.system.losable_units.size)
        self.has_bands = self.has_scenarios or request.scenarios is not None
        varies = self.is_uncertain or request.scenarios
        self.objective = request.options.objective if varies else "forecast_cost"
        """With nothing uncertain, all objectives are the same."""
        self.has_few_dimensions = bool((upper > lower).sum() <= FEW_DIMENSIONS)

    @cached_property
    def carried(self) -> Carried:
        return Carried(self.system)

    @property
    def net_load(self) -> Floats:
        """(uncertain series, period): the direction in which the errors raise net load."""
        sign = self.case.series.net_load_sign[self.errors.series]
        return np.outer(sign, np.ones(self.case.periods))

    def _furthest(self, sign: int) -> Floats:
        errors, axes = self.errors, sign * np.eye(len(self.errors.series))
        if not axes.size:
            return np.zeros((0, errors.periods))
        return np.column_stack([errors.quick_bounds(t, axes) for t in range(errors.periods)])
