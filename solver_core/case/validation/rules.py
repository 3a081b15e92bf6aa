"""The rules that a schema cannot state, and the parts of a request that each applies to."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ..changes import with_limits_changed
from ..faults import Fault
from ..request import Request
from ..uncertainty import Errors
from . import changes, components, costs, reserves, series, thermal
from .components import Rule, has_forecast, known_buses, ordered, profile_lengths
from .context import Context, Findings
from .partial import UnreadableError
from .paths import Path, json_path, printable

COMPONENT_RULES: dict[str, list[Rule]] = {
    "buses": [components.whole_coordinates],
    "lines": [
        known_buses,
        profile_lengths,
        components.distinct_ends,
        components.reactance,
        ordered("limit_mw", "emergency_limit_mw"),
    ],
    "thermal_units": [
        known_buses,
        profile_lengths,
        thermal.output_limits,
        thermal.switching_limits,
        thermal.initial_values,
        thermal.commitment_exists,
        costs.curve_lengths,
        costs.curve_covers_range,
        costs.curve_is_convex,
        costs.tiers_rise,
        ordered("regulation_min_mw", "regulation_max_mw"),
        reserves.offers,
    ],
    "renewables": [
        known_buses,
        profile_lengths,
        has_forecast("renewables"),
        components.renewable_minimum,
        reserves.offers,
    ],
    "loads": [has_forecast("loads"), components.load_shares],
    "responsive_loads": [known_buses, profile_lengths],
    "storage": [
        known_buses,
        profile_lengths,
        ordered("min_level_mwh", "max_level_mwh"),
        ordered("min_charge_mw", "max_charge_mw"),
        ordered("min_discharge_mw", "max_discharge_mw"),
        ordered("final_min_level_mwh", "final_max_level_mwh"),
        components.storage_levels,
        reserves.offers,
    ],
    "hvdc_links": [
        known_buses,
        profile_lengths,
        components.distinct_ends,
        ordered("min_mw", "max_mw"),
        components.link_efficiencies,
    ],
    "interfaces": [profile_lengths, components.interface_lines, ordered("min_mw", "max_mw")],
    "reserves": [
        profile_lengths,
        reserves.zone,
        reserves.members,
        reserves.product,
        reserves.nesting,
    ],
    "reserve_products": [reserves.holder_kinds],
}

REQUEST_RULES: list[Rule] = [
    series.forecast_series,
    series.forecast_within_capacity,
    changes.horizon,
    changes.each_change,
    series.set_options,
    series.search_method,
    series.reference_methods,
    series.history,
    series.scenarios,
    series.contingencies,
    series.carried_units,
    series.carried_levels,
    series.given_commitments,
]

# In these tables the key is the id of a component.
_KEYED_BY_ID = {
    *series.GROUPS,
    *("capacities_mw", "commitment", "storage_levels_mwh", "thermal_units", "warm_start"),
}


def request_faults(request: Request | Any, root: Path) -> Iterator[Fault]:
    """The faults across fields, in a request or in what was salvaged of one."""
    context = Context(request)
    faults = list(_component_faults(context, root))
    for path, cause in _apply(REQUEST_RULES, context, request):
        faults.append(Fault(path=json_path((*root, *path)), id=_id_in(path), cause=cause))
    if not faults and isinstance(request, Request) and request.changes:
        return _faults_once_changed(request, root)
    return iter(faults)


def _faults_once_changed(request: Request, root: Path) -> Iterator[Fault]:
    network = with_limits_changed(request.network, request.changes, request.forecast)
    for fault in _component_faults(Context(request.model_copy(update={"network": network})), ()):
        subject = "line" if fault.path.startswith("$.network.lines") else "unit"
        last = max(k for k, c in enumerate(request.changes) if getattr(c, subject) == fault.id)
        field = fault.path.partition("]")[2].removeprefix(".")
        cause = f"with this change, {f'{field}: ' if field else ''}{fault.cause}"
        yield Fault(path=json_path((*root, "changes", last)), id=fault.id, cause=cause)


def _component_faults(context: Context, root: Path) -> Iterator[Fault]:
    request = context.request
    lists = vars(request.network) if "network" in vars(request) else {}
    for group, rules in COMPONENT_RULES.items():
        first_use: dict[str, int] = {}
        for index, component in enumerate(lists.get(group, [])):
            name = vars(component).get("id")
            found = list(_apply(rules, context, component))
            if name and (first := first_use.setdefault(name, index)) != index:
                found.insert(0, (("id",), f"is already the id of {group}[{first}]"))
            for path, cause in found:
                where = json_path((*root, "network", group, index, *path))
                yield Fault(path=where, id=name, cause=cause)


def error_day_faults(
    request: Request, errors: Errors, root: Path, *, exact: bool = False
) -> list[Fault]:
    """The faults in further days of errors for a valid request. `root` is their own path.

    With `exact`, they must have the horizon's periods as they are.
    """
    return [
        Fault(path=json_path((*root, *path)), id=_id_in(path), cause=cause)
        for path, cause in series.error_days(Context(request), errors, exact=exact)
    ]


def _apply(rules: list[Rule], context: Context, subject: object) -> Findings:
    for rule in rules:
        try:
            yield from rule(context, subject)
        except UnreadableError:
            continue


def _id_in(path: Path) -> str | None:
    for table, key in pairwise(path):
        if table in _KEYED_BY_ID and isinstance(key, str):
            return printable(key)
    return None
