"""Storing a system's network and history. This runs in a parser process."""

import json

from solver_core import InvalidInputError, Request, example_request

from ...intake import uploads
from ...intake.uploads import Upload
from ...sample.example_days import DAYS, ZONE
from ...storage import datasets
from ...storage.backend import Backend
from ..form import CASE, FIELDS, HISTORY, Field, Refusal
from ..upload import FormSubmission
from .forms import DayEntries, StepForm
from .step import example_days
from .systems import EXAMPLE, StandingOrders, StoredCase, day_address, find_system

LONGEST_NAME = 200
_OF_ONE_DAY = {
    "forecast": "forecast",
    "changes": "changes to units and lines",
    "scenarios": "scenarios",
    "initial_state": "initial state, where it is given apart from the network",
    "previous": "previous schedule",
    "warm_start": "warm start",
    "warm_multipliers": "multipliers to start from",
}


def setup_form(name: str | None) -> StepForm:
    history = (
        "Past forecasts and actuals: CSV, Excel, Parquet, JSON or XML. Empty: the history that is "
        "stored under this name, or else the case's own."
    )
    return StepForm(
        title=f"Update {name}" if name else "Set up a system",
        intro="The network and the history are stored once, with the outages to withstand and the "
        "options of the case. From then on, a day needs only its forecast.",
        button="Store",
        action="/days/setup",
        back=(day_address(name) if name else "/days", name or "Operating days"),
        fields=[
            Field("system", "Name", "A name that is in use gets a new version."),
            FIELDS["case"],
            Field("history", "History", history, "files"),
            FIELDS["timezone"],
        ],
        folded={
            "Case options": CASE,
            "History options": [each for each in HISTORY if each.name != "timezone"],
        },
        texts={"system": name or ""},
    )


def set_up(backend: Backend, owner: str, entries: DayEntries) -> str | Refusal:
    return _SystemSetup(backend, owner, entries).store()


def set_up_example(backend: Backend, owner: str) -> str | Refusal:
    """Once it is there, it stays as the user has left it."""
    if find_system(backend, owner, EXAMPLE).network:
        return day_address(EXAMPLE)
    case = example_request().model_dump(mode="json", exclude_unset=True)
    case["options"]["relative_gap"] = 0.01
    entries = DayEntries(
        case=[("case.json", json.dumps(case).encode())],
        history=[("past.csv", example_days().past().encode())],
        texts={"system": EXAMPLE, "timezone": ZONE.key},
    )
    stored = set_up(backend, owner, entries)
    return stored if isinstance(stored, Refusal) else day_address(EXAMPLE, min(DAYS.values()))


class _SystemSetup(FormSubmission):
    def store(self) -> str | Refusal:
        """Both are stored, or neither."""
        backend, owner, entries = self._backend, self._owner, self._entries
        name = entries.texts.get("system", "").strip()
        if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
            self._refusal.say("system", f"Give a name of up to {LONGEST_NAME} characters.")
        if (data := self._case()) is None:
            return self._refusal
        # History files replace the case's own errors, so those need not be sound.
        if not (case := self._checked(data | ({"uncertainty": None} if entries.history else {}))):
            return self._refusal
        notes = list(self._notes)
        if entries.history and (errors := self._errors(case)):
            self._confirm_omissions(errors, case)
        for option in {} if entries.history else entries.values(HISTORY):
            self._refusal.say(option, "This is about the history's files, and none is chosen.")
        if self._refusal.complaints:
            return self._refusal
        if case.uncertainty and find_system(backend, owner, name).history:
            notes.append("The stored history stays, in place of the case's own errors.")
            case.uncertainty = None
        left_out = [noun for part, noun in _OF_ONE_DAY.items() if data.get(part)]
        notes.append(f"Not stored, as each day has its own: {'; '.join(left_out)}.")
        kept = StoredCase(orders=StandingOrders.of(data), notes=notes).model_dump_json()
        body = case.network.model_dump_json(exclude_unset=True).encode()
        network = uploads.store_network(backend, owner, name, body, kept)
        try:
            self._store_history(name, case, network.id)
        except InvalidInputError as error:
            datasets.delete_dataset(backend, owner, "network", network.id)
            self._refusal.add(error.faults, "history", HISTORY)
            return self._refusal
        return day_address(name)

    def _store_history(self, name: str, case: Request, network_id: str) -> None:
        backend, owner, files = self._backend, self._owner, self._entries.history
        if case.uncertainty:
            errors = case.uncertainty.errors.model_dump_json(exclude_unset=True)
            uploads.store_history(backend, owner, name, errors.encode())
        elif self._object_with(files, {"renewables", "loads"}):
            uploads.store_history(backend, owner, name, files[0][1])
        elif files:
            # For the network alone, so that its days are whole, whatever the case's horizon.
            clock = {"period_minutes": round(case.forecast.period_minutes)}
            options = clock | case.forecast.model_dump(include={"timezone"}, exclude_none=True)
            options |= self._entries.values(HISTORY) | self._pairing()
            upload = Upload(files, json.dumps(options).encode())
            uploads.store_history_files(backend, owner, name, upload, network_id=network_id)
