"""The service's settings. Each comes from the environment, as `SCUC_` and its name in capitals."""

from typing import Annotated, Literal

import psutil
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from solver_core import Fault, InvalidInputError

MB = 2**20


class Settings(BaseSettings):
    """docs/operations.md describes each one."""

    model_config = SettingsConfigDict(
        env_prefix="SCUC_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: SecretStr = SecretStr("sqlite:///scuc.db")
    allow_anonymous: bool = False
    allowed_hosts: Annotated[list[str], NoDecode] = []
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None

    max_body_mb: PositiveFloat = 256
    max_json_values: PositiveInt = 30_000_000
    max_buses: PositiveInt = 100_000
    max_lines: PositiveInt = 200_000
    max_units: PositiveInt = 20_000
    max_periods: PositiveInt = 2_016
    max_history_days: PositiveInt = 20_000
    max_time_limit_s: PositiveFloat = 86_400
    max_study_processes: PositiveInt = 8
    max_queued_jobs: PositiveInt = 10_000

    parsers: PositiveInt = 1
    dispatchers: NonNegativeInt = 1
    parse_time_limit_s: PositiveFloat = 300
    parse_memory_mb: PositiveFloat = 4_096
    job_memory_mb: PositiveFloat = Field(
        default_factory=lambda: 0.8 * psutil.virtual_memory().total / MB
    )

    max_attempts: PositiveInt = 3
    queue_poll_s: PositiveFloat = 0.02
    heartbeat_s: PositiveFloat = 2
    worker_timeout_s: PositiveFloat = Field(default=30, validate_default=True)
    cancel_grace_s: NonNegativeFloat = 5
    overrun_grace_s: NonNegativeFloat = 30
    shutdown_grace_s: NonNegativeFloat = 5

    @property
    def url(self) -> URL:
        return _parse_url(self.database_url.get_secret_value())

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * MB)

    @field_validator("database_url")
    @classmethod
    def _check_url(cls, value: SecretStr) -> SecretStr:
        _parse_url(value.get_secret_value())
        return value

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, value: object) -> object:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("worker_timeout_s")
    @classmethod
    def _outlast_heartbeats(cls, value: float, info: ValidationInfo) -> float:
        if value < 3 * info.data.get("heartbeat_s", 0):
            raise ValueError("must be at least three times SCUC_HEARTBEAT_S")
        return value


def load_settings() -> Settings:
    """Read the environment. Faults name the variable and never its value, which may be secret."""
    try:
        return Settings()
    except ValidationError as error:
        raise InvalidInputError(
            Fault(
                path=f"SCUC_{each['loc'][0]}".upper(),
                cause=each["msg"].removeprefix("Value error, "),
            )
            for each in error.errors()
            if each["type"] != "default_factory_not_called"
        ) from None


def _parse_url(text: str) -> URL:
    expected = "must look like sqlite:///scuc.db or postgresql://user@host/database"
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise ValueError(expected) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or ""):
            raise ValueError("an @ in the password must be written %40")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise ValueError(expected)
    if url.database in (None, "", ":memory:"):
        raise ValueError("must name a file, because several processes share the database")
    return url.set(drivername="sqlite")
