"""What runs in the solver's process. It never touches the database."""

import gc
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory

import solver_core
from scuc_client.models import JobKind
from solver_core import Monitor

from ..logs import about_job, configure_logging
from ..processes.child import Channel
from ..settings import Settings
from .answers import Answer, lay_out
from .kinds import KINDS

WARM_UP = {
    "network": {
        "buses": [{"id": "A"}, {"id": "B"}],
        "lines": [{"id": "L", "from_bus": "A", "to_bus": "B", "reactance_pu": 1, "limit_mw": 9}],
        "thermal_units": [
            {
                "id": "G",
                "bus": "A",
                "min_mw": 1,
                "max_mw": 9,
                "cost_curve": [{"mw": 1, "cost_per_h": 2}, {"mw": 9, "cost_per_h": 9}],
                "initial_status_h": -1,
            }
        ],
        "loads": [{"id": "D", "bus_shares": {"B": 1}}],
    },
    "forecast": {"loads": {"D": [4, 5]}},
    "uncertainty": {
        "kind": "polyhedral",
        "confidence": 0.9,
        "errors": {"loads": {"D": [[1, 0], [0, 1], [-1, -1]]}},
    },
}


@dataclass(frozen=True)
class BetterSchedule:
    result_json: str


def prepare(settings: Settings, channel: Channel) -> Channel:
    """Pay for imports and first calls now, so that no job does."""
    configure_logging(settings)
    resolve_name(KINDS["solve"].function)(solver_core.parse_request(WARM_UP), Monitor())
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
        output = resolve_name(kind.function)(given, monitor)
        if not kind.files:
            return lay_out(output)
        with TemporaryDirectory(prefix="scuc-") as folder:
            resolve_name(kind.files)(output, Path(folder))
            return lay_out(
                output, {path.name: path.read_bytes() for path in Path(folder).iterdir()}
            )
