"""How the reader refuses a file."""

from collections.abc import Iterable

from ..case.faults import Fault, InvalidInputError


def refusal(where: str, cause: str, series: str | None = None) -> InvalidInputError:
    return InvalidInputError([Fault(path=where, id=series, cause=cause)])


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listing(names: Iterable[object], most: int = 12) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + rest
