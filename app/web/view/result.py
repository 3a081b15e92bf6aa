"""Everything that the page of one result shows."""

from solver_core import Result

from . import balance, network, search, words
from .commitment import commitment
from .timeline import PageTimeline


class ResultView:
    """Raises `InvalidInputError` if the result's tables do not fit together."""

    def __init__(self, result: Result, *, running: bool = False) -> None:
        self.result = result
        self.timeline = timeline = PageTimeline.of(result)
        self.headline = words.headline(result, running=running)
        self.facts = words.facts(result)
        fitted = result.uncertainty.warnings if result.uncertainty else []
        self.warnings = list(dict.fromkeys([*result.warnings, *fitted]))

        self.commitment = commitment(result, timeline)
        self.dispatch = balance.dispatch(result, timeline)
        bounded = any(step.lower_bound is not None for step in result.iterations)
        bounded &= result.outcome != "infeasible"
        charts = [
            balance.room(result, timeline),
            balance.store_bands(result, timeline),
            network.fullest_lines(result, timeline),
            network.prices(result, timeline),
            search.bounds(result.iterations) if bounded else None,
        ]
        self.details = [chart for chart in charts if chart]

        self.scenario = None
        if result.explanation and (errors := result.explanation.scenario):
            self.scenario = search.scenario(errors, timeline, "The scenario that cannot be met")
        elif worst := result.security.worst_scenario:
            self.scenario = search.scenario(worst.scenario, timeline, "Worst scenario found")
