"""The kinds of job. All share the queue, progress, cancelling, storage and limits."""

from dataclasses import dataclass
from pkgutil import resolve_name

from pydantic import BaseModel

from scuc_client.models import JobKind


@dataclass(frozen=True)
class Kind:
    """Library names, as `module:name`, so that a process imports only what it uses."""

    input: str
    function: str
    """Takes the input and a `Monitor`, and returns the output."""
    output: str
    files: str | None = None
    """Takes the output and a folder, and writes tables and figures there."""

    @property
    def input_model(self) -> type[BaseModel]:
        model: type[BaseModel] = resolve_name(self.input)
        return model

    @property
    def output_model(self) -> type[BaseModel]:
        model: type[BaseModel] = resolve_name(self.output)
        return model


KINDS: dict[JobKind, Kind] = {
    "solve": Kind("solver_core:Request", "solver_core:solve", "solver_core:Result"),
}
