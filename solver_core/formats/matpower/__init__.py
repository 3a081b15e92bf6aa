"""MATPOWER case files, as its DC optimal power flow reads them."""

from .case import read
from .script import BUS_TABLE

__all__ = ["BUS_TABLE", "read"]
