"""What runs in the solver's process. It never touches the database."""

import gc
from dataclasses import dataclass

from scuc_client.models import JobKind
from solver_core import Monitor, parse_request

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


def execute(channel: Channel, job_id: str, kind_name: JobKind, input_json: str) -> Answer:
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
