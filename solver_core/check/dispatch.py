"""What each unit should do for the errors that came."""

from collections.abc import Mapping
from typing import Any

from ..monitor import Monitor
from .schema import DispatchRequest, DispatchResult


def dispatch_schedule(
    request: DispatchRequest | Mapping[str, Any], monitor: Monitor | None = None
) -> DispatchResult:
    raise NotImplementedError
