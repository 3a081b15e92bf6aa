"""A job's schedule or the approved one, as JSON or as a file."""

from datetime import date
from typing import Any

from scuc_client.models import DEFAULT_SYSTEM, Approval, ApprovedSchedule, FileFormat
from solver_core import Result
from solver_core.frontend import export_name, export_parts, horizon_of

from ..jobs import approvals, store
from ..storage.backend import Backend

# Where a part lacks one of these it is unknown. Any other series that it lacks is 0.
_UNKNOWN_IF_LACKING = ("band_mw", "prices_per_mwh", "reserve_prices_per_mwh")
_TABLES = ApprovedSchedule.model_fields.keys() & Result.model_fields.keys()


def export_job(backend: Backend, owner: str, job_id: str, format: FileFormat) -> tuple[str, bytes]:
    """The file's name, and its contents."""
    result = store.scheduled_result(backend, owner, job_id)
    job = store.get_job(backend, owner, job_id)
    case = job.name or (job.system if job.system != DEFAULT_SYSTEM else None)
    content = export_parts([(result, horizon_of(result).binding_periods)], format)
    return f"{export_name(case, result, job.operating_day)}.{format}", content


def export_approved(
    backend: Backend, owner: str, system: str | None, day: date, format: FileFormat
) -> tuple[str, bytes]:
    in_force = approvals.in_force(backend, owner, system, day)
    parts, system = _parts(backend, owner, in_force), in_force[0].system
    case = system if system != DEFAULT_SYSTEM else parts[0][0].name
    return f"{export_name(case, parts[0][0], day)}-approved.{format}", export_parts(parts, format)


def approved_json(backend: Backend, owner: str, system: str | None, day: date) -> str:
    """An `ApprovedSchedule`."""
    in_force = approvals.in_force(backend, owner, system, day)
    results, counts = zip(*_parts(backend, owner, in_force), strict=True)
    return ApprovedSchedule(
        system=in_force[0].system,
        operating_day=day,
        approvals=in_force,
        starts=list(filter(None, map(horizon_of(results[0]).time_of, range(sum(counts))))),
        **joined([result.model_dump(include=_TABLES) for result in results], counts, 0),
    ).model_dump_json()


def _parts(backend: Backend, owner: str, in_force: list[Approval]) -> list[tuple[Result, int]]:
    return [(store.solve_result(backend, owner, each.job_id), each.periods) for each in in_force]


def joined(parts: list[Any], counts: tuple[int, ...], blank: int | None) -> Any:
    """Like parts, with their series cut to these lengths and put end to end."""
    known = [part for part in parts if part is not None]
    if known and isinstance(known[0], dict):
        return {
            key: joined(
                [part.get(key) if part else None for part in parts],
                counts,
                None if key in _UNKNOWN_IF_LACKING else blank,
            )
            for key in dict.fromkeys(key for part in known for key in part)
        }
    if known and isinstance(known[0], list):
        pairs = zip(parts, counts, strict=True)
        return [value for part, count in pairs for value in (part or [blank] * count)[:count]]
    return parts[0]
