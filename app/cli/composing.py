"""The body of a job, from `scuc submit`'s flags and the files that they name."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import typer

from scuc_client import Client
from scuc_client.models import APPROVED
from solver_core import Errors, Fault, InvalidInputError, Request
from solver_core.frontend import (
    Forecast,
    GivenSchedule,
    horizon_of,
    parse,
    read_changes,
    read_json_file,
    read_period_or_time,
)

from . import console, remote
from .dispatch import print_dispatch
from .history import DEFAULT_UNCERTAINTY
from .reader import ReaderFlags
from .rollover import roll_over

_NEWS = {"forecast", "change", "changes"}
_OPTIONS = {
    "gap": "relative_gap",
    "time_limit": "time_limit_s",
    "fallback": "fallback",
    "reproducible": "reproducible",
}
_STORED = {"network", "history", "confidence", "set_kind", "after", "warm_start"}
# The flags that a kind takes, beside `day` and `system`. Any other kind takes only `job`.
_TAKES = {
    "solve": {*_STORED, *_NEWS, *_OPTIONS, "actuals", "start", "hours", "keep"},
    "resolve": {"job", *_NEWS, *_OPTIONS, "actuals", "start", "change_cost"},
    "check": {"job", *_NEWS},
    "dispatch": {"job", "actuals"},
}


@dataclass(frozen=True)
class DayFlags:
    day: date | None
    system: str | None
    network: str | None
    history: str | None
    confidence: float | None
    set_kind: str | None
    after: str | None
    warm_start: str | None
    job: str | None
    forecast: list[Path] | None
    actuals: list[Path] | None
    start: str | None
    hours: int | None
    keep: list[str] | None
    change: list[str] | None
    changes: list[Path] | None
    change_cost: float | None
    gap: float | None
    time_limit: float | None
    fallback: str | None
    reproducible: bool | None

    @classmethod
    def among(cls, flags: Mapping[str, Any]) -> Self:
        return cls(**{field.name: flags[field.name] for field in fields(cls)})

    @property
    def given(self) -> set[str]:
        return {name for name, value in vars(self).items() if value not in (None, [])}

    def refuse_unused(self, kind: str, *, has_request: bool) -> None:
        given = self.given
        needs = dict.fromkeys({*_NEWS, "actuals", "start", "change_cost"}, "job")
        if kind == "solve":
            needs = dict.fromkeys(("start", "hours", "keep"), "forecast")
            needs |= {"actuals": "after", "forecast": "day"}
        for name in sorted(given):
            # As a script passes on the id of a job that was refused.
            if getattr(self, name) == "":
                raise typer.BadParameter("it is empty", param_hint=_flag(name))
            if name not in {"day", "system", *_TAKES.get(kind, {"job"})}:
                raise typer.BadParameter(f"--kind {kind} does not take it", param_hint=_flag(name))
            if needs.get(name, name) not in given:
                raise typer.BadParameter(f"it needs {_flag(needs[name])}", param_hint=_flag(name))
        if APPROVED in (self.job, self.actuals and self.after) and not self.day:
            raise typer.BadParameter(f"`{APPROVED}` needs --date")
        if not (has_request or self.network or self.job):
            raise typer.BadParameter("give a file, --network or --job", param_hint="REQUEST")


class Composer:
    """Reports of the files that it has the service read go to standard error."""

    def __init__(self, client: Client, flags: DayFlags, reader: ReaderFlags) -> None:
        self._client, self._flags, self._reader = client, flags, reader
        if reader != ReaderFlags() and not (flags.forecast or flags.actuals):
            raise typer.BadParameter("the flags on reading files need --forecast or --actuals")

    def body(self, kind: str, file: Path | None) -> bytes | dict[str, Any]:
        flags = self._flags
        if file and not flags.given:
            return file.read_bytes()
        body = read_json_file(file) if file else {}
        if not isinstance(body, dict):
            raise InvalidInputError([Fault(path="$", cause="must be an object")])
        if kind == "solve":
            self._compose_day(body)
        elif flags.job:
            self._compose_news(body)
        _update(body, "options", {name: getattr(flags, flag) for flag, name in _OPTIONS.items()})
        labels = {"system": flags.system, "operating_day": flags.day}
        return body | {name: value for name, value in labels.items() if value}

    def dispatch_now(self, file: Path | None, output: Path | None) -> None:
        body = self.body("dispatch", file)
        assert isinstance(body, dict)
        if remote.is_for_table(output):
            raise typer.BadParameter("a dispatch is written as JSON only", param_hint="--output")
        if body.keys() - {"job_id", "system", "operating_day"} != {"errors"}:
            raise typer.BadParameter("give --actuals, or a file that holds only `errors`")
        now = self._client.dispatch(self._schedule, body["errors"], system=self._flags.system)
        if output:
            console.write_json(now, output)
        assert now.job_id
        planned = GivenSchedule.model_validate(self._client.result(now.job_id))
        print_dispatch(now, planned, console.stderr if str(output) == "-" else console.stdout)
        for warning in now.warnings:
            console.print_warning(warning)

    def _compose_day(self, body: dict[str, Any]) -> None:
        flags = self._flags
        if flags.forecast:
            self._put_forecast(body, flags.forecast)
        _replace(body, "network", "network_id", flags.network)
        if flags.warm_start:
            body.pop("warm_multipliers", None)
            _replace(body, "warm_start", "warm_start_job_id", flags.warm_start)
        if flags.history:
            body["uncertainty"] = body.get("uncertainty") or dict(DEFAULT_UNCERTAINTY)
        chosen = {"history_id": flags.history, "confidence": flags.confidence}
        _update(body, "uncertainty", chosen | {"kind": flags.set_kind})
        if flags.history and isinstance(body["uncertainty"], dict):
            body["uncertainty"].pop("errors", None)
        if flags.after:
            body.pop("initial_state_at", None)
            _replace(body, "initial_state", "initial_state_job_id", flags.after)
        if flags.actuals:
            del body["initial_state_job_id"]
            body |= self._real_end(flags.actuals)
        if flags.change or flags.changes:
            self._add_changes(
                body, parse(Forecast, body["forecast"]) if "forecast" in body else None
            )

    def _put_forecast(self, body: dict[str, Any], files: list[Path]) -> None:
        flags = self._flags
        own = {"date": flags.day, "start": flags.start, "hours": flags.hours, "keep": flags.keep}
        network_id = flags.network or body.get("network_id")
        reading = self._client.upload_forecast(
            files,
            network_id=network_id,
            request=None if network_id else body,
            history_id=flags.history,
            options=self._reader.given(**own),
        )
        if "network" in body and body.keys() <= Request.model_fields.keys():
            reading.report.notes += roll_over(body, reading.forecast)
        body["forecast"] = reading.forecast.model_dump(mode="json", exclude_none=True)
        console.stderr.print(str(reading.report), soft_wrap=True)

    def _real_end(self, files: list[Path]) -> dict[str, Any]:
        """The state that the actuals leave the earlier schedule in."""
        flags = self._flags
        earlier: str | date = flags.after or ""
        if flags.day and flags.after == APPROVED:
            earlier = flags.day - timedelta(days=1)
        system = flags.system or flags.network
        now = self._client.dispatch(earlier, self._errors(files, earlier, system), system=system)
        assert now.job_id
        (day,), system = now.days, system or self._client.job(now.job_id).system
        state = {"initial_state": day.end_state, "initial_state_at": day.end_state_at}
        return state | ({} if flags.network else {"system": system})

    def _compose_news(self, body: dict[str, Any]) -> None:
        flags = self._flags
        body["job_id"] = flags.job
        if flags.actuals:
            body["errors"] = self._errors(flags.actuals, self._schedule, flags.system)
        if flags.start:
            body["start"] = read_period_or_time(flags.start, self._horizon)
        if flags.forecast:
            options = self._reader.given()
            reading = self._client.upload_forecast(
                flags.forecast, schedule=self._schedule, system=flags.system, options=options
            )
            console.stderr.print(str(reading.report), soft_wrap=True)
            body["forecast"] = reading.forecast
        if flags.change or flags.changes:
            self._add_changes(body, self._horizon)
        if flags.change_cost is not None:
            body["change_cost"] = flags.change_cost

    def _errors(self, files: list[Path], schedule: str | date, system: str | None) -> Errors:
        options = self._reader.given()
        actuals = self._client.upload_actuals(files, schedule, system=system, options=options)
        for note in actuals.notes:
            console.print_warning(note)
        return actuals.errors

    def _add_changes(self, body: dict[str, Any], horizon: Forecast | None) -> None:
        changes, notes = read_changes(self._flags.change or [], self._flags.changes or [], horizon)
        if isinstance(before := body.get("changes") or [], list):
            body["changes"] = before + [each.model_dump(exclude_unset=True) for each in changes]
        for note in notes:
            console.print_warning(note)

    @property
    def _schedule(self) -> str | date:
        job, day = self._flags.job or "", self._flags.day
        return day if day and job == APPROVED else job

    @cached_property
    def _horizon(self) -> Forecast:
        """The one that the flags' periods and times are on."""
        if isinstance(schedule := self._schedule, date):
            schedule = (
                self._client.approved(schedule, system=self._flags.system).approvals[0].job_id
            )
        return horizon_of(self._client.result(schedule))


def _replace(body: dict[str, Any], part: str, key: str, reference: str | None) -> None:
    if reference:
        body.pop(part, None)
        body[key] = reference


def _update(body: dict[str, Any], section: str, values: Mapping[str, object]) -> None:
    """A section of any other shape is left for the service to refuse."""
    given = {name: value for name, value in values.items() if value is not None}
    if given and isinstance(before := body.get(section) or {}, dict):
        body[section] = before | given


def _flag(name: str) -> str:
    return "--date" if name == "day" else f"--{name.replace('_', '-')}"
