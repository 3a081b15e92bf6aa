"""Structured logs on standard error. They carry the job's id, and no secret."""

import json
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from .settings import Settings

log = logging.getLogger("scuc")

_job_id: ContextVar[str | None] = ContextVar("job_id", default=None)
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_SECRETS = re.compile(
    r"scuc_[0-9a-f]{8}_[\w-]+|(?<=://)[^/@\s]*:[^@\s]*(?=@)|(?<=password=)[^\s&]+"
)


@contextmanager
def about_job(job_id: str) -> Iterator[None]:
    token = _job_id.set(job_id)
    try:
        yield
    finally:
        _job_id.reset(token)


def configure_logging(settings: Settings) -> None:
    style = settings.log_format
    handler = logging.StreamHandler()
    handler.setFormatter(
        _Formatter(as_json=style == "json" or (style == "auto" and not sys.stderr.isatty()))
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    log.setLevel(settings.log_level.upper())
    # DBOS adds a handler of its own unless it finds one.
    logging.getLogger("dbos").handlers = [logging.NullHandler()]
    logging.getLogger("dbos").propagate = True


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        fields: dict[str, object] = {"job_id": _job_id.get()}
        fields |= {key: value for key, value in vars(record).items() if key not in _STANDARD}
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        fields = {key: _redact(value) for key, value in fields.items() if value is not None}
        message, time = _redact(record.getMessage()), datetime.fromtimestamp(record.created, UTC)
        if self._as_json:
            head = {
                "time": time.isoformat(timespec="milliseconds"),
                "level": record.levelname.lower(),
                "logger": record.name,
                "pid": os.getpid(),
                "message": message,
            }
            return json.dumps(head | fields)
        trace = fields.pop("traceback", None)
        details = "".join(f" {key}={value}" for key, value in fields.items())
        line = f"{time.astimezone():%H:%M:%S} {record.levelname.lower():7} {message}{details}"
        return f"{line}\n{trace}" if trace else line


def _redact(value: object) -> object:
    return value if isinstance(value, int | float) else _SECRETS.sub("***", str(value))
