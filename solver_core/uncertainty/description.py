"""The schema of a set's description. Lists have one value a period, and errors are in MW."""

from typing import Literal

from ..case.fields import Output
from ..result import SetSummary


class SeriesDescription(Output):
    """One uncertain series."""

    id: str
    group: Literal["renewables", "loads"]
    forecast_mw: list[float]
    bias_mw: list[float]
    """The mean of its past errors."""
    sigma_mw: list[float]
    """The root mean square of its past errors."""
    low_mw: list[float]
    """The lowest error in the set."""
    high_mw: list[float]
    temporal_correlation: list[list[float]]
    """Pearson's, between periods. It is 0 for a period that never varies."""


class GroupDescription(Output):
    """The parameters of one independent group of a budget, polyhedral or ellipsoidal set."""

    series: list[int]
    """Positions in the description's `series`."""
    radius: float
    """K, U or √χ²."""
    time_budgets: list[float] | None = None
    """Γ_T, for each of its series."""
    space_budgets: list[float] | None = None
    """Γ_S, for each period. Null for a single series."""
    dimensions: int | None = None
    """The entries that ever vary."""
    rank: int | None = None
    """Of Σ. Below `dimensions`, the set is flat."""


class StressDescription(Output):
    """One direction that a calibrated set bounds."""

    name: str
    weights: list[float]
    """For each of the description's `series`."""
    on_change: bool
    """Whether it bounds the weighted sum's change to the next period, not the sum itself."""
    threshold: float
    """In standard deviations above the bias."""
    limit_mw: list[float]


class SetDescription(Output):
    """A fitted set, in full."""

    summary: SetSummary
    series: list[SeriesDescription]
    spatial_correlation: list[list[float]]
    """Pearson's, between `series`, over all days and periods."""
    net_error_low_mw: list[float]
    """Load error minus renewable error."""
    net_error_high_mw: list[float]
    bounds_are_exact: bool
    """False for a large set, whose lows and highs enclose it but may not touch it."""
    groups: list[GroupDescription]
    stresses: list[StressDescription]
    held_out_days: int = 0
    share_of_held_out_inside: float | None = None
