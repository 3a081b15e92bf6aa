"""PyPSA networks, as `Network.optimize` states the dispatch problem. PyPSA reads the files."""

from .case import read
from .loading import NETCDF_MARKS, is_workbook
from .names import NAMES

__all__ = ["NAMES", "NETCDF_MARKS", "is_workbook", "read"]
