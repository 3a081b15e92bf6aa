"""Tables of linear expressions.

linopy aligns coordinates at each arithmetic operator, which costs milliseconds however small the
table. Ours always share their axes, so they are added up in numpy and handed over once.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .arrays import Bools, Floats, Ints
from .linear_program import LinearProgram

ABSENT = -1
ONE = 0
"""The column that is fixed at 1. It carries the objective's constant."""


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

    @property
    def varies(self) -> Bools:
        """Where it has a variable."""
        return np.asarray(self.coefficients.any(axis=-1))

    def earlier(self, periods: int = 1, initial: Floats | float = 0.0) -> "Expression":
        """The value that many periods before, or after if negative. `initial` lies outside."""
        source = np.arange(self.constant.shape[1]) - periods
        inside = (source >= 0) & (source < len(source))
        outside: Floats = np.reshape(initial, (-1, 1)) * ~inside
        return self[:, source % len(source)] * inside + outside

    def later(self, periods: int = 1) -> "Expression":
        return self.earlier(-periods)

    def over_last(self, periods: Ints) -> "Expression":
        """For each entry, the sum over its own number of periods up to and including this one."""
        lags = range(min(periods.max(initial=1), self.constant.shape[1]))
        return total(self.earlier(lag) * (lag < periods) for lag in lags)

    def dot(self, weights: Floats) -> "Expression":
        """The weighted sum over the leading axes, as many as `weights` has."""
        used = weights != 0
        if weights.ndim == self.constant.ndim:
            weighted_terms = self.coefficients[used] * weights[used][:, None]
            constant = np.array(self.constant[used] @ weights[used])
            return Expression(weighted_terms.ravel(), self.columns[used].ravel(), constant)
        spread = (-1, *[1] * (self.constant.ndim - weights.ndim))
        weighted: Expression = self[used] * weights[used].reshape(spread)
        return weighted.summed(0)

    def sum(self) -> "Expression":
        used = self.coefficients != 0
        return Expression(
            self.coefficients[used], self.columns[used], np.array(self.constant.sum())
        )

    def as_costs(self, columns: int) -> Floats:
        """The sum of the table, as one coefficient a column."""
        summed = self.sum()
        costs = np.bincount(summed.columns, summed.coefficients, columns).astype(float)
        costs[ONE] += summed.constant
        return costs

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
        sum((term.constant for term in terms[1:]), terms[0].constant),
    )


class Relation(NamedTuple):
    """An expression compared with zero."""

    expression: Expression
    sign: str

    def rows(self, where: Bools | bool, columns: int) -> tuple[sp.csr_array, Floats]:
        """The matrix and the right-hand side of the entries `where`."""
        rows = self.expression[np.broadcast_to(where, self.expression.constant.shape)]
        used = rows.coefficients != 0
        entries = rows.coefficients[used], rows.columns[used], np.append(0, used.sum(1).cumsum())
        matrix = sp.csr_array(entries, shape=(len(used), columns))
        matrix.sum_duplicates()
        return matrix, -rows.constant

    def sides(self, rhs: Floats) -> tuple[Floats, Floats]:
        free = np.full_like(rhs, np.inf)
        return -free if self.sign == "<=" else rhs, free if self.sign == ">=" else rhs


def entries(
    lower: Floats | float, upper: Floats, where: Bools | bool
) -> tuple[Bools, Floats, Floats]:
    """Which entries of a table of variables exist, and their bounds."""
    present = np.broadcast_to(where, upper.shape)
    return present, np.broadcast_to(lower, upper.shape)[present] * 1.0, upper[present]


class Tables:
    """States variables and rows in a plain LP."""

    def __init__(self, lp: LinearProgram) -> None:
        self.lp = lp

    def variable(
        self, lower: Floats | float, upper: Floats, where: Bools | bool = True
    ) -> Expression:
        present, low, high = entries(lower, upper, where)
        columns = np.full(upper.shape, ABSENT)
        columns[present] = self.lp.add_columns(np.zeros(len(low)), low, high)
        return Expression.of(columns)

    def require(self, relation: Relation, where: Bools | bool = True) -> Ints:
        matrix, rhs = relation.rows(where, self.lp.column_count)
        return self.lp.add_rows(matrix, *relation.sides(rhs)) if len(rhs) else np.zeros(0, np.int64)

    def bound(self, variable: Expression, lower: Floats | float, upper: Floats | float) -> None:
        columns = variable.columns[..., 0]
        present, low, high = entries(
            lower, np.broadcast_to(upper, columns.shape), columns != ABSENT
        )
        self.lp.bound_columns(columns[present], low, high * 1.0)

    def minimise(self, cost: Expression) -> None:
        """Its constant is left out."""
        terms, count = cost.sum(), self.lp.column_count
        self.lp.set_costs(
            np.arange(count), np.bincount(terms.columns, terms.coefficients, count).astype(float)
        )
