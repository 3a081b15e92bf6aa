"""The step that solves an operating day, from the stored network and history and its forecast."""

import json
from dataclasses import replace
from functools import cached_property
from typing import Any

from scuc_client.models import APPROVED, Dataset, Job
from solver_core import ForecastReading, Request
from solver_core.frontend import Forecast

from ...errors import ConflictError
from ...intake import series
from ...intake.uploads import Upload
from ...jobs import store
from ...storage import datasets
from ..form import FIELDS, SETS, Field
from ..upload import DEFAULT_SET
from ..view.words import count
from . import changes
from .board import DAY, OperatingDay, day_name, read_day
from .forms import GAP, READER, READER_TITLE, TIME_LIMIT, StepForm, as_percent, solver_texts
from .step import DayStep
from .systems import StandingOrders, standing_orders

OBJECTIVES = {
    "forecast_cost": "The forecast's cost",
    "expected_cost": "The expected cost",
}
# It has neither bands nor a fallback, so it is offered only where the case asks for it.
_CLASSIC = "worst_case_cost"
FALLBACKS = {"safest": "Secure most of it", "none": "Give no schedule, and explain why"}
SET = [
    Field("kind", "Uncertainty set", choices={kind: SETS[kind] for kind in SETS if kind}),
    Field("confidence", "Confidence", FIELDS["confidence"].hint, "number"),
]
OPTIONS = [
    Field("objective", "Minimise", FIELDS["objective"].hint, choices=OBJECTIVES),
    GAP,
    TIME_LIMIT,
    Field("fallback", "If the set cannot be secured", choices=FALLBACKS),
]
HOURS = Field(
    "hours",
    "Hours to plan",
    "36 or 48 looks ahead, if the forecast reaches that far. Empty: to midnight.",
    "integer",
)
_FIELDS_BY_PATH = {
    "$.forecast": "forecast",
    "$.initial_state": "begin",
    "$.initial_state_job_id": "begin",
    "$.name": "name",
    **{f"$.uncertainty.{each.name}": each.name for each in SET},
    **{f"$.options.{each.name}": each.name for each in OPTIONS},
}


