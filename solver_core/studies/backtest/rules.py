"""The reserve rules that operators use today."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...arrays import Floats
from ...case.faults import Fault
from ...case.network import Reserve
from ...case.request import Request
from ...case.uncertainty import Errors
from ...case.units import Units
from .schema import ReserveRule

RESERVE_ID = "the backtest's rule"
# Of the price of lost load: dearer than any start, and never a reason to shed load.
SHORTFALL_PRICE_SHARE = 0.2


def usual_rules(request: Request) -> list[ReserveRule]:
    rules = [
        ReserveRule(load_share=0.03, wind_share=0.05),
        *(ReserveRule(quantile=quantile) for quantile in (0.65, 0.8, 0.95, 0.99)),
        *(ReserveRule(quantile=0.99, multiple=multiple) for multiple in (1.5, 2.0)),
    ]
    if any(unit.quick_start for unit in request.network.thermal_units):
        rules.append(ReserveRule(quantile=0.99, less_idle=True))
    return rules


def rule_faults(rules: Sequence[ReserveRule]) -> Iterator[Fault]:
    for index, rule in enumerate(rules):
        if not (rule.load_share or rule.wind_share or rule.quantile):
            cause = "needs a load_share, a wind_share or a quantile; no reserve is always run"
            yield Fault(path=f"$.rules[{index}]", cause=cause)


def rule_label(rule: ReserveRule) -> str:
    shares = {"load": rule.load_share, "wind": rule.wind_share, "quantile": rule.quantile}
    parts = [f"{100 * share:.12g}% {name}" for name, share in shares.items() if share]
    label = " + ".join(parts)
    if rule.multiple != 1:
        label = f"{rule.multiple:.12g} × " + (f"({label})" if parts[1:] else label)
    return label + " less idle" * rule.less_idle


def requirement_mw(rule: ReserveRule, request: Request, past: Errors) -> Floats:
    """(period,), from the forecast and the errors of earlier days."""
    forecast, zero = request.forecast, np.zeros(request.forecast.periods)
    load = sum(map(np.array, forecast.loads.values()), zero)
    wind = sum((np.array(forecast.renewables[farm]) for farm in past.renewables), zero)
    required = rule.multiple * (rule.load_share * load + rule.wind_share * wind)
    if rule.quantile:
        more_load = sum(map(np.array, past.loads.values()), zero[None])
        more_wind = sum(map(np.array, past.renewables.values()), zero[None])
        shortfall = np.quantile(more_load - more_wind, rule.quantile, axis=0)
        # No more wind can fail than is forecast.
        possible = wind + rule.multiple * more_load.max(axis=0).clip(0)
        required += np.minimum(rule.multiple * shortfall, possible).clip(0)
    return np.asarray(required.clip(0))


def idle_mw(request: Request, commitment: Mapping[str, Sequence[int]]) -> Floats:
    """(period,): what the quick-start units that are off could give in their first period."""
    units, idle = Units(request), np.zeros(request.forecast.periods)
    for index, unit in enumerate(request.network.thermal_units):
        if unit.quick_start:
            off = 1 - np.array(commitment.get(unit.id, 0))
            idle += off * units.may_be_on[index] * units.startup_limit[index]
    return idle


def holding(request: Request, required_mw: Floats) -> Request:
    """The request with that much reserve within the units' corrective reach."""
    if not required_mw.any():
        return request
    network, units = request.network, Units(request)
    limits = np.minimum(units.reach_up, units.reserve_limit)
    # A shortfall that no schedule avoids would only swell the cost that the gap is taken of.
    most = np.minimum(limits[:, None], units.max_mw - units.min_mw).sum(axis=0)
    reserve = Reserve(
        id=RESERVE_ID,
        requirement_mw=np.minimum(required_mw, most).round(6).tolist(),
        shortfall_penalty_per_mwh=SHORTFALL_PRICE_SHARE * request.lost_load_per_mwh,
    )
    limited = [
        unit.model_copy(update={"reserve_limit_mw": limit})
        for unit, limit in zip(network.thermal_units, limits.tolist(), strict=True)
    ]
    changes = {"thermal_units": limited, "reserves": [*network.reserves, reserve]}
    return request.model_copy(update={"network": network.model_copy(update=changes)})
