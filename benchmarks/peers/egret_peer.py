"""Egret's default: the tight formulation, with line limits added lazily as PTDF rows."""

import logging
import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from egret.data.model_data import ModelData
from egret.model_library.unit_commitment.uc_utils import SlackType
from egret.models.unit_commitment import create_tight_unit_commitment_model, solve_unit_commitment

from solver_core import Request
from solver_core.case.indexed import Case
from solver_core.case.network import Reserve

from . import InfeasibleError, PeerAnswer
from .egret_data import has_native_reserve, model_data

for _library in ("egret", "pyomo.core"):
    logging.getLogger(_library).setLevel(logging.ERROR)


@pyo.SolverFactory.register("highs_for_egret")
class _Highs(type(pyo.SolverFactory("highs"))):
    """Pyomo's persistent HiGHS, adapted to Egret's lazy loop."""

    def reset(self) -> None:
        """Egret calls this, and Pyomo's interface lacks it."""

    def solve(self, model: Any, warmstart: bool = False, **options: Any) -> Any:
        """Pyomo's interface does not take `warmstart`."""
        # Egret changes no parameter between solves, so Pyomo is spared sending them all again.
        self.config.auto_updates.update_parameters = False
        results = super().solve(model, **options)
        ending = results.solver.termination_condition
        if ending != pyo.TerminationCondition.optimal:
            raise InfeasibleError(str(ending))
        return results


def solve(request: Request, gap: float, on_start: Callable[[], None] = lambda: None) -> PeerAnswer:
    """Solve the forecast case. Translating the request is not on Egret's clock."""
    case = Case(request)
    data = model_data(case)
    soft = any(request.penalties.model_dump().values()) or any(
        limit.overload_penalty_per_mwh for limit in (*case.network.lines, *case.network.interfaces)
    )

    def build(*arguments: Any, **options: Any) -> pyo.ConcreteModel:
        model = create_tight_unit_commitment_model(*arguments, **options)
        if case.network.reserves and not has_native_reserve(case):
            _add_reserve_zones(model, case)
        return model

    slack = SlackType.BUS_BALANCE if soft else SlackType.NONE
    on_start()
    return solve_model_data(data, gap, uc_model_generator=build, slack_type=slack)


def solve_model_data(data: dict[str, Any], gap: float, **options: Any) -> PeerAnswer:
    """Solve a case in Egret's own format."""
    started = time.perf_counter()
    solved = solve_unit_commitment(
        ModelData(data),
        "highs_for_egret",
        solver_tee=False,
        solver_options={"mip_rel_gap": gap},  # Egret's `mipgap` does not reach HiGHS
        **options,
    )
    return PeerAnswer(time.perf_counter() - started, solved.data["system"]["total_cost"])


def _add_reserve_zones(model: pyo.ConcreteModel, case: Case) -> None:
    """Egret's zonal reserve is a different product, so zones are rows on its system reserve."""
    base, units = case.network.base_mva, case.network.thermal_units
    model.held = pyo.Var([unit.id for unit in units], model.TimePeriods, bounds=(0, None))
    model.short = pyo.VarList(bounds=(0, None))
    model.zones = pyo.ConstraintList()
    for unit, limit in zip(units, case.units.reserve_limit, strict=True):
        for period in model.TimePeriods:
            model.held[unit.id, period].setub(limit / base)
            model.zones.add(model.held[unit.id, period] <= model.ReserveProvided[unit.id, period])
    for reserve in case.network.reserves:
        price = (
            reserve.shortfall_penalty_per_mwh or case.request.penalties.reserve_shortfall_per_mwh
        )
        for period, need in enumerate(case.table([reserve.requirement_mw])[0], start=1):
            short = model.short.add()
            short.setub(None if price else 0)
            held = sum(model.held[unit, period] for unit in _eligible(reserve, case))
            model.zones.add(held + short >= need / base)
            model.TotalCostObjective.expr += (price or 0) * case.hours * base * short


def _eligible(reserve: Reserve, case: Case) -> list[str]:
    return [
        unit.id
        for unit in case.network.thermal_units
        if (reserve.buses is None or unit.bus in reserve.buses)
        and (reserve.units is None or unit.id in reserve.units)
    ]