class SolveStep(DayStep):
    name = "solve"

    def form(self) -> StepForm:
        (orders, origin), history = self._orders, self._system.history
        hint = "A value for each farm and load, in files like the history's."
        fields = [
            Field(
                "forecast",
                "Forecast",
                hint + " Empty: that of this day's last solve." * bool(self._earlier),
                "files",
            ),
            Field("begin", "Start from", choices=self._beginnings()),
        ]
        if kept := self._earlier and self._earlier.get("changes"):
            label = f"Keep the last solve's {count(len(kept), 'change')} to units and lines"
            fields.append(Field("keep_changes", label, type="checkbox"))
        chosen: dict[str, Any] = DEFAULT_SET | (orders.uncertainty or {})
        options = dict(Request.model_fields["options"].get_default(call_default_factory=True))
        options |= _with_daily_defaults(orders.options, robust=bool(history))
        solver = list(OPTIONS)
        if options["objective"] == _CLASSIC:
            solver[0] = replace(solver[0], choices=OBJECTIVES | {_CLASSIC: "The worst case's cost"})
        share = as_percent(chosen["confidence"])
        summary = f"the {chosen['kind']} set at {share}, and " * bool(history)
        summary += f"a gap of {as_percent(options[GAP.name])}"
        return self._form(
            title=f"Solve {self._day.name}",
            intro="The solve is a what-if until you approve it.",
            button="Solve",
            fields=fields,
            folded={
                "Set and solver": [*SET * bool(history), *solver, HOURS, FIELDS["name"]],
                READER_TITLE: READER,
            },
            texts={name: options[name] for name in ("objective", "fallback")}
            | solver_texts(options)
            | {"kind": chosen["kind"], "confidence": share}
            | {"keep_changes": "on"},
            terms=[
                ("Network", _version(self._network)),
                ("History", _version(history) if history else "None"),
                ("Outages withstood", _outages(orders.contingencies)),
                ("Settings", f"As in {origin}: {summary}"),
            ],
            warnings=list(self._doubts()),
            changeable=changeable(
                json.loads(
                    datasets.dataset_json(self._backend, self._owner, "network", self._network.id)
                )
            ),
        )

    def _stand_ins(self) -> dict[str, str]:
        return {} if self._earlier else {"forecast": "forecast.csv"}

    def _take(self) -> str:
        entries, orders = self._entries, self._orders[0]
        forecast = self._forecast()
        kept = (self._earlier or {}).get("changes", []) if entries.texts.get("keep_changes") else []
        rows = changes.read_rows(entries.texts, forecast, self._refusal)
        uncertainty = self._set(orders)
        options = _with_daily_defaults(orders.options, robust=bool(uncertainty))
        body = {
            "name": entries.values([FIELDS["name"]]).get("name")
            or f"{self._system.name[:150]}, {self._day.name}",
            "system": self._system.name,
            "operating_day": str(self._day.date),
            "network_id": self._network.id,
            "forecast": forecast.model_dump(mode="json", exclude_none=True),
            "changes": [*kept, *rows.values()],
            "uncertainty": uncertainty,
            "contingencies": orders.contingencies,
            "penalties": orders.penalties,
            "initial_state_job_id": self._beginning(),
            "options": options | entries.values(OPTIONS),
        }
        job = self._submit("solve", body, _FIELDS_BY_PATH, [*["keep_changes"] * len(kept), *rows])
        return f"/jobs/{job.id}"

    def _forecast(self) -> Forecast:
        entries, history = self._entries, self._system.history
        if self._earlier and not entries.forecast:
            for name in entries.values([HOURS, *READER]):
                self._refusal.say(name, "This is about the forecast's files, and none is chosen.")
            self._notes.append("The forecast is that of the day's solve before this one.")
            return Forecast.model_validate(self._earlier["forecast"])
        options = entries.values([HOURS, *READER]) | {"date": str(self._day.date)}
        upload = Upload(self._required_files("forecast"), json.dumps(options).encode())
        wanted = series.ReadFor(self._network.id, history.id if history else None)
        with self._blaming("forecast", [HOURS, *READER]):
            text = series.forecast(self._backend, self._owner, upload, wanted)
        reading = ForecastReading.model_validate_json(text)
        self._notes.append(str(reading.report))
        return reading.forecast

    def _set(self, orders: StandingOrders) -> dict[str, Any] | None:
        chosen, history = self._entries.values(SET), self._system.history
        if not history or chosen.get("kind") == "none":
            return None
        return self._fitted(dict(orders.uncertainty or {}), chosen) | {"history_id": history.id}

    def _beginnings(self) -> dict[str, str]:
        """The best known comes first."""
        before, choices = self._day_before, {}
        if self._real_end:
            choices["real"] = f"Where {before.date:%A} really ended"
        if before.in_force:
            choices[APPROVED] = f"Where {before.date:%A}'s approved schedule ends"
        return choices | {"network": "The stored network's own state"}

    def _beginning(self) -> str | None:
        choices = self._beginnings()
        if (choice := self._entries.texts.get("begin") or next(iter(choices))) not in choices:
            self._refusal.say("begin", "The day before has changed. Load this page again.")
        elif choice == "real" and self._real_end:
            return self._real_end.id
        return APPROVED if choice == APPROVED else None

    def _doubts(self) -> list[str]:
        system, before, doubts = self._system, self._day_before, []
        if system.latest and system.latest.operating_day < self._day.date and not before.in_force:
            doubts.append(
                f"{before.name} has no approved schedule, so the units start as the stored network "
                "has them, which may be long out of date."
            )
        if not system.history:
            doubts.append("No history is stored, so the forecast is taken as certain.")
        elif (last := max(system.history_dates, default=None)) and last >= self._day.date:
            doubts.append(
                f"The history runs to {day_name(last)}, so the set is fitted with hindsight."
            )
        return doubts

    @property
    def _network(self) -> Dataset:
        if not self._system.network:
            raise ConflictError("No network is stored for this system. Set it up first.")
        return self._system.network

    @cached_property
    def _orders(self) -> tuple[StandingOrders, str]:
        return standing_orders(self._backend, self._owner, self._system)

    @cached_property
    def _day_before(self) -> OperatingDay:
        return read_day(self._backend, self._owner, self._system, self._day.date - DAY)

    @property
    def _real_end(self) -> Job | None:
        """A dispatch that stops just where the day before does."""
        last = self._day_before.in_force
        is_whole = last and last.answer and len(last.net_errors_mw) == last.approval.periods
        return last.job if last and is_whole else None

    @cached_property
    def _earlier(self) -> dict[str, Any] | None:
        """The request of the day's last solve, leaving aside those of only its rest."""
        for job in self._day.solves:
            request: dict[str, Any] = json.loads(
                store.request_json(self._backend, self._owner, job.id)
            )
            if not request.get("previous"):
                return request
        return None


def changeable(network: dict[str, Any]) -> list[str]:
    return [each["id"] for part in ("thermal_units", "lines") for each in network.get(part, [])]


def _with_daily_defaults(options: dict[str, Any], *, robust: bool) -> dict[str, Any]:
    """A day that is dispatched as it goes needs bands, and needs a schedule whatever happens."""
    if not robust or options.get("search") == "kkt" or options.get("objective") == _CLASSIC:
        return options
    return {"redispatch": "bands", "fallback": "safest"} | options


def _version(dataset: Dataset) -> str:
    text = f"{dataset.name or 'Unnamed'}, version {dataset.version}"
    if days := dataset.summary.get("days"):
        last = dataset.summary.get("last_date")
        text += f": {count(days, 'day')}" + (f", to {last}" if last else "")
    return text


def _outages(contingencies: dict[str, Any]) -> str:
    lost = [
        f"any {noun}" if ids == "all" else f"any of {count(len(ids), noun)}"
        for noun in ("line", "unit")
        if (ids := contingencies.get(f"{noun}s"))
    ]
    return f"The loss of {', or of '.join(lost)}" if lost else "None"
