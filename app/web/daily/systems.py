"""A system as the page knows it: a stored network, its history, and what each day asks for."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any
from urllib.parse import urlencode

from scuc_client.models import Approval, Dataset, DatasetKind
from solver_core.frontend import HistoryReport, Output

from ...errors import NotFoundError
from ...jobs import approvals, store
from ...storage import datasets
from ...storage.backend import Backend
from ..view.words import count
from . import records

EXAMPLE = "Example grid"


class StandingOrders(Output):
    """The parts of a request that hold for every day, as plain data."""

    contingencies: dict[str, Any] = {}
    penalties: dict[str, Any] = {}
    options: dict[str, Any] = {}
    uncertainty: dict[str, Any] | None = None
    """The choice of set, without its errors."""

    @classmethod
    def of(cls, request: dict[str, Any]) -> "StandingOrders":
        parts = {name: request[name] for name in cls.model_fields if request.get(name)}
        if isinstance(chosen := parts.pop("uncertainty", None), dict):
            parts["uncertainty"] = {k: chosen[k] for k in chosen.keys() - {"errors", "history_id"}}
        return cls(**parts)


class StoredCase(Output):
    """What the page keeps of a case, beside its network."""

    orders: StandingOrders = StandingOrders()
    notes: list[str] = []


class _Dates(Output):
    dates: list[date] | None = None


@dataclass(frozen=True)
class GridSystem:
    name: str
    network: Dataset | None
    """None if its jobs bring their own."""
    history: Dataset | None
    history_dates: frozenset[date]
    case: StoredCase | None
    latest: Approval | None
    """What was approved last."""

    @property
    def is_example(self) -> bool:
        return self.name == EXAMPLE

    @property
    def history_report(self) -> HistoryReport | None:
        report = self.history and self.history.summary.get("report")
        return HistoryReport(**report) if report else None

    @property
    def history_doubts(self) -> list[str]:
        """What the history lacks, and what its last files left out."""
        doubts, report = [], self.history_report
        for group, noun in (("renewables", "farm"), ("loads", "load")):
            wanted = self.network.summary.get(group, 0) if self.network else 0
            if self.history and (lacking := wanted - len(self.history.summary[group])) > 0:
                doubts.append(f"Taken as certain, for lack of a history: {count(lacking, noun)}.")
        left_out = [each for each in report.dropped if each.cause != "not_asked"] if report else []
        if days := sum((each.last - each.first).days + 1 for each in left_out):
            doubts.append(f"Left out of the last files: {count(days, 'day')}.")
        return doubts + (report.notes if report else [])

    @property
    def first_day_lacking(self) -> date:
        return max(self.history_dates) + timedelta(days=1)

    def address(self, *steps: object) -> str:
        return day_address(self.name, *steps)


def day_address(system: str, *steps: object) -> str:
    """A system's name may hold any character, so it goes in the query."""
    return "/".join(["/days", *map(str, steps)]) + "?" + urlencode({"system": system})


def system_names(backend: Backend, owner: str) -> list[str]:
    """Those with a stored network or an approved day."""
    stored = datasets.dataset_names(backend, owner, "network")
    return sorted({*stored, *records.approved_systems(backend, owner)}, key=str.casefold)


def find_system(backend: Backend, owner: str, name: str) -> GridSystem:
    """Its network and its history are those of its name, or else those of its last approval."""
    latest = next(iter(approvals.list_approvals(backend, owner, 1, None, system=name).items), None)
    job = latest and store.get_job(backend, owner, latest.job_id)
    network = _newest(backend, owner, "network", name, job.network_id if job else None)
    history = _newest(backend, owner, "history", name, job.history_id if job else None)
    dates = case = None
    if history:
        text = datasets.dataset_json(backend, owner, "history", history.id)
        dates = _Dates.model_validate_json(text).dates
    if network and (kept := datasets.dataset_reading(backend, owner, "network", network.id)):
        case = StoredCase.model_validate_json(kept)
    return GridSystem(name, network, history, frozenset(dates or ()), case, latest)


def standing_orders(backend: Backend, owner: str, system: GridSystem) -> tuple[StandingOrders, str]:
    """With where they come from: the stored case or the last approved day, whichever is newer."""
    latest, network = system.latest, system.network
    if latest and not (system.case and network and network.created_at > latest.approved_at):
        # A re-solve may have been hurried, so the day's first schedule speaks for it.
        first = approvals.in_force(backend, owner, system.name, latest.operating_day)[0]
        request = json.loads(store.request_json(backend, owner, first.job_id))
        return StandingOrders.of(request), f"the schedule approved for {first.operating_day}"
    if system.case:
        return system.case.orders, "the stored case"
    return StandingOrders(), "the defaults"


def _newest(
    backend: Backend, owner: str, kind: DatasetKind, name: str, used: str | None
) -> Dataset | None:
    with suppress(NotFoundError):
        return datasets.get_dataset(backend, owner, kind, name)
    with suppress(NotFoundError):
        if used:
            found = datasets.get_dataset(backend, owner, kind, used)
            return datasets.get_dataset(backend, owner, kind, found.name or found.id)
    return None
