"""Making edits to a request."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..case.changes import Change
from ..case.faults import Fault, InvalidInputError
from ..case.network import Renewable
from ..case.request import Request
from ..case.validation import parse, parse_request
from .loads import Regrouping
from .parts import GROUP_NAMED_BY, Inventory, UnfitEditError
from .schema import Edits as Edits
from .schema import NewFarm
from .settings import apply_setting


def edit_request(request: Request, edits: Edits) -> Request:
    """A copy of the request, edited and checked. Raises `InvalidInputError`.

    A fault's path is in `edits`. Where its cause begins "once edited", it is in the new request.
    """
    edits = parse(Edits, edits).model_copy(deep=True)
    request = parse_request(request).model_copy(deep=True)
    faults: list[Fault] = []

    @contextmanager
    def blaming(field: str, index: int) -> Iterator[None]:
        try:
            yield
        except UnfitEditError as error:
            faults.append(Fault(path=f"$.{field}[{index}]", cause=str(error)))

    for index, farm in enumerate(edits.farms):
        with blaming("farms", index):
            _add_farm(request, farm)
    regrouping = Regrouping(request)
    for index, load in enumerate(edits.loads):
        with blaming("loads", index):
            regrouping.add(load)
    regrouping.finish()
    inventory = Inventory(request.network)
    for index, setting in enumerate(edits.settings):
        with blaming("settings", index):
            apply_setting(request, inventory, setting)

    sources: list[int | None] = [None] * len(request.changes)
    for index, change in enumerate(edits.changes):
        with blaming("changes", index):
            request.changes = [*request.changes, *_for_each_match(inventory, change)]
            sources += [index] * (len(request.changes) - len(sources))
    if faults:
        raise InvalidInputError(faults)
    try:
        return parse_request(request)
    except InvalidInputError as error:
        raise InvalidInputError(_traced(fault, sources) for fault in error.faults) from None


def _add_farm(request: Request, farm: NewFarm) -> None:
    if farm.id in request.forecast.renewables:
        raise UnfitEditError(f"there is already a farm {farm.id!r}: set its fields instead")
    mw = farm.forecast_mw
    series = mw if isinstance(mw, list) else [mw] * request.forecast.periods
    fields = farm.model_dump(exclude_unset=True, exclude={"forecast_mw"})
    request.network.renewables = [*request.network.renewables, Renewable(**fields)]
    request.forecast.renewables = request.forecast.renewables | {farm.id: series}


def _for_each_match(inventory: Inventory, change: Change) -> list[Change]:
    subject = "unit" if change.unit else "line"
    if (pattern := getattr(change, subject)) is None:
        return [change]
    names = inventory.ids(GROUP_NAMED_BY[subject], [pattern])
    return [change.model_copy(update={subject: name}) for name in names]


def _traced(fault: Fault, sources: list[int | None]) -> Fault:
    """`sources` has the edit that each of the request's changes came from."""
    found = re.fullmatch(r"\$\.changes\[(\d+)](.*)", fault.path)
    if found and (source := sources[int(found[1])]) is not None:
        return fault.model_copy(update={"path": f"$.changes[{source}]{found[2]}"})
    return fault.model_copy(update={"cause": f"once edited, {fault.cause}"})
