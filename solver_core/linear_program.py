"""A thin layer over highspy that checks every status, since HiGHS raises nothing."""

import atexit
import os
import sys
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp

from .arrays import Floats, Ints
from .work import count_simplex

Status = highspy.HighsModelStatus
Ending = Literal["optimal", "infeasible", "stopped"]
DEVEX, STEEPEST_EDGE = 1, 2

# Nothing is unbounded here, and reaching `objective_bound` leaves nothing below it.
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)
_STOPPED = (Status.kInterrupt, Status.kTimeLimit, Status.kSolutionLimit)


class SolverError(RuntimeError):
    """HiGHS refused a model, or failed on it."""


class Basis(NamedTuple):
    """A simplex basis, with the size that the model had."""

    statuses: Any
    columns: int
    rows: int


class Matrices(NamedTuple):
    """Minimise cost·x, with lower ≤ x ≤ upper and row_lower ≤ rows·x ≤ row_upper."""

    rows: sp.csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    @property
    def free_columns(self) -> Ints:
        return np.flatnonzero(np.isinf(self.lower) & np.isinf(self.upper))


def spare_cores() -> int:
    """For a MIP beside the main thread. HiGHS gains little from more than a few."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(max((cores or 1) - 1, 1), 3)


def release_threads(*, wait: bool = False) -> None:
    """End the helper threads that HiGHS keeps for the calling thread.

    On Windows, a thread or a process that ends with them still there can hang (HiGHS issues 1886
    and 2146). highspy does the same at the end of the threads that it starts itself.
    """
    highspy.Highs.resetThreadScheduler(wait)


if sys.platform == "win32":
    atexit.register(release_threads, wait=True)


def checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: look for extremely large or small numbers")


def _indices(values: Ints) -> Any:
    return np.asarray(values, dtype=np.int32).ravel()


def _numbers(values: Floats | float, count: int) -> Floats:
    if isinstance(values, np.ndarray):
        return values.ravel()
    return np.full(count, values, dtype=float)


class LinearProgram:
    """A minimisation that stays in memory, so that each solve starts from the last basis."""

    def __init__(self, **options: float | str) -> None:
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.configure(output_flag=False, **options)

    def configure(self, **options: float | str) -> None:
        for name, value in options.items():
            checked(self.highs.setOptionValue(name, value))

    def stop_when(self, should_stop: Callable[[], bool]) -> None:
        """Poll a flag inside solves. HiGHS's own LP time limit adds up every run."""

        def poll(event: Any) -> None:
            event.data_in.user_interrupt = should_stop()

        self.highs.cbSimplexInterrupt.subscribe(poll)
        self.highs.cbIpmInterrupt.subscribe(poll)

    @property
    def column_count(self) -> int:
        return int(self.highs.getNumCol())

    @property
    def row_count(self) -> int:
        return int(self.highs.getNumRow())

    def add_columns(self, cost: Floats, lower: Floats | float, upper: Floats | float) -> Ints:
        """Returns their indices, in the shape of `cost`."""
        first, count = self.column_count, cost.size
        bounds, none = (_numbers(lower, count), _numbers(upper, count)), np.zeros(0, np.int32)
        starts = np.zeros(count, np.int32)
        checked(self.highs.addCols(count, cost.ravel(), *bounds, 0, starts, none, np.zeros(0)))
        return first + np.arange(count).reshape(cost.shape)

    def add_rows(self, matrix: sp.csr_array, lower: Floats | float, upper: Floats | float) -> Ints:
        """Returns their indices."""
        first, count = self.row_count, matrix.shape[0]
        matrix.sum_duplicates()
        if np.isnan(matrix.data).any():
            raise SolverError("a row has an undefined coefficient")
        bounds = _numbers(lower, count), _numbers(upper, count)
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        checked(self.highs.addRows(count, *bounds, *entries))
        return first + np.arange(count)

    def add_dense_rows(
        self, values: Floats, columns: Ints, lower: Floats | float, upper: Floats | float
    ) -> Ints:
        """Rows given as two tables of one shape. No row names a column twice."""
        first, count, kept = self.row_count, len(values), values != 0
        starts = np.append(0, kept.sum(axis=1).cumsum()[:-1])
        bounds = _numbers(lower, count), _numbers(upper, count)
        entries = int(kept.sum()), _indices(starts), _indices(columns[kept]), values[kept]
        checked(self.highs.addRows(count, *bounds, *entries))
        return first + np.arange(count)

    def bound_columns(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        bounds = _numbers(lower, columns.size), _numbers(upper, columns.size)
        checked(self.highs.changeColsBounds(columns.size, _indices(columns), *bounds))

    def bound_rows(self, rows: Ints, lower: Floats | float, upper: Floats | float) -> None:
        bounds = _numbers(lower, rows.size), _numbers(upper, rows.size)
        checked(self.highs.changeRowsBounds(rows.size, _indices(rows), *bounds))

    def set_costs(self, columns: Ints, cost: Floats | float) -> None:
        costs = _numbers(cost, columns.size)
        checked(self.highs.changeColsCost(columns.size, _indices(columns), costs))

    def set_coefficients(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            checked(self.highs.changeCoeff(*entry))

    def require_integers(self, columns: Ints) -> None:
        kinds = np.ones(columns.size, dtype=np.uint8)
        checked(self.highs.changeColsIntegrality(columns.size, _indices(columns), kinds))

    def copy(self, **options: float | str) -> "LinearProgram":
        twin = LinearProgram(**options)
        checked(twin.highs.passModel(self.highs.getLp()))
        return twin

    @property
    def basis(self) -> Basis:
        return Basis(self.highs.getBasis(), self.column_count, self.row_count)

    def restore(self, basis: Basis) -> None:
        """Rows that were added since are slack, and new columns at their lower bound."""
        statuses = basis.statuses
        if not statuses.valid:
            return
        if (basis.columns, basis.rows) != (self.column_count, self.row_count):
            kind, statuses = highspy.HighsBasisStatus, highspy.HighsBasis()
            columns, rows = self.column_count - basis.columns, self.row_count - basis.rows
            statuses.col_status = basis.statuses.col_status + [kind.kLower] * columns
            statuses.row_status = basis.statuses.row_status + [kind.kBasic] * rows
            statuses.valid, statuses.alien = True, False
        checked(self.highs.setBasis(statuses))

    def start_from(self, values: Floats) -> None:
        """Offer a MIP a solution, with zeros for newer columns. Adding a row drops it."""
        solution = highspy.HighsSolution()
        solution.col_value = np.pad(values, (0, self.column_count - len(values))).tolist()
        checked(self.highs.setSolution(solution))

    def solve(self, *, confirm: bool = False) -> Ending:
        """With `confirm`, "infeasible" must also hold without presolve, which has had faults."""
        ending = self._run()
        if confirm and ending == "infeasible":
            self.highs.clearSolver()
            self.configure(presolve="off")
            ending = self._run()
        # A warm basis can go numerically bad, where a cold start does not.
        for solver in ("simplex", "ipm"):
            if ending is None:
                self.highs.clearSolver()
                self.configure(solver=solver)
                ending = self._run()
                self.configure(solver="choose")
        if ending is None:
            status = self.highs.modelStatusToString(self.highs.getModelStatus())
            raise SolverError(f"HiGHS failed with status {status!r}")
        return ending

    def _run(self) -> Ending | None:
        self.highs.run()
        count_simplex(self.iterations, self.row_count, self.highs.getNumNz())
        status = self.highs.getModelStatus()
        if status == Status.kOptimal:
            return "optimal"
        if status == Status.kModelEmpty:  # It has no columns, and HiGHS has not read its rows.
            model = self.highs.getLp()
            excess = max([0.0, *model.row_lower_, *np.negative(model.row_upper_)])
            return "optimal" if excess <= 1e-9 else "infeasible"
        if status in _INFEASIBLE:
            return "infeasible"
        return "stopped" if status in _STOPPED else None

    @property
    def is_infeasible(self) -> bool:
        """In the last solve, and not merely dearer than its cutoff."""
        return bool(self.highs.getModelStatus() == Status.kInfeasible)

    @property
    def iterations(self) -> int:
        """Of the simplex method, in the last solve."""
        return max(int(self.highs.getInfoValue("simplex_iteration_count")[1]), 0)

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value, dtype=float)

    @property
    def row_duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual, dtype=float)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self.highs.getSolution().col_dual, dtype=float)
