"""pandapower networks, as `rundcopp` states the dispatch problem."""

from .case import NAMES, read

__all__ = ["NAMES", "read"]
