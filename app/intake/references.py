"""Replacing the ids in an input by copies of what they name."""

import json
from collections.abc import Callable
from typing import Any

from scuc_client.models import DatasetKind
from solver_core import Fault

from ..backend import Backend
from ..datasets import dataset_json
from ..errors import ConflictError, NotFoundError
from ..jobs import store


class References:
    """Edits plain data in place, and collects the faults that it meets."""

    def __init__(self, backend: Backend, owner: str) -> None:
        self._backend, self._owner = backend, owner
        self.faults: list[Fault] = []
        self.unfilled: list[str] = []
        """The paths that stay empty because of those faults."""

    def fill_request(self, request: Any, path: str) -> None:
        if not isinstance(request, dict):
            return
        self.fill(request, path, "network_id", network=self.dataset("network"))
        self.fill(request, path, "initial_state_job_id", initial_state=self.outcome("end_state"))
        self.fill(request, path, "warm_start_job_id", warm_start=self.outcome("commitment"))
        if isinstance(uncertainty := request.get("uncertainty"), dict):
            where = f"{path}.uncertainty"
            self.fill(uncertainty, where, "history_id", errors=self.dataset("history"))

    def fill(
        self, data: dict[str, Any], path: str, key: str, **fields: Callable[[str], Any]
    ) -> None:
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

    def dataset(self, kind: DatasetKind) -> Callable[[str], Any]:
        return lambda name: json.loads(dataset_json(self._backend, self._owner, kind, name))

    def request(self, job_id: str) -> Any:
        self._result(job_id)
        return json.loads(store.request_json(self._backend, self._owner, job_id))

    def outcome(self, field: str) -> Callable[[str], Any]:
        return lambda job_id: self._result(job_id)[field]

    def _result(self, job_id: str) -> dict[str, Any]:
        result = store.solve_result(self._backend, self._owner, job_id)
        if not result.cost:
            raise ConflictError(f"The job's outcome is {result.outcome}, so it has no schedule.")
        return result.model_dump(mode="json")
