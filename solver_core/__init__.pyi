from .case.faults import Fault as Fault
from .case.faults import InvalidInputError as InvalidInputError
from .case.request import Request as Request
from .case.validation import parse_request as parse_request
from .monitor import Monitor as Monitor
from .monitor import Progress as Progress
from .result import Result as Result
from .solver import solve as solve
