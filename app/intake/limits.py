"""The limits on a case's size. They are checked on plain data, before the costlier validation."""

from collections.abc import Iterator
from typing import Any

from solver_core import Fault

from ..settings import Settings

_NETWORK_LISTS = {
    "buses": "max_buses",
    "loads": "max_buses",
    "responsive_loads": "max_buses",
    "lines": "max_lines",
    "hvdc_links": "max_lines",
    "interfaces": "max_lines",
    "thermal_units": "max_units",
    "renewables": "max_units",
    "storage": "max_units",
    "reserves": "max_units",
    "reserve_products": "max_units",
}


def request_excesses(request: Any, path: str, settings: Settings) -> Iterator[Fault]:
    yield from network_excesses(_at(request, "network"), f"{path}.network", settings)
    periods = max(map(_length, _series(_at(request, "forecast"))), default=0)
    yield from _past(periods, "periods", f"{path}.forecast", "max_periods", settings)
    errors = _at(request, "uncertainty", "errors")
    yield from history_excesses(errors, f"{path}.uncertainty.errors", settings)
    yield from history_excesses(_at(request, "scenarios"), f"{path}.scenarios", settings)
    yield from effort_excesses(_at(request, "options"), f"{path}.options", settings)


def effort_excesses(options: Any, path: str, settings: Settings) -> Iterator[Fault]:
    for name, noun, setting in (
        ("time_limit_s", "seconds", "max_time_limit_s"),
        ("processes", "processes", "max_study_processes"),
    ):
        # A number too large to print is the schema's to refuse.
        if isinstance(amount := _at(options, name), int | float) and amount <= 1e12:
            yield from _past(amount, noun, f"{path}.{name}", setting, settings)


def network_excesses(network: Any, path: str, settings: Settings) -> Iterator[Fault]:
    for name, setting in _NETWORK_LISTS.items():
        count = _length(_at(network, name))
        yield from _past(count, name.replace("_", " "), f"{path}.{name}", setting, settings)


def history_excesses(history: Any, path: str, settings: Settings) -> Iterator[Fault]:
    series = [days for days in _series(history) if isinstance(days, list) and days]
    yield from _past(max(map(len, series), default=0), "days", path, "max_history_days", settings)
    periods = max((_length(days[0]) for days in series), default=0)
    yield from _past(periods, "periods", path, "max_periods", settings)


def _past(amount: float, noun: str, path: str, setting: str, settings: Settings) -> Iterator[Fault]:
    if amount > (limit := getattr(settings, setting)):
        cause = f"has {amount:,.0f} {noun}, past the limit of {limit:,.0f} (SCUC_{setting.upper()})"
        yield Fault(path=path, cause=cause)


def _at(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _length(value: Any) -> int:
    return len(value) if isinstance(value, list) else 0


def _series(groups: Any) -> Iterator[Any]:
    for name in ("renewables", "loads"):
        if isinstance(group := _at(groups, name), dict):
            yield from group.values()
