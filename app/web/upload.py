"""From a filled-in form to a job. This runs in a parser process."""

import difflib
import json
from collections import Counter
from contextlib import suppress
from typing import Any

from scuc_client.models import Job
from solver_core import Fault, InvalidInputError, Request
from solver_core.frontend import parse

from ..intake.bodies import read_object
from ..intake.inputs import read_input
from ..intake.references import References
from ..intake.submission import submit
from ..storage.backend import Backend
from ..storage.tables import job_files
from .form import CASE, FIELDS, HISTORY, SOLVER, Entries, Field, Files, Omissions, Pair, Refusal

NOTES_FILE = "upload-notes.txt"
DEFAULT_SET = {"kind": "calibrated", "confidence": 0.95}


def submit_form(backend: Backend, owner: str, entries: Entries) -> Job | Refusal:
    return FormSubmission(backend, owner, entries).submit()


class FormSubmission:
    """Each step that finds a fault records it beside its field, and gives None."""

    def __init__(self, backend: Backend, owner: str, entries: Entries) -> None:
        self._backend, self._owner, self._entries = backend, owner, entries
        self._settings = backend.settings
        self._refusal, self._notes = Refusal(), list[str]()

    def submit(self) -> Job | Refusal:
        if (data := self._case()) is None:
            return self._refusal
        own_set = data.pop("uncertainty", None)
        if (case := self._checked(data)) is None:
            return self._refusal
        data["uncertainty"] = self._uncertainty(own_set, case)
        if self._refusal.complaints:
            return self._refusal
        options = self._entries.values([FIELDS["objective"], *SOLVER])
        data["name"] = options.pop("name", None) or case.name or self._entries.case[0][0][:200]
        usual: dict[str, Any] = {"compare_deterministic": True}
        is_classic = options.get("objective", case.options.objective) == "worst_case_cost"
        if data["uncertainty"] and case.options.search != "kkt" and not is_classic:
            usual["fallback"] = "safest"
        if self._entries.texts.get("kind") == "none" and data.pop("scenarios", None):
            self._notes.append("The scenarios were not used, as a deterministic run was chosen.")
        data["options"] = usual | data.get("options", {}) | options
        try:
            job = submit(self._backend, self._owner, "solve", json.dumps(data).encode())
        except InvalidInputError as error:
            for fault in error.faults:
                uploaded = self._entries.history and fault.path.startswith("$.uncertainty")
                typed = [FIELDS["kind"], FIELDS["confidence"], FIELDS["objective"], *SOLVER]
                self._refusal.add([fault], "history" if uploaded else "case", typed)
            return self._refusal
        self._keep_notes(job)
        return job

    def _case(self) -> dict[str, Any] | None:
        from solver_core import ConvertOptions, convert

        files, options = self._entries.case, self._entries.values(CASE)
        if not files:
            self._refusal.say("case", "Choose a file that holds the network and the forecast.")
            return None
        if data := self._object_with(files, {"network", "network_id", "forecast"}):
            for name in options.keys() - {"drop_unsupported"}:
                self._refusal.say(name, "This is for other tools' cases, and yours is a request.")
            return data
        try:
            if twice := [name for name, n in Counter(name for name, _ in files).items() if n > 1]:
                raise InvalidInputError(Fault(path=name, cause="is chosen twice") for name in twice)
            limit = self._settings.max_body_bytes
            conversion = convert(dict(files), parse(ConvertOptions, options), max_bytes=limit)
        except InvalidInputError as error:
            self._refusal.add(error.faults, "case", CASE)
            return None
        self._notes.append("\n".join([f"Read as {conversion.format}", *map(str, conversion.notes)]))
        return conversion.request.model_dump(mode="json", exclude_unset=True)

    def _checked(self, data: dict[str, Any]) -> Request | None:
        try:
            # A copy, so that the job is still filed under the ids that the case names.
            return read_input(References(self._backend, self._owner), Request, dict(data))
        except InvalidInputError as error:
            self._refusal.add(error.faults, "case")
            return None

    def _uncertainty(self, own: Any, case: Request) -> Any:
        """The case's own set, with whatever the form gives in its place."""
        chosen = self._entries.values([FIELDS["kind"], FIELDS["confidence"]])
        if chosen.get("kind") == "none":
            if own or self._entries.history:
                self._notes.append("The history was not used, as no set was chosen.")
            return None
        if own is not None and not isinstance(own, dict):
            return own
        own = dict(own or {})
        if self._entries.history:
            if own.pop("errors", None) or own.pop("history_id", None):
                self._notes.append("The history files replace the errors in the case.")
            own["errors"] = errors = self._errors(case)
            if errors:
                self._confirm_omissions(errors, case)
        elif not own:
            if chosen:
                advice = "Choose files, or set “Uncertainty set” to none."
                self._refusal.say("history", f"A set needs past errors to be fitted to. {advice}")
            return None
        return self._fitted(own, chosen)

    def _fitted(self, own: dict[str, Any], chosen: dict[str, Any]) -> dict[str, Any]:
        if "kind" in chosen and chosen["kind"] != own.get("kind"):
            tuning = ("radius", "time_confidence", "space_confidence", "coverage")
            if dropped := [name for name in tuning if own.pop(name, None) is not None]:
                self._notes.append(f"Left out with the case's own set: {', '.join(dropped)}.")
        elif "confidence" in chosen and own.pop("radius", None) is not None:
            self._notes.append("The confidence replaces the radius of the case's own set.")
        # No confidence is above 1, so 95 is a percentage.
        if isinstance(share := chosen.get("confidence"), float) and 1 < share < 100:
            chosen["confidence"] = share / 100
        return DEFAULT_SET | own | chosen

    def _errors(self, case: Request) -> dict[str, Any] | None:
        from solver_core import HistoryOptions, read_history

        files, limit = self._entries.history, self._settings.max_body_bytes
        # What `scuc history` wrote needs no reading.
        if errors := self._object_with(files, {"renewables", "loads"}):
            return errors
        farms, loads = case.network.renewables, case.network.loads
        self._refusal.ids = [farm.id for farm in farms] + [load.id for load in loads]
        given = self._entries.values(HISTORY)
        try:
            options = parse(HistoryOptions, given | self._pairing())
            history = read_history(files, options, request=case, max_bytes=limit)
        except InvalidInputError as error:
            self._refusal.add(error.faults, "history", HISTORY)
            # If the files can be read by themselves, the trouble is in matching them to the case.
            with suppress(InvalidInputError):
                alone = read_history(files, parse(HistoryOptions, given), max_bytes=limit)
                self._refusal.pairs = self._suggest(
                    {s.id: s.kind for s in alone.report.series}, case
                )
            return None
        self._refusal.pairs = self._entries.pairs
        self._notes.append(str(history.report))
        return history.errors.model_dump(mode="json", exclude_none=True)

    def _confirm_omissions(self, errors: dict[str, Any], case: Request) -> None:
        certain = [
            name
            for kind in ("renewables", "loads")
            if isinstance(given := errors.get(kind, {}), dict)
            for name, forecast in getattr(case.forecast, kind).items()
            if any(forecast) and name not in given
        ]
        omissions = Omissions(certain, [pair.series for pair in self._entries.pairs if not pair.id])
        if not (omissions.certain or omissions.unpaired):
            return
        self._refusal.omissions = omissions
        if self._entries.texts.get("omitted") != omissions.token:
            advice = "Add or pair what is missing, or tick “Go on without them”."
            self._refusal.say("history", f"The history leaves something out. {advice}")

    def _pairing(self) -> dict[str, Any]:
        pairs, scales = [pair for pair in self._entries.pairs if pair.id], dict[str, Any]()
        if self._entries.pairs and not pairs:
            raise InvalidInputError([Fault(path="$", cause="pair at least one series, below")])
        for pair in filter(lambda pair: pair.scale, pairs):
            scale = Field("scale", "Scale", type="number").read(pair.scale)
            if scales.setdefault(pair.id, scale) != scale:
                cause = "its series are added up, so they take one scale"
                raise InvalidInputError([Fault(path="$", id=pair.id, cause=cause)])
        rename = {pair.series: pair.id for pair in pairs}
        return {"series": list(rename), "rename": rename, "scale": scales}

    def _suggest(self, kinds: dict[str, str], case: Request) -> list[Pair]:
        """What was chosen before, or else the id spelt most alike, or the only one of its kind."""
        free = {farm.id: "renewable" for farm in case.network.renewables}
        free |= {load.id: "load" for load in case.network.loads}
        found: dict[str, str] = {}
        for cutoff in (1, 0.6):
            for name in [name for name in kinds if name not in found]:
                folded = {id.casefold(): id for id in free}
                for alike in difflib.get_close_matches(name.casefold(), folded, 1, cutoff):
                    found[name] = folded[alike]
                    del free[found[name]]
        for kind in ("renewable", "load"):
            ours = [name for name in kinds if kinds[name] == kind and name not in found]
            theirs = [id for id in free if free[id] == kind]
            if len(ours) == len(theirs) == 1:
                found[ours[0]] = theirs[0]
        before = {pair.series: pair for pair in self._entries.pairs}
        return [before.get(name, Pair(name, found.get(name, ""))) for name in kinds]

    def _object_with(self, files: Files, keys: set[str]) -> dict[str, Any] | None:
        """The one file's JSON, if it has any of these keys. Other readers report what is broken."""
        with suppress(InvalidInputError):
            data = read_object(files[0][1], self._settings) if len(files) == 1 else {}
            return data if keys & data.keys() else None
        return None

    def _keep_notes(self, job: Job) -> None:
        if self._notes:
            content = "\n\n".join(self._notes).encode(errors="replace")
            with self._backend.database.write() as transaction:
                row = {"job_id": job.id, "name": NOTES_FILE, "content": content}
                transaction.execute(job_files.insert(), row)
