"""What is wrong with an input, and where."""

from collections.abc import Iterable

from pydantic import BaseModel, Field


class Fault(BaseModel):
    """One thing wrong with an input."""

    path: str = Field(description="JSON path such as `$.network.lines[3].to_bus`, or a file's name")
    id: str | None = Field(default=None, description="The component concerned")
    cause: str

    def __str__(self) -> str:
        where = f"{self.path} ({self.id})" if self.id else self.path
        return f"{where}: {self.cause}"


class InvalidInputError(ValueError):
    """A request or a file cannot be used. `faults` lists every reason."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
