"""What runs in the solver's process. It never touches the database."""

import gc
from dataclasses import dataclass
from functools import lru_cache

from scuc_client.models import JobKind
from solver_core import BacktestRequest, Monitor, parse_request
from solver_core.frontend import Chain, closed_loop

from .. import sample
from ..logs import about_job, configure_logging
from ..processes.child import Channel
from ..settings import Settings
from .answers import Answer, lay_out
from .kinds import KINDS


@dataclass(frozen=True)
class BetterSchedule:
    result_json: str


def prepare(settings: Settings, channel: Channel) -> Channel:
    """Pay for imports and first calls now, so that no job does."""
    configure_logging(settings)
    request = parse_request(sample.REQUEST | {"name": None})
    KINDS["solve"].run(request, Monitor())
    gc.freeze()
    return channel


def execute(channel: Channel, job_id: str, input_json: str, kind_name: JobKind) -> Answer:
    kind = KINDS[kind_name]
    monitor = Monitor(
        on_progress=channel.send,
        on_schedule=(
            (lambda result: channel.send(BetterSchedule(result.model_dump_json())))
            if kind_name == "solve"
            else None
        ),
        should_stop=channel.should_stop,
    )
    with about_job(job_id):
        given = kind.input_model.model_validate_json(input_json)
        output = kind.run(given, monitor)
        return lay_out(output, kind.files(output))


def size_backtest(_: Channel, job_id: str, input_json: str) -> tuple[int, int]:
    """Its chains, and the days of each."""
    with about_job(job_id):
        plan = _loop(input_json).plan
        return len(plan.policies), len(plan.days)


def extend_chain(
    channel: Channel, job_id: str, input_json: str, position: int, chain_json: str
) -> str | None:
    with about_job(job_id):
        task = position, Chain.model_validate_json(chain_json)
        longer = _loop(input_json).extend(task, channel.should_stop)
        return longer.model_dump_json() if longer else None


def conclude_backtest(_: Channel, job_id: str, input_json: str, chains_json: list[str]) -> Answer:
    with about_job(job_id):
        output = _loop(input_json).result([*map(Chain.model_validate_json, chains_json)])
        _loop.cache_clear()
        return lay_out(output, KINDS["backtest"].files(output))


_loop = lru_cache(1)(lambda text: closed_loop(BacktestRequest.model_validate_json(text)))
