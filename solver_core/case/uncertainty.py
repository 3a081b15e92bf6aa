"""The schema of past errors and of the set that is fitted to them."""

from datetime import date, time
from math import ceil
from typing import Literal

from .fields import Id, Input, NonNegative, Number, Output, Positive, Probability, Table, TimeZone

# The `calibrated` set takes its shape from at least this many days, and its size from the others.
FEWEST_SHAPE_DAYS = 10


def days_needed(confidence: float) -> int:
    """The shortest history from which a `calibrated` set can promise this confidence."""
    return FEWEST_SHAPE_DAYS + max(ceil(confidence / (1 - confidence) - 1e-9), 1)


def too_few_days(days: int, confidence: float) -> str | None:
    """Why a `calibrated` set cannot be fitted, if it cannot."""
    needed, spare = days_needed(confidence), days - FEWEST_SHAPE_DAYS
    if days >= needed:
        return None
    cause = f"a confidence of {confidence:g} needs {needed} days of history, and there are {days}"
    if spare < 1:
        return cause
    return f"{cause}: enough for a confidence of {1000 * spare // (spare + 1) / 1000:g}"


class SeriesDays(Input):
    """MW by series, as [day][period]."""

    renewables: dict[Id, list[list[Number]]] = {}
    loads: dict[Id, list[list[Number]]] = {}


class Errors(SeriesDays):
    """Actual minus forecast, oldest day first. A series left out is certain."""

    forecasts: SeriesDays | None = None
    """The forecasts that these errors belong to."""
    capacities_mw: dict[Id, list[NonNegative]] | None = None
    """Each farm's capacity on each day."""
    dates: list[date] | None = None
    """The local date of each day."""
    period_minutes: Positive | None = None
    """If given, it must equal the forecast's."""
    day_start: time | None = None
    """When each day begins on the local clock. Default: with the horizon if the days are as long
    as it is, and else at midnight."""
    timezone: TimeZone | None = None
    """That clock. Default: the forecast's."""


class Scenarios(SeriesDays):
    """Days that tomorrow may turn out as, such as a weather ensemble: actual minus forecast."""

    weights: list[NonNegative] | None = None
    """One for each day. They are divided by their sum. Default: equal."""


class SetChoice(Input):
    """A kind of set, and its size."""

    kind: Literal["calibrated", "budget", "polyhedral", "ellipsoidal"]
    confidence: Probability
    """For `calibrated`, the share of future days to survive. For the others, α of the set."""
    correlation: Literal["spatiotemporal", "temporal"] = "spatiotemporal"
    """`temporal` makes every series a group of its own."""
    radius: Positive | None = None
    """Replaces K, U or √χ². Not for `calibrated`."""
    time_confidence: Probability | None = None
    """For `budget`. Default: `confidence`."""
    space_confidence: Probability | None = None
    """For `budget`. Default: `confidence`."""
    coverage: Literal["marginal", "joint"] | None = None
    """For `polyhedral`. Default: `marginal`."""


class Uncertainty(SetChoice):
    """The errors that the schedule must survive."""

    errors: Errors


class Scenario(Output):
    """One day of errors: actual minus forecast, in MW."""

    renewables: Table = {}
    loads: Table = {}
