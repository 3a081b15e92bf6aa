"""Why the service refuses a call. Each reason has its HTTP status."""

from solver_core import Fault


class RefusedError(Exception):
    """The message is meant for the caller."""

    status = 400

    def __init__(self, detail: str, faults: list[Fault] | None = None) -> None:
        super().__init__(detail, faults)
        self.detail, self.faults = detail, faults or []

    def __str__(self) -> str:
        return self.detail


class UnauthenticatedError(RefusedError):
    status = 401


class ForbiddenError(RefusedError):
    status = 403


class NotFoundError(RefusedError):
    status = 404


class ConflictError(RefusedError):
    status = 409


class TooLargeError(RefusedError):
    status = 413


class UnsupportedError(RefusedError):
    status = 415


class QueueFullError(RefusedError):
    status = 429


class StorageError(RefusedError):
    status = 500


class UnavailableError(RefusedError):
    status = 503
