"""MATPOWER case files, as its DC optimal power flow reads them."""

from .case import read
from .matfile import MAT_MARK
from .names import NAMES
from .script import BUS_TABLE

__all__ = ["BUS_TABLE", "MAT_MARK", "NAMES", "read"]
