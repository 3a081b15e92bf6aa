"""What the components are stated in: a linopy model at first, and later the live master."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple, Protocol, TypeAlias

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


class _Columns(NamedTuple):
    name: str
    is_integer: bool
    bounds: Floats


class Statement:
    """A linopy model in the making. Labels are the columns and rows of its matrix.

    linopy takes milliseconds over each table that it is given, which is most of a small solve. So
    it gets neighbouring tables together, under all their names.
    """

    def __init__(self) -> None:
        self._variables: list[_Columns] = []
        self._constraints: list[tuple[str, sp.csr_array, Floats, str]] = []
        self._columns = self._rows = 0
        self._costs: list[Expression] = []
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
            self._variables.append(_Columns(name, integer, np.array([low, high])))
            columns[present] = self._columns + np.arange(len(low))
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
        rows, self._rows = self._rows + np.arange(len(rhs)), self._rows + len(rhs)
        if len(rhs):
            self._constraints.append((name, matrix, rhs, relation.sign))
        if restriction:
            self.restricted.append((restriction, rows))
        return rows

    def pay(self, cost: Expression) -> None:
        self._costs.append(cost)

    def finish(self) -> linopy.Model:
        model = linopy.Model()
        self._add_variables(model)
        if self._constraints:
            self._add_constraints(model)
        costs = np.sum([cost.as_costs(self._columns) for cost in self._costs], axis=0)
        terms = {"coeffs": ("_term", costs), "vars": ("_term", np.arange(len(costs)))}
        model.add_objective(linopy.LinearExpression(xr.Dataset(terms), model))
        return model

    def _add_variables(self, model: linopy.Model) -> None:
        runs = groupby(self._variables, key=lambda table: table.is_integer)
        for number, (is_integer, tables) in enumerate(runs):
            names, _, bounds = zip(*tables, strict=True)
            lower, upper = np.hstack(bounds)
            index = pd.RangeIndex(len(lower), name=f"entry_{number}")
            model.add_variables(
                pd.Series(lower, index),
                pd.Series(upper, index),
                name=f"{number}: {', '.join(names)}",
                integer=is_integer,
            )

    def _add_constraints(self, model: linopy.Model) -> None:
        names, matrices, sides, signs = zip(*self._constraints, strict=True)
        for matrix in matrices:
            matrix.resize(matrix.shape[0], self._columns)
        rows = linopy.CSRConstraint(
            sp.vstack(matrices, format="csr"),
            np.arange(self._rows),
            np.concatenate(sides),
            np.repeat(signs, [len(side) for side in sides]),
            Grid.from_coords([pd.RangeIndex(self._rows, name="row")]),
            model,
        )
        model.add_constraints(rows, name=", ".join(names), freeze=True)
