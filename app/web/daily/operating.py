"""The steps of a day that is approved: dispatch it, solve its rest again, and file its outturn."""

import json
from typing import Any

from solver_core import Errors, ForecastReading, Request
from solver_core.frontend import horizon_of

from ...errors import ConflictError
from ...intake import series, uploads
from ...intake.uploads import Upload
from ...jobs import store
from ..form import HISTORY, Field
from ..view.running import ApprovedStretch
from . import changes
from .forms import GAP, READER, READER_TITLE, TIME_LIMIT, StepForm, solver_texts
from .solving import changeable
from .step import DURING_THE_DAY, DayStep

_ACTUALS = "What each farm could give and each load took, in files like the history's."
START = Field(
    "start",
    "Solve again from",
    "Such as 14:00. Empty: where the actuals end, or with none, where the schedule starts.",
)
CHANGE_COST = Field(
    "change_cost",
    "Cost of a change",
    "Paid for each unit and period whose commitment differs, so that the plan stays steady.",
    "number",
    placeholder="0",
)


class DispatchStep(DayStep):
    name, is_urgent = "dispatch", True

    def form(self) -> StepForm:
        self._approved()
        return self._form(
            title=f"Dispatch {self._day.name}",
            intro="Give the day's measurements so far. The answer is what each unit should do, "
            "whether the errors are still in the set, and the room that is left.",
            button="Dispatch",
            fields=[Field("actuals", "Actuals", _ACTUALS, "files")],
            folded={READER_TITLE: READER},
        )

    def _stand_ins(self) -> dict[str, str]:
        last = self._approved()
        is_morning = not (last.job or last.approval.first_period)
        return {"actuals": "noon-actuals.csv" if is_morning else "outturn.csv"}

    def _take(self) -> str:
        self._dispatch(self._actuals())
        return self._day.address()

    def _actuals(self) -> Errors:
        upload = Upload(self._required_files("actuals"), self._entries.options(READER))
        with self._blaming("actuals", READER):
            actuals = series.actuals(self._backend, self._owner, upload, self._wanted())
        self._notes += actuals.notes
        return actuals.errors

    def _dispatch(self, errors: Errors) -> None:
        """As a job, so that every screen sees it and the next day can start from it."""
        self._submit("dispatch", self._about(errors), {"$.errors": "actuals"}, (), DURING_THE_DAY)

    def _wanted(self) -> series.ReadFor:
        return series.ReadFor(job_id=self._approved().approval.job_id)

    def _about(self, errors: Errors | None) -> dict[str, Any]:
        return {
            "job_id": self._approved().approval.job_id,
            "errors": errors and errors.model_dump(mode="json", exclude_none=True),
        }


class ResolveStep(DispatchStep):
    name = "resolve"

    def form(self) -> StepForm:
        last = self._approved()
        text = store.request_json(self._backend, self._owner, last.approval.job_id)
        request = Request.model_validate_json(text)
        newer = "Only the hours and the series that have changed are needed."
        return self._form(
            title=f"Solve the rest of {self._day.name} again",
            intro="The solve starts from the state that the actuals leave. Once you approve it, it "
            "replaces the schedule from then on, and the earlier hours stay on record.",
            button="Solve again",
            fields=[
                Field("actuals", "Actuals", self._actuals_hint(last), "files"),
                Field("forecast", "Newer forecast", newer, "files"),
                START,
            ],
            folded={"Solver": [CHANGE_COST, GAP, TIME_LIMIT], READER_TITLE: READER},
            texts=solver_texts(dict(request.options)),
            changeable=changeable(json.loads(text)["network"]),
        )

    def _actuals_hint(self, last: ApprovedStretch) -> str:
        if not last.errors:
            return f"{_ACTUALS} Without any, the schedule is taken to have been followed."
        end = horizon_of(last.result).time_of(len(last.net_errors_mw))
        return "Empty: those of the last dispatch" + (f", up to {end:%H:%M}." if end else ".")

    def _stand_ins(self) -> dict[str, str]:
        last = self._approved()
        if last.approval.first_period:
            return {}
        return {"forecast": "noon-forecast.csv"} | ({} if last.job else super()._stand_ins())

    def _take(self) -> str:
        last, entries = self._approved(), self._entries
        horizon = horizon_of(last.result)
        errors = self._actuals() if self._files("actuals") else last.errors
        if errors and errors != last.errors:
            # They hold whatever becomes of the re-solve, and the day's chart needs them.
            self._dispatch(errors)
        rows = changes.read_rows(entries.texts, horizon, self._refusal)
        body = self._about(errors) | entries.values([CHANGE_COST])
        body |= {"changes": list(rows.values()), "options": entries.values([GAP, TIME_LIMIT])}
        if start := entries.values([START]).get("start"):
            try:
                body["start"] = changes.read_time(start, horizon)
            except ValueError as error:
                self._refusal.say("start", str(error))
        if files := self._files("forecast"):
            upload = Upload(files, entries.options(READER))
            with self._blaming("forecast", READER):
                text = series.forecast(self._backend, self._owner, upload, self._wanted())
            reading = ForecastReading.model_validate_json(text)
            body["forecast"] = reading.forecast.model_dump(mode="json", exclude_none=True)
            self._notes.append(str(reading.report))
        fields = {f"$.{name}": name for name in ("forecast", "start", "change_cost")}
        fields |= {f"$.options.{each.name}": each.name for each in (GAP, TIME_LIMIT)}
        fields["$.errors"] = "actuals"
        return f"/jobs/{self._submit('resolve', body, fields, list(rows), DURING_THE_DAY).id}"


class OutturnStep(DayStep):
    name = "outturn"

    def form(self) -> StepForm:
        self._history_name()
        hint = (
            "The day-ahead forecasts and the actuals, as in the history's own files. They may "
            "cover several days."
        )
        return self._form(
            title=f"Add {self._day.name} to the history",
            intro="Later days fit their set to the longer history. Earlier solves keep the "
            "version that they used.",
            button="Add to the history",
            fields=[Field("history", "Outturn", hint, "files")],
            folded={READER_TITLE: HISTORY},
            warnings=["The history has this day already, and it would be replaced."]
            * self._day.is_in_history,
        )

    def _stand_ins(self) -> dict[str, str]:
        return {"history": "outturn.csv"}

    def _take(self) -> str:
        upload = Upload(self._required_files("history"), self._entries.options(HISTORY))
        name, network = self._history_name(), self._system.network
        with self._blaming("history", HISTORY):
            uploads.store_history_files(
                self._backend, self._owner, None, upload, name, network.id if network else None
            )
        return self._system.address()

    def _history_name(self) -> str:
        if not (history := self._system.history):
            raise ConflictError("No history is stored for this system. Set it up with one first.")
        return history.name or history.id
