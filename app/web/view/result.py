"""Everything that the page of one result shows."""

from solver_core import Result

from . import balance, conflicts, network, search, words
from .caveats import other_warnings
from .commitment import commitment
from .lines import LineNames
from .switching import orders
from .timeline import PageTimeline


class ResultView:
    """Raises `InvalidInputError` if the result's tables do not fit together."""

    def __init__(self, result: Result, *, running: bool = False) -> None:
        self.result = result
        self.timeline = timeline = PageTimeline.of(result)
        self.headline = words.headline(result, running=running)
        self.facts = words.facts(result)
        self.lines = LineNames.of(result)
        fitted = result.uncertainty.warnings if result.uncertainty else []
        self.warnings = other_warnings([*result.warnings, *fitted], self.headline.caveats)
        self.conflicts = conflicts.by_period(result, timeline)
        self.remedy = conflicts.remedy(result)

        self.orders = orders(result, timeline)
        self.commitment = commitment(result, timeline)
        self.dispatch = balance.dispatch(result, timeline)
        charts = [
            balance.room(result, timeline),
            balance.store_bands(result, timeline),
            balance.farms(result, timeline),
            network.fullest_lines(result, timeline),
            network.prices(result, timeline),
            search.final_bounds(result),
        ]
        self.details = [chart for chart in charts if chart]

        self.scenario = None
        if result.explanation and (errors := result.explanation.scenario):
            self.scenario = search.scenario(errors, timeline, "One scenario behind the conflicts")
        elif worst := result.security.worst_scenario:
            self.scenario = search.scenario(worst.scenario, timeline, "Worst scenario found")
