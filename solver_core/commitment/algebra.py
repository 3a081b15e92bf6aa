"""Tables of linear expressions, which become linopy variables and constraints.

linopy aligns coordinates at each arithmetic operator, which costs milliseconds however small the
table. Ours always share their axes, so they are added up in numpy and handed over once.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr
from linopy.csr import Grid

from ..arrays import Bools, Floats, Ints

ABSENT = -1


@dataclass(frozen=True)
class Expression:
    """constant + Σ coefficients · columns, summed over the last axis. Period is the axis before."""

    coefficients: Floats
    columns: Ints
    constant: Floats

    # Makes `array * expression` come here instead of looping in numpy.
    __array_ufunc__ = None

    @classmethod
    def fixed(cls, values: Floats) -> "Expression":
        empty = (*values.shape, 0)
        return cls(np.zeros(empty), np.zeros(empty, np.int64), values)

    @classmethod
    def of(cls, columns: Ints) -> "Expression":
        present = (columns != ABSENT).astype(float)
        return cls(present[..., None], columns[..., None], np.zeros(columns.shape))

    @classmethod
    def stack(cls, tables: Iterable["Expression"]) -> "Expression":
        """One below the other."""
        tables = list(tables)
        width = max(table.columns.shape[-1] for table in tables)
        pads = [((0, 0), (0, 0), (0, width - table.columns.shape[-1])) for table in tables]
        padded = list(zip(tables, pads, strict=True))
        return cls(
            np.vstack([np.pad(table.coefficients, pad) for table, pad in padded]),
            np.vstack([np.pad(table.columns, pad) for table, pad in padded]),
            np.vstack([table.constant for table in tables]),
        )

    def __add__(self, other: "Expression | Floats | float") -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self.coefficients, self.columns, self.constant + other)
        return Expression(
            np.concatenate([self.coefficients, other.coefficients], axis=-1),
            np.concatenate([self.columns, other.columns], axis=-1),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Floats | Bools | float) -> "Expression":
        scaled = self.coefficients * np.asarray(factor)[..., None]
        return Expression(scaled, self.columns, self.constant * factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1.0

    def __sub__(self, other: "Expression | Floats | float") -> "Expression":
        return self + -other

    def __rsub__(self, other: Floats | float) -> "Expression":
        return -self + other

    def __le__(self, other: "Expression | Floats | float") -> "Relation":
        return Relation(self - other, "<=")

    def __ge__(self, other: "Expression | Floats | float") -> "Relation":
        return Relation(self - other, ">=")

    def equals(self, other: "Expression | Floats | float") -> "Relation":
        return Relation(self - other, "=")

    def __getitem__(self, index: Any) -> "Expression":
        return Expression(self.coefficients[index], self.columns[index], self.constant[index])

    def earlier(self, periods: int = 1, initial: Floats | float = 0.0) -> "Expression":
        """The value that many periods before, or after if negative. `initial` lies outside."""
        source = np.arange(self.constant.shape[1]) - periods
        inside = (source >= 0) & (source < len(source))
        outside: Floats = np.reshape(initial, (-1, 1)) * ~inside
        return self[:, source % len(source)] * inside + outside

    def later(self, periods: int = 1) -> "Expression":
        return self.earlier(-periods)

    def over_last(self, periods: Ints) -> "Expression":
        """For each row, the sum over its own number of periods up to and including this one."""
        lags = range(min(periods.max(initial=1), self.constant.shape[1]))
        return total(self.earlier(lag) * (lag < periods)[:, None] for lag in lags)

    def summed(self, axis: int) -> "Expression":
        constant = self.constant.sum(axis)
        shape = (*constant.shape, self.constant.shape[axis] * self.columns.shape[-1])
        coefficients = np.moveaxis(self.coefficients, axis, -2).reshape(shape)
        return Expression(
            coefficients, np.moveaxis(self.columns, axis, -2).reshape(shape), constant
        )

    def value(self, solution: Floats) -> Floats:
        return np.asarray((self.coefficients * solution[self.columns]).sum(-1) + self.constant)


def total(terms: Iterable[Expression]) -> Expression:
    terms = list(terms)
    return Expression(
        np.concatenate([term.coefficients for term in terms], axis=-1),
        np.concatenate([term.columns for term in terms], axis=-1),
        np.sum([term.constant for term in terms], axis=0),
    )


class Relation(NamedTuple):
    """An expression compared with zero."""

    expression: Expression
    sign: str


class Statement:
    """A linopy model in the making. Labels are the columns and rows of its matrix."""

    def __init__(self) -> None:
        self.model = linopy.Model()
        self._columns = self._rows = 0
        self._costs: list[Expression] = []
        self._names: dict[str, int] = {}

    def variable(
        self,
        name: str,
        lower: Floats | float,
        upper: Floats,
        *,
        integer: bool = False,
        where: Bools | None = None,
    ) -> Expression:
        """A table shaped like `upper`. Outside `where` it is zero."""
        present = np.broadcast_to(True if where is None else where, upper.shape)
        columns = np.full(upper.shape, ABSENT)
        if present.any():
            name, count = self._unique(name), int(present.sum())
            low, high = (np.broadcast_to(bound, upper.shape)[present] for bound in (lower, upper))
            entries = [pd.RangeIndex(count, name=f"{name}_entry")]
            added = self.model.add_variables(low, high, entries, name=name, integer=integer)
            columns[present] = added.labels.values
            self._columns += count
        return Expression.of(columns)

    def require(self, name: str, relation: Relation, where: Bools | None = None) -> Ints:
        """Returns the rows."""
        expression, sign = relation
        rows = expression[
            np.broadcast_to(True if where is None else where, expression.constant.shape)
        ]
        if not rows.constant.size:
            return np.zeros(0, np.int64)
        used, name = rows.coefficients != 0, self._unique(name)
        numbers, starts = np.arange(len(used)), np.append(0, used.sum(axis=1).cumsum())
        entries = rows.coefficients[used], rows.columns[used], starts
        matrix = sp.csr_array(entries, shape=(len(used), self._columns))
        matrix.sum_duplicates()
        grid = Grid.from_coords([pd.RangeIndex(len(used), name=f"{name}_row")])
        constraint = linopy.CSRConstraint(matrix, numbers, -rows.constant, sign, grid, self.model)
        self.model.add_constraints(constraint, name=name, freeze=True)
        self._rows += len(used)
        return self._rows - len(used) + numbers

    def pay(self, cost: Expression) -> None:
        self._costs.append(cost)

    def finish(self) -> linopy.Model:
        coefficients = np.concatenate([cost.coefficients.ravel() for cost in self._costs])
        columns = np.concatenate([cost.columns.ravel() for cost in self._costs])
        summed = np.bincount(columns[columns != ABSENT], coefficients[columns != ABSENT], 1)
        terms = {"coeffs": ("_term", summed), "vars": ("_term", np.arange(len(summed)))}
        self.model.add_objective(linopy.LinearExpression(xr.Dataset(terms), self.model))
        return self.model

    def _unique(self, name: str) -> str:
        self._names[name] = count = self._names.get(name, 0) + 1
        return name if count == 1 else f"{name}_{count}"
