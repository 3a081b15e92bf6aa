"""Egret's ModelData as JSON, as version 0.6.2's `solve_unit_commitment` reads it by default."""

from .case import read
from .names import NAMES

__all__ = ["NAMES", "read"]
