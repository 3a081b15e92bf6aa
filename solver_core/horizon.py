"""How a result's periods lie in time."""

from datetime import UTC

from .case.forecast import Forecast
from .case.validation import parse
from .result import Result


def horizon_of(result: Result) -> Forecast:
    """A forecast of no load on the result's horizon, which tells its times and binding periods."""
    tables = (
        *(result.commitment, result.dispatch_mw, result.renewable_dispatch_mw),
        *(result.responsive_load_mw, result.line_flows_mw, result.prices_per_mwh),
        {name: store.level_mwh for name, store in result.storage.items()},
    )
    periods = max((len(row) for table in tables for row in table.values()), default=0)
    clock = parse(Forecast, {"timezone": result.timezone, "loads": {"none": [0.0] * periods}})
    return clock.model_copy(
        update={
            # A result from a file may have a start with no offset.
            "start": result.start and result.start.replace(tzinfo=result.start.tzinfo or UTC),
            "period_minutes": result.period_minutes,
            "look_ahead_periods": min(result.look_ahead_periods, periods),
        }
    )
