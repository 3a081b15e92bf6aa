"""An RTS-GMLC folder: the tables in SourceData, and the day-ahead series that they point to."""

from .case import read

__all__ = ["read"]
