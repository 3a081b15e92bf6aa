"""Networks, histories and other tools' cases, from what was uploaded. No name is ever opened."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

from pydantic import BaseModel

from scuc_client.models import Dataset
from solver_core import Errors, Fault, InvalidInputError, Request
from solver_core.frontend import Network, Output, parse, read_json

from ..storage.backend import Backend
from ..storage.datasets import (
    SupersededError,
    add_dataset,
    dataset_json,
    dataset_reading,
    get_dataset,
)
from .bodies import DEEPEST, read_object
from .limits import history_excesses, network_excesses
from .references import References
from .tools import days_of, read_body

Model = TypeVar("Model", bound=BaseModel)
# A history's errors, how they were read, and more for its summary.
_Version: TypeAlias = tuple[Errors, "RememberedReading", dict[str, Any]]
_ONE_UPLOAD_ONLY = {"first_date", "last_date"}


@dataclass(frozen=True)
class Upload:
    files: list[tuple[str, bytes]]
    options: bytes = b""
    """The reader's options, as JSON."""
    request: bytes = b""
    """A request whose ids, sizes and periods the series are to take."""


class RememberedReading(Output):
    """How a history's files were read. Later files are read alike, unless told otherwise."""

    options: dict[str, Any] = {}
    network: dict[str, Any] | None = None

    @classmethod
    def of(cls, backend: Backend, owner: str, history: str | None) -> Self:
        stored = None if history is None else dataset_reading(backend, owner, "history", history)
        return cls.model_validate_json(stored or "{}")


def store_network(
    backend: Backend, owner: str, name: str | None, body: bytes, reading: str | None = None
) -> Dataset:
    data = read_object(body, backend.settings)
    _refuse(network_excesses(data, "$", backend.settings))
    _refuse(_faults_in_part({"network": data}, "$.network"))
    network = Network.model_validate(data)
    sizes = {field: len(parts) for field, parts in network if isinstance(parts, list) and parts}
    return add_dataset(backend, owner, "network", name, network, sizes, reading=reading)


def store_history(
    backend: Backend, owner: str, name: str | None, body: bytes, append_to: str | None = None
) -> Dataset:
    from solver_core import append_history

    data = read_object(body, backend.settings)
    _refuse(history_excesses(data, "$", backend.settings))
    _refuse(_faults_in_part({"uncertainty": {"errors": data}}, "$.uncertainty.errors"))
    errors = Errors.model_validate(data)

    def grown(earlier: Errors | None, reading: RememberedReading) -> _Version:
        return append_history(earlier, errors) if earlier else errors, reading, {}

    return _add_history(backend, owner, name, append_to, grown)


def store_history_files(
    backend: Backend,
    owner: str,
    name: str | None,
    upload: Upload,
    append_to: str | None = None,
    network_id: str | None = None,
) -> Dataset:
    from solver_core import HistoryOptions, read_history

    target = read_target(backend, owner, upload, network_id)

    def grown(earlier: Errors | None, before: RememberedReading) -> _Version:
        options = read_options(HistoryOptions, upload.options, before.options)
        request = target or ({"network": before.network} if before.network else None)
        limit = backend.settings.max_body_bytes
        history = read_history(
            upload.files, options, request=request, append_to=earlier, max_bytes=limit
        )
        kept = options.model_dump(mode="json", exclude_unset=True, exclude=_ONE_UPLOAD_ONLY)
        reading = RememberedReading(options=kept, network=request["network"] if request else None)
        return history.errors, reading, {"report": history.report.model_dump(mode="json")}

    return _add_history(backend, owner, name, append_to, grown)


def read_target(
    backend: Backend, owner: str, upload: Upload, network_id: str | None
) -> dict[str, Any] | None:
    """The request that files are read for, as plain data. It may hold only a network."""
    if upload.request and network_id is not None:
        _refuse([Fault(path="network_id", cause="cannot be given together with `request`")])
    if network_id is not None:
        return {"network": json.loads(dataset_json(backend, owner, "network", network_id))}
    if not upload.request:
        return None
    request = read_body(References(backend, owner), Request, upload.request)
    return request.model_dump(mode="json", exclude_unset=True)


def _add_history(
    backend: Backend,
    owner: str,
    name: str | None,
    append_to: str | None,
    grown: Callable[[Errors | None, RememberedReading], _Version],
) -> Dataset:
    if append_to is not None and name is not None:
        _refuse([Fault(path="name", cause="cannot be given together with `append_to`")])
    while True:
        base = earlier = None
        if append_to is not None:
            base = get_dataset(backend, owner, "history", append_to)
            earlier = Errors.model_validate_json(dataset_json(backend, owner, "history", base.id))
        before = RememberedReading.of(backend, owner, base.id if base else None)
        errors, reading, more = grown(earlier, before)
        _refuse(history_excesses(dict(errors), "$", backend.settings))
        try:
            return add_dataset(
                backend,
                owner,
                "history",
                base.name if base else name,
                errors,
                _summary(errors) | more,
                reading=reading.model_dump_json(),
                built_on=base,
            )
        except SupersededError:
            # Another append to the same name came first, so build on that one.
            if base and base.id == append_to:
                raise


def convert_case(backend: Backend, upload: Upload) -> str:
    """A `Conversion`, as JSON."""
    from solver_core import ConvertOptions, convert

    names = Counter(name for name, _ in upload.files)
    _refuse(Fault(path=name, cause="is uploaded twice") for name in names if names[name] > 1)
    options = read_options(ConvertOptions, upload.options)
    conversion = convert(dict(upload.files), options, max_bytes=backend.settings.max_body_bytes)
    return conversion.model_dump_json(exclude_unset=True)


def read_options(model: type[Model], text: bytes, defaults: dict[str, Any] | None = None) -> Model:
    try:
        given = read_json(text or b"{}", max_bytes=2**20, max_depth=DEEPEST)
        return parse(model, (defaults or {}) | given if isinstance(given, dict) else given)
    except InvalidInputError as error:
        raise InvalidInputError(_moved(fault, "$", "options") for fault in error.faults) from None


def _faults_in_part(request: dict[str, Any], path: str) -> list[Fault]:
    """The faults in one part of a request, by every rule that needs no other part."""
    try:
        parse(Request, request)
    except InvalidInputError as error:
        return [_moved(fault, path, "$") for fault in error.faults if fault.path.startswith(path)]
    return []


def _moved(fault: Fault, old_root: str, new_root: str) -> Fault:
    return fault.model_copy(update={"path": new_root + fault.path.removeprefix(old_root)})


def _refuse(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InvalidInputError(found)


def _summary(errors: Errors) -> dict[str, Any]:
    return {
        "days": days_of(errors),
        "renewables": list(errors.renewables),
        "loads": list(errors.loads),
        "has_forecasts": errors.forecasts is not None,
        "last_date": str(errors.dates[-1]) if errors.dates else None,
    }
