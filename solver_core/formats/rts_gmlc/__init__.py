"""An RTS-GMLC folder: the tables in SourceData, and the series that they point to."""

from .case import read
from .names import NAMES

__all__ = ["NAMES", "read"]
