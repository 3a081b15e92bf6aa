"""Networks, histories and other tools' cases, from what was uploaded. No name is ever opened."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel

from scuc_client.models import Dataset
from solver_core import Errors, Fault, InvalidInputError, Request
from solver_core.frontend import Network, parse, read_json

from ..storage.backend import Backend
from ..storage.datasets import add_dataset
from .bodies import DEEPEST, read_object
from .inputs import read_input
from .limits import history_excesses, network_excesses
from .tools import days_of

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Upload:
    files: list[tuple[str, bytes]]
    options: bytes = b""
    """The reader's options, as JSON."""
    request: bytes = b""
    """For history: a request whose ids, sizes and periods the errors are to take."""


def store_network(backend: Backend, owner: str, name: str | None, body: bytes) -> Dataset:
    data = read_object(body, backend.settings)
    _refuse(network_excesses(data, "$", backend.settings))
    _refuse(_faults_in_part({"network": data}, "$.network"))
    network = Network.model_validate(data)
    sizes = {field: len(parts) for field, parts in network if isinstance(parts, list) and parts}
    return add_dataset(backend, owner, "network", name, network, sizes)


def store_history(backend: Backend, owner: str, name: str | None, body: bytes) -> Dataset:
    data = read_object(body, backend.settings)
    _refuse(history_excesses(data, "$", backend.settings))
    _refuse(_faults_in_part({"uncertainty": {"errors": data}}, "$.uncertainty.errors"))
    errors = Errors.model_validate(data)
    return add_dataset(backend, owner, "history", name, errors, _summary(errors))


def store_history_files(backend: Backend, owner: str, name: str | None, upload: Upload) -> Dataset:
    from solver_core import HistoryOptions, read_history

    settings, request = backend.settings, None
    options = _options(HistoryOptions, upload.options)
    if upload.request:
        request = read_input(backend, owner, Request, read_object(upload.request, settings))
    history = read_history(
        upload.files, options, request=request, max_bytes=settings.max_body_bytes
    )
    _refuse(history_excesses(dict(history.errors), "files", settings))
    summary = _summary(history.errors) | {"report": history.report.model_dump(mode="json")}
    return add_dataset(backend, owner, "history", name, history.errors, summary)


def convert_case(backend: Backend, upload: Upload) -> str:
    """A `Conversion`, as JSON."""
    from solver_core import ConvertOptions, convert

    names = Counter(name for name, _ in upload.files)
    _refuse(Fault(path=name, cause="is uploaded twice") for name in names if names[name] > 1)
    options = _options(ConvertOptions, upload.options)
    conversion = convert(dict(upload.files), options, max_bytes=backend.settings.max_body_bytes)
    return conversion.model_dump_json(exclude_unset=True)


def _options(model: type[Model], text: bytes) -> Model:
    try:
        return parse(model, read_json(text or b"{}", max_bytes=2**20, max_depth=DEEPEST))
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
    }
