"""UnitCommitment.jl up to version 0.4, as its default formulation states the problem.

It gives ramps, costs and penalties for one time step, whatever the step's length.
"""

from .case import read
from .names import NAMES

__all__ = ["NAMES", "read"]
