"""What the components are stated in: a linopy model at first, and later the live master."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr
from linopy.csr import Grid

from ..algebra import ABSENT, ONE, Expression, Relation, entries
from ..arrays import Bools, Floats, Ints
from ..grid.system import Multipliers

Restriction: TypeAlias = Literal[
    "ramp_safe",
    "level_safe",
    "no_waste",
    "standby",
    "called_together",
    "affine",
    "fixed_band",
    "moving_band",
]
"""A family of rows that may cut off secure schedules. No bound is taken while one is in force."""

NON_ANTICIPATIVE: tuple[Restriction, ...] = ("ramp_safe", "level_safe")
"""What a request for `bands` asks for."""
PROVABLE: tuple[Restriction, ...] = (
    "affine",
    "standby",
    "called_together",
    "level_safe",
    "no_waste",
)
"""What any proof by single periods relies on."""


@dataclass(frozen=True)
class Row:
    """`expression ≥ 0`, with what its dual means."""

    expression: Expression
    multipliers: Sequence[Multipliers] = ()
    """The network constraints that it sums. Prices are built from these."""
    security: bool = False
    """Whether it speaks of a scenario, and not of the forecast case."""
    equality: bool = False
    restriction: Restriction | None = None
    errors: Floats | None = None
    """The day of errors that demands it."""
    lost_unit: int | None = None
    requirement: tuple[int, int] | None = None
    """The reserve and the period, if it is a requirement's."""


class Model(Protocol):
    def variable(
        self, name: str, lower: Floats | float, upper: Floats, *, where: Bools | bool = True
    ) -> Expression:
        """A table shaped like `upper`. Outside `where` it is zero."""

    def require(
        self,
        name: str,
        relation: Relation,
        where: Bools | bool = True,
        restriction: Restriction | None = None,
    ) -> Ints:
        """Returns the rows."""


class Statement:
    """A linopy model in the making. Labels are the columns and rows of its matrix."""

    def __init__(self) -> None:
        self._model = linopy.Model()
        self._columns = self._rows = 0
        self._costs: list[Expression] = []
        self._names: dict[str, int] = {}
        self.restricted: list[tuple[Restriction, Ints]] = []
        self._costs.append(self.variable("one", 1, np.ones(1)) * 0)

    def variable(
        self,
        name: str,
        lower: Floats | float,
        upper: Floats,
        *,
        where: Bools | bool = True,
        integer: bool = False,
    ) -> Expression:
        present, low, high = entries(lower, upper, where)
        columns = np.full(upper.shape, ABSENT)
        if len(low):
            name = self._unique(name)
            index = pd.RangeIndex(len(low), name=f"{name}_entry")
            bounds = pd.Series(low, index), pd.Series(high, index)
            added = self._model.add_variables(*bounds, name=name, integer=integer)
            columns[present] = added.labels.values
            self._columns += len(low)
        return Expression.of(columns)

    def require(
        self,
        name: str,
        relation: Relation,
        where: Bools | bool = True,
        restriction: Restriction | None = None,
    ) -> Ints:
        matrix, rhs = relation.rows(where, self._columns)
        matrix.eliminate_zeros()
        # linopy leaves out a row with no variable, even one that cannot hold.
        if (is_empty := np.diff(matrix.indptr) == 0).any():
            one = sp.eye_array(1, self._columns, k=ONE, format="csr")
            matrix, rhs = matrix + sp.csr_array(is_empty[:, None] * 1.0) @ one, rhs + is_empty
        numbers = np.arange(len(rhs))
        rows, self._rows = self._rows + numbers, self._rows + len(rhs)
        if len(rhs):
            name = self._unique(name)
            grid = Grid.from_coords([pd.RangeIndex(len(rhs), name=f"{name}_row")])
            constraint = linopy.CSRConstraint(
                matrix, numbers, rhs, relation.sign, grid, self._model
            )
            self._model.add_constraints(constraint, name=name, freeze=True)
        if restriction:
            self.restricted.append((restriction, rows))
        return rows

    def pay(self, cost: Expression) -> None:
        self._costs.append(cost)

    def finish(self) -> linopy.Model:
        costs = np.sum([cost.as_costs(self._columns) for cost in self._costs], axis=0)
        terms = {"coeffs": ("_term", costs), "vars": ("_term", np.arange(len(costs)))}
        self._model.add_objective(linopy.LinearExpression(xr.Dataset(terms), self._model))
        return self._model

    def _unique(self, name: str) -> str:
        self._names[name] = count = self._names.get(name, 0) + 1
        return name if count == 1 else f"{name}_{count}"
