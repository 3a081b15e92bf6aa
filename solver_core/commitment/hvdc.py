"""HVDC links. A scenario may move each by its corrective reach."""

from ..case.indexed import Case
from .band import Banded
from .statement import Statement


def add_hvdc_links(model: Statement, case: Case) -> Banded:
    links = case.network.hvdc_links
    lowest = case.table(link.min_mw for link in links)
    highest = case.table(link.max_mw for link in links)
    reach = case.table(link.corrective_mw for link in links)
    flow = model.variable("hvdc_flow", lowest, highest)
    high = flow + model.variable("hvdc_up", 0, reach, where=reach > 0)
    low = flow - model.variable("hvdc_down", 0, reach, where=reach > 0)
    model.require("hvdc_highest", high <= highest, where=reach > 0)
    model.require("hvdc_lowest", low >= lowest, where=reach > 0)
    return Banded(flow, low, high)
