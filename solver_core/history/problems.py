"""How the reader refuses a file, and how it asks about one."""

import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..case.faults import Fault, InvalidInputError
from ..case.unpacking import InputTooLargeError


@dataclass
class Remarks:
    """After a question the reader goes on with a guess, only to find its other questions."""

    notes: list[str] = field(default_factory=list)
    questions: dict[str, Fault] = field(default_factory=dict)
    """By their answer, so that a year of daily files asks once."""

    def ask(self, where: str, doubt: str, answer: str, series: str | None = None) -> None:
        self.questions.setdefault(answer, Fault(path=where, id=series, cause=f"{doubt}; {answer}"))


@contextmanager
def asking() -> Iterator[Remarks]:
    """Raises all the questions at its end. They replace a refusal, which a guess may cause."""
    remarks = Remarks()
    try:
        yield remarks
    except InvalidInputError as error:
        if not remarks.questions or isinstance(error, InputTooLargeError):
            raise
    if remarks.questions:
        raise InvalidInputError(remarks.questions.values())


def flag(option: str, *values: str) -> str:
    """As a shell takes it. Two values are a pair, such as `--rename 'North Sea'=W1`."""
    return f"--{option} {'='.join(map(shlex.quote, values))}"


def give(option: str, values: Iterable[str]) -> str:
    return "give " + " or ".join(flag(option, value) for value in dict.fromkeys(values))


def refusal(where: str, cause: str, series: str | None = None) -> InvalidInputError:
    return InvalidInputError([Fault(path=where, id=series, cause=cause)])


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(names: Iterable[object], most: int = 12) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + rest
