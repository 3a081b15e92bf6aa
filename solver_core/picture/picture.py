"""The picture of a result: its buses, and its branches' flows in the forecast and at the worst."""

from collections import defaultdict
from collections.abc import Iterator
from math import ceil, log10

import numpy as np

from ..blas import one_blas_thread
from ..case.faults import Fault, InvalidInputError
from ..case.fields import UNLIMITED_MW, Profile, Table
from ..case.request import Request
from ..case.settling import settled
from ..case.validation import parse
from ..check.given import schedule_faults
from ..check.schema import GivenSchedule
from ..result import Result
from .layout import lay_out
from .schema import DrawnBranch, DrawnBus, GridPicture
from .worst import WorstFlows, worst_flows

# Flows and prices, over all periods. A long horizon on a large grid is cut to fit.
MOST_VALUES = 2_000_000
# Flows are rounded to this share of their limit, which still tells a full line from the rest.
RESOLUTION = 2e-4


def grid_picture(request: Request, result: Result) -> GridPicture:
    """Raises `InvalidInputError` unless `result` is a schedule for this valid request."""
    today = settled(request)
    if misfit := next(_misfits(today, result), None):
        cause = f"is not the one that this result answers: {misfit}"
        raise InvalidInputError([Fault(path="request", cause=cause)])
    network = request.network
    size = len(network.buses) + 2 * len(network.lines) + 2 * len(network.hvdc_links)
    periods = min(request.forecast.periods, max(MOST_VALUES // size, 1))
    with one_blas_thread():
        worst = worst_flows(request, result, periods)
        branches = list(_branches(request, today, result, worst, periods))
        ends = np.array([branch.ends for branch in branches], dtype=np.int64).reshape(-1, 2)
        layout = lay_out(network.buses, ends)

    plants = defaultdict(list)
    for group in (network.thermal_units, network.renewables, network.storage):
        for plant in group:
            plants[plant.bus].append(plant.id)
    prices = {bus: _rounded(row[:periods], 2) for bus, row in result.prices_per_mwh.items()}
    places = zip(network.buses, layout.points.round(6).tolist(), layout.is_given, strict=True)
    buses = [
        DrawnBus(
            id=bus.id,
            x=x,
            y=y,
            has_coordinates=bool(is_given),
            plants=plants[bus.id],
            price_per_mwh=prices.get(bus.id),
        )
        for bus, (x, y), is_given in places
    ]
    return GridPicture(
        periods=periods,
        coordinates=layout.coordinates,
        buses=buses,
        branches=branches,
        worst=worst.day,
    )


def _branches(
    request: Request, today: Request, result: Result, worst: WorstFlows, periods: int
) -> Iterator[DrawnBranch]:
    """`today` has the day's changes applied."""
    index = {bus.id: number for number, bus in enumerate(request.network.buses)}
    in_service = {line.id: line for line in today.network.lines}

    def limit(profile: Profile | None, sign: int = 1) -> Profile | None:
        if profile is None or np.min(values := sign * np.array(profile)) >= UNLIMITED_MW:
            return None
        return _rounded(values[:periods], 9) if values.ndim else float(values) + 0.0

    def with_flows(branch: DrawnBranch, forecast: Table, at_worst: Table) -> DrawnBranch:
        flows = forecast[branch.id][:periods]
        limits = np.abs(np.hstack([branch.limit_mw or 0, branch.reverse_limit_mw or 0]))
        scale = limits[limits > 0].min() if limits.any() else max(map(abs, flows))
        decimals = max(ceil(-log10(RESOLUTION * scale)), 1) if scale > 1e-9 else 6
        branch.forecast_mw = _rounded(flows, decimals)
        branch.worst_mw = _rounded(at_worst[branch.id], decimals) if at_worst else None
        return branch

    for line in request.network.lines:
        branch = DrawnBranch(
            id=line.id, kind="line", ends=(index[line.from_bus], index[line.to_bus])
        )
        if line.id in in_service:
            branch.limit_mw = limit(in_service[line.id].limit_mw)
            yield with_flows(branch, result.line_flows_mw, worst.line_flows_mw)
        else:
            yield branch.model_copy(update={"kind": "out_of_service"})
    for link in request.network.hvdc_links:
        branch = DrawnBranch(
            id=link.id, kind="hvdc", ends=(index[link.from_bus], index[link.to_bus])
        )
        branch.limit_mw, branch.reverse_limit_mw = limit(link.max_mw), limit(link.min_mw, -1)
        yield with_flows(branch, result.hvdc_flows_mw, worst.hvdc_flows_mw)


def _rounded(values: object, decimals: int) -> list[float]:
    rounded: list[float] = (np.asarray(values, dtype=float).round(decimals) + 0.0).tolist()
    return rounded


def _misfits(request: Request, result: Result) -> Iterator[str]:
    """Each check takes for granted that those before it found nothing."""
    network, periods = request.network, request.forecast.periods
    yield from map(str, schedule_faults(request, parse(GivenSchedule, result)))
    for name, parts, table in (
        ("lines", network.lines, result.line_flows_mw),
        ("buses", network.buses if result.prices_per_mwh else [], result.prices_per_mwh),
    ):
        if {part.id for part in parts} != table.keys():
            yield f"it has other {name}"
        if any(len(row) != periods or not np.isfinite(row).all() for row in table.values()):
            yield f"the result does not have {periods} numbers for each of its {name}"
    for line in network.lines:
        if result.line_ends.get(line.id) not in (None, (line.from_bus, line.to_bus)):
            yield f"line {line.id} has other ends"
        if len(loading := result.line_loading.get(line.id, [])) == periods:
            limit = np.array(line.limit_mw if line.limit_mw is not None else np.inf)
            drawn = np.abs(result.line_flows_mw[line.id]) / np.maximum(limit, 1e-6)
            if (abs(drawn - loading) > 0.01)[np.broadcast_to(limit > 1e-6, periods)].any():
                yield f"line {line.id} has another limit"
