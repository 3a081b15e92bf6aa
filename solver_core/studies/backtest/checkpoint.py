"""A file that keeps the days done, so that a long backtest can go on after a stop or a crash."""

from hashlib import sha256
from pathlib import Path

from pydantic import ValidationError

from ...case.faults import Fault, InvalidInputError
from ...case.fields import Output
from .plan import BacktestPlan
from .schema import Chain


class BacktestCheckpoint(Output):
    fingerprint: str
    """Of all that a chain's days depend on. Sets, rules and later days may be added."""
    chains: dict[str, Chain] = {}
    """By the policy's label."""

    @classmethod
    def load(cls, path: Path, plan: BacktestPlan) -> "BacktestCheckpoint":
        shared = {"request", "history", "window_days"}
        given = plan.wanted.model_dump_json(include=shared, exclude_defaults=True)
        fingerprint = sha256(f"{plan.days.start} {given}".encode()).hexdigest()
        if not path.exists():
            return cls(fingerprint=fingerprint)
        try:
            saved = cls.model_validate_json(path.read_bytes())
        except ValidationError:
            cause = "is not a backtest's checkpoint"
        else:
            if saved.fingerprint == fingerprint:
                return saved
            cause = "was saved for another request, history, first day or window"
        raise InvalidInputError([Fault(path=str(path), cause=f"{cause}: name another file")])

    def save(self, path: Path) -> None:
        partial = path.with_name(f"{path.name}.partial")
        partial.write_text(self.model_dump_json(), encoding="utf-8")
        partial.replace(path)
