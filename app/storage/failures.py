"""Which of a database's errors will pass, and which would come again however long we waited."""

from typing import Literal

from sqlalchemy import exc
from sqlalchemy.engine import ExceptionContext

from ..errors import RefusedError, StorageError, TooLargeError, UnavailableError
from ..logs import log

FAILURES = (exc.DBAPIError, exc.TimeoutError)
# Those that are worth another try. `sort_error` keeps the permanent ones out of these classes.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
MOST_DOUBTFUL_TRIES = 3

# By SQLSTATE or its class: https://www.postgresql.org/docs/current/errcodes-appendix.html
_READ_ONLY = "25006"
_POSTGRES_PASSING = (
    "08",  # the connection
    "40",  # a deadlock, or a conflict between transactions
    *("53000", "53100", "53300"),  # no disk or no connections left
    "55P03",  # a lock
    "57P",  # a shutdown, a crash or a start
    "58",  # the server's files
    _READ_ONLY,  # a standby, during a failover
)
# Timeouts, memory and a broken message: the work itself may be the cause, or a bad moment.
_POSTGRES_DOUBTFUL = ("08P01", "25P03", "25P04", "53200", "57014")
_POSTGRES_TOO_LARGE = "54"
# https://www.sqlite.org/rescode.html
_SQLITE_PASSING = ("BUSY", "CANTOPEN", "FULL", "IOERR", "LOCKED", "PROTOCOL", "READONLY", "SCHEMA")


def outlook(error: BaseException) -> Literal["passing", "doubtful", "permanent"]:
    if not isinstance(error, exc.DBAPIError):
        return "passing"
    if not issubclass(type(error), OUTAGES):
        return "permanent"
    if not (code := _code(error)):
        # A server also hangs up on a message that is too long for it.
        was_connected = error.connection_invalidated or error.statement is not None
        return "doubtful" if was_connected else "passing"
    if code.startswith(_POSTGRES_DOUBTFUL):
        return "doubtful"
    return "passing" if code.startswith(_POSTGRES_PASSING + _SQLITE_PASSING) else "permanent"


def sort_error(context: ExceptionContext) -> BaseException | None:
    """An engine's `handle_error`. Drivers give a size limit the same class as a lost connection."""
    error = context.sqlalchemy_exception
    if not isinstance(error, exc.DBAPIError) or not isinstance(error, OUTAGES):
        return None
    if _code(error) == _READ_ONLY:
        context.is_disconnect = True  # A new connection may reach the new primary.
    if outlook(error) != "permanent":
        return None
    return exc.DatabaseError(error.statement, None, context.original_exception)


class Patience:
    """Decides when to stop trying one thing."""

    def __init__(self) -> None:
        self._doubts = 0

    def is_exhausted_by(self, error: BaseException) -> bool:
        verdict = outlook(error)
        self._doubts += verdict == "doubtful"
        return verdict == "permanent" or self._doubts >= MOST_DOUBTFUL_TRIES


def refusal(error: BaseException) -> RefusedError:
    """What to tell a caller. Only what may pass invites another try."""
    code, details = _code(error), {"cause": cause(error)}
    if (verdict := outlook(error)) == "passing" or (verdict == "doubtful" and not code):
        log.warning("the database cannot be reached", extra=details)
        return UnavailableError("The database cannot be reached. Try again.")
    log.error("the database refused a statement", extra=details)
    if code.startswith((_POSTGRES_TOO_LARGE, "TOOBIG")):
        return TooLargeError(f"This is past a limit of the database: {cause(error)}")
    return StorageError(f"The database refused this: {cause(error)}")


def cause(error: BaseException) -> str:
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def _code(error: BaseException) -> str:
    original = getattr(error, "orig", None)
    code = getattr(original, "sqlstate", None) or getattr(original, "sqlite_errorname", None)
    return str(code or "").removeprefix("SQLITE_")
