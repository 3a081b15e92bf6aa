"""Replacing the ids in an input by copies of what they name."""

import json
from collections.abc import Callable
from typing import Any, TypeAlias

from scuc_client.models import DatasetKind
from solver_core import Fault

from ..errors import ConflictError, NotFoundError
from ..jobs import store
from ..storage.backend import Backend
from ..storage.datasets import dataset_json

Fetch: TypeAlias = Callable[[str], Any]


class References:
    """Edits plain data in place, and collects the faults that it meets."""

    def __init__(self, backend: Backend, owner: str) -> None:
        self._backend, self._owner = backend, owner
        self.faults: list[Fault] = []
        # The paths that stay empty because of those faults.
        self.unfilled: list[str] = []

    def fill_request(self, request: Any, path: str) -> None:
        if not isinstance(request, dict):
            return
        for key, field, fetch in (
            ("network_id", "network", self.dataset("network")),
            ("initial_state_job_id", "initial_state", lambda job: self._result(job)["end_state"]),
            ("warm_start_job_id", "warm_start", lambda job: self._result(job)["commitment"]),
        ):
            self.fill(request, path, key, {field: fetch})
        if isinstance(uncertainty := request.get("uncertainty"), dict):
            errors = {"errors": self.dataset("history")}
            self.fill(uncertainty, f"{path}.uncertainty", "history_id", errors)

    def fill_from_job(self, data: dict[str, Any], *, with_schedule: bool) -> None:
        fields: dict[str, Fetch] = {"request": self._request}
        self.fill(
            data, "$", "job_id", fields | ({"schedule": self._result} if with_schedule else {})
        )

    def fill(self, data: dict[str, Any], path: str, key: str, fields: dict[str, Fetch]) -> None:
        """Replace `key` by those of the fields that are not given."""
        if (reference := data.pop(key, None)) is None:
            return
        wanted = [name for name in fields if data.get(name) is None]
        if not wanted:
            cause = f"cannot be given together with {' and '.join(f'`{name}`' for name in fields)}"
        elif not isinstance(reference, str):
            cause = "must be text in quotes"
        else:
            try:
                data.update({name: fields[name](reference) for name in wanted})
                return
            except (NotFoundError, ConflictError) as error:
                cause = error.detail[0].lower() + error.detail[1:].removesuffix(".")
        self.faults.append(Fault(path=f"{path}.{key}", cause=cause))
        self.unfilled += [f"{path}.{name}" for name in wanted]

    def dataset(self, kind: DatasetKind) -> Fetch:
        return lambda name: json.loads(dataset_json(self._backend, self._owner, kind, name))

    def _request(self, job_id: str) -> Any:
        kind = store.get_job(self._backend, self._owner, job_id).kind
        stored = json.loads(store.request_json(self._backend, self._owner, job_id))
        return stored if kind == "solve" else stored["request"]

    def _result(self, job_id: str) -> dict[str, Any]:
        return store.scheduled_result(self._backend, self._owner, job_id).model_dump(mode="json")
