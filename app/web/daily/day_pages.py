"""The list of a system's operating days, the page of each, and the forms of their steps."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Annotated

import anyio.to_thread
from fastapi import Path, Query, Request, Response

from ...api.dependencies import Owner, System, TheService
from ...errors import NotFoundError, RefusedError
from ...sample.example_days import DAYS as EXAMPLE_DAYS
from ...storage.backend import Backend
from ..form import Refusal
from ..routing import go_to, page, pages, read_entries, refusal_of
from . import changes, setting_up
from .board import OperatingDay, dispatch_at_once, read_day
from .contents import day_contents, system_contents
from .forms import DayEntries, StepForm
from .operating import DispatchStep, OutturnStep, ResolveStep
from .solving import SolveStep
from .step import EXAMPLE_FILES, DayStep, example_file
from .systems import day_address, find_system, system_names

router = pages()

STEPS: dict[str, type[DayStep]] = {
    step.name: step for step in (SolveStep, DispatchStep, ResolveStep, OutturnStep)
}
# Each has a day before it and a day after it.
Day = Annotated[date, Path(gt=date.min, lt=date.max)]
SystemName = Annotated[str, Query(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]


@router.get("/days")
def days_page(
    request: Request,
    service: TheService,
    owner: Owner,
    system: System = None,
    day: date | None = None,
    before: date | None = None,
) -> Response:
    names = system_names(service.backend, owner)
    if not (name := system or next(iter(names), None)):
        return page(request, "daily/welcome.html")
    if day:
        return go_to(day_address(name, day))
    contents = system_contents(service.backend, owner, name, before)
    return page(request, "daily/days.html", names=names, before=before, **contents)


@router.post("/days/example")
async def set_up_example(service: TheService, owner: Owner) -> Response:
    answer = await service.offload(setting_up.set_up_example, owner)
    if isinstance(answer, Refusal):
        raise RefusedError(next(iter(answer.complaints.values()))[0].text)
    return go_to(answer)


@router.get("/days/setup")
def setup_page(request: Request, _: Owner, system: System = None) -> Response:
    return show_form(request, setting_up.setup_form(system))


@router.post("/days/setup")
async def set_up(request: Request, service: TheService, owner: Owner) -> Response:
    return await answer_form(
        request,
        lambda entries: service.offload(setting_up.set_up, owner, entries),
        partial(setting_up.setup_form, None),
    )


@router.get("/days/{day}")
async def day_page(
    request: Request, service: TheService, owner: Owner, day: Day, system: SystemName
) -> Response:
    backend = service.backend
    found = await anyio.to_thread.run_sync(_read, backend, owner, system, day)
    for number, stretch in enumerate(found.stretches):
        if stretch.job and not stretch.answer:
            answer = await service.at_once(dispatch_at_once, owner, stretch.job.id)
            found.stretches[number] = replace(stretch, answer=answer)

    def draw() -> Response:
        return page(request, "daily/day.html", **day_contents(backend, owner, found))

    return await anyio.to_thread.run_sync(draw)


@router.get("/days/{day}/example/{name}")
async def download_example(service: TheService, _: Owner, day: date, name: str) -> Response:
    if name not in EXAMPLE_FILES or day not in EXAMPLE_DAYS.values():
        raise NotFoundError("The example has no such file.")
    headers = {"Content-Disposition": f'attachment; filename="{day}-{name}"'}
    return Response(await service.offload(example_file, name, day), 200, headers, "text/csv")


@router.get("/days/{day}/{step}")
def step_page(
    request: Request, service: TheService, owner: Owner, day: Day, step: str, system: SystemName
) -> Response:
    return show_form(request, _step_form(service.backend, owner, system, day, _named(step)))


@router.post("/days/{day}/{step}")
async def take_step(
    request: Request, service: TheService, owner: Owner, day: Day, step: str, system: SystemName
) -> Response:
    kind = _named(step)
    run = service.at_once if kind.is_urgent else service.offload
    return await answer_form(
        request,
        lambda entries: run(_take_step, owner, system, day, kind, entries),
        partial(_step_form, service.backend, owner, system, day, kind),
    )


def show_form(
    request: Request,
    form: StepForm,
    entries: DayEntries | None = None,
    refusal: Refusal | None = None,
) -> Response:
    return page(
        request,
        "daily/step.html",
        422 if refusal else 200,
        form=form,
        texts=entries.texts if entries else form.texts,
        refusal=refusal or Refusal(),
        changes=changes,
    )


async def answer_form(
    request: Request,
    take: Callable[[DayEntries], Awaitable[str | Refusal]],
    form: Callable[[], StepForm],
) -> Response:
    """Go where the step leads, or show its form again with the faults."""
    entries = await read_entries(request, DayEntries)
    try:
        answer = await take(entries)
    except RefusedError as error:
        answer = refusal_of(entries, error)
    if isinstance(answer, str):
        return go_to(answer)
    return show_form(request, await anyio.to_thread.run_sync(form), entries, answer)


def _named(step: str) -> type[DayStep]:
    if step not in STEPS:
        raise NotFoundError("A day has no such step.")
    return STEPS[step]


def _read(backend: Backend, owner: str, system: str, day: date) -> OperatingDay:
    return read_day(backend, owner, find_system(backend, owner, system), day)


def _step_form(
    backend: Backend, owner: str, system: str, day: date, step: type[DayStep]
) -> StepForm:
    return step(backend, owner, _read(backend, owner, system, day), DayEntries()).form()


def _take_step(
    backend: Backend, owner: str, system: str, day: date, step: type[DayStep], entries: DayEntries
) -> str | Refusal:
    return step(backend, owner, _read(backend, owner, system, day), entries).take()
