"""What the steps of an operating day share. A step is taken in a parser process."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import cache
from typing import Any, ClassVar

from scuc_client.models import Job, Submission
from solver_core import InvalidInputError, example_request

from ...errors import ConflictError
from ...intake.submission import submit
from ...sample.example_days import DAYS, ExampleDays
from ...storage.backend import Backend
from ..form import Field, Files, Refusal
from ..upload import FormSubmission
from ..view.running import ApprovedStretch
from .board import OperatingDay
from .forms import DayEntries, StepForm

EXAMPLE_FILES: dict[str, Callable[[ExampleDays, date], str]] = {
    "forecast.csv": ExampleDays.forecast,
    "noon-actuals.csv": ExampleDays.noon_actuals,
    "noon-forecast.csv": ExampleDays.noon_forecast,
    "outturn.csv": ExampleDays.outturn,
}
# Ahead of what-ifs and backtests that wait in the same queue.
DURING_THE_DAY = 50
# Series are paired once, when the history is stored.
_PAIRING_ADVICE = re.compile(r"(Pair them|Add its file, pair it) with --rename.*")
_NAMING_ADVICE = "Give each series under its name in the history's files, or its id in the network."


@cache
def example_days() -> ExampleDays:
    return ExampleDays(example_request())


def example_file(_: Backend, name: str, day: date) -> bytes:
    return EXAMPLE_FILES[name](example_days(), day).encode()


class FormFaultError(Exception):
    """The step cannot go on. Its refusal says why."""


class DayStep(FormSubmission, ABC):
    name: ClassVar[str]
    is_urgent: ClassVar[bool] = False
    """Whether it needs the process with a warm solver."""
    _entries: DayEntries

    def __init__(
        self, backend: Backend, owner: str, day: OperatingDay, entries: DayEntries
    ) -> None:
        super().__init__(backend, owner, entries)
        self._day, self._system = day, day.system

    @abstractmethod
    def form(self) -> StepForm: ...

    @abstractmethod
    def _take(self) -> str:
        """The address of the page to go to."""

    def _stand_ins(self) -> dict[str, str]:
        """By field, the example's file that is taken if none is chosen."""
        return {}

    def take(self) -> str | Refusal:
        with suppress(FormFaultError):
            return self._take()
        return self._refusal

    def _form(self, **parts: Any) -> StepForm:
        day = self._day
        examples = {
            field: (name, f"/days/{day.date}/example/{name}")
            for field, name in self._example_names().items()
        }
        back = day.address(), f"{self._system.name}, {day.name}"
        return StepForm(action=day.address(self.name), back=back, examples=examples, **parts)

    def _example_names(self) -> dict[str, str]:
        has_files = self._system.is_example and self._day.date in DAYS.values()
        return self._stand_ins() if has_files else {}

    def _files(self, field: str) -> Files:
        chosen: Files = getattr(self._entries, field)
        if not chosen and (name := self._example_names().get(field)):
            return [(name, example_file(self._backend, name, self._day.date))]
        return chosen

    def _required_files(self, field: str) -> Files:
        if not (files := self._files(field)):
            self._refusal.say(field, "Choose one or more files.")
            raise FormFaultError
        return files

    def _approved(self) -> ApprovedStretch:
        if not self._day.in_force:
            raise ConflictError(f"No schedule of {self._day.name} is approved yet.")
        return self._day.in_force

    @contextmanager
    def _blaming(self, field: str, options: Sequence[Field]) -> Iterator[None]:
        """A reader's faults go beside the option that they name, or else beside its files."""
        try:
            yield
        except InvalidInputError as error:
            for fault in error.faults:
                fault.cause = _PAIRING_ADVICE.sub(_NAMING_ADVICE, fault.cause)
            self._refusal.add(error.faults, field, options)
            raise FormFaultError from None

    def _submit(
        self,
        kind: Submission,
        body: dict[str, Any],
        fields: dict[str, str],
        changes: Sequence[str] = (),
        priority: int = 0,
    ) -> Job:
        """`fields` is by a path in the body. `changes` has the field of each of its changes."""
        if self._refusal.complaints:
            raise FormFaultError
        fields = fields | {f"$.changes[{n}]": row for n, row in enumerate(changes)}
        try:
            job = submit(self._backend, self._owner, kind, json.dumps(body).encode(), priority)
        except InvalidInputError as error:
            place_faults(error, fields, self._refusal)
            raise FormFaultError from None
        self._keep_notes(job)
        return job


def place_faults(error: InvalidInputError, fields: dict[str, str], refusal: Refusal) -> None:
    """Each goes beside the field of the first path that holds it, or else at the form's foot."""
    for fault in error.faults:
        path = next((p for p in fields if re.match(rf"{re.escape(p)}(\W|$)", fault.path)), None)
        if path is None:
            refusal.add([fault], "form")
            continue
        part = fault.path.removeprefix(path).rpartition(".")[2].partition("[")[0]
        where = ", ".join(dict.fromkeys(filter(None, (fault.id, part.replace("_", " ")))))
        cause = fault.cause
        refusal.say(fields[path], f"{where}: {cause}" if where else cause[:1].upper() + cause[1:])
