"""PyPSA networks, as `Network.optimize` states the dispatch problem. PyPSA reads the files."""

from .case import read
from .loading import NETCDF_MARKS

__all__ = ["NETCDF_MARKS", "read"]
