"""A period's earlier proof is used again only for a schedule that asks no more."""

from dataclasses import replace

import numpy as np

from solver_core import parse_request
from solver_core.recourse.instance import Instance
from solver_core.schedule import Schedule, switches, with_full_reach
from solver_core.security.finding import Effort
from solver_core.security.periods import PeriodChecker
from tests.builders import box, request, unit


def test_a_unit_that_now_stands_by_is_one_more_to_lose():
    # Only T can serve a higher load, so its loss cannot be made up.
    units = [unit("G", 10, corrective_up_mw=0), unit("T", 50, quick_start=True)]
    data = request(units, [50], uncertainty=box(loads={"A": [10]}), contingencies={"units": ["T"]})
    instance = Instance(parse_request(data))
    on, power = np.array([[1.0], [0.0]]), np.array([[50.0], [0.0], [0.0], [50.0]])
    base = Schedule(on, *switches(instance.case.units, on), power, power[:3], power[:3])
    checker = PeriodChecker(instance, lambda: False)
    for stands_by in (0.0, 1.0):
        schedule = replace(base, standby=np.full((1, 1), stands_by))
        (finding,) = checker.check(with_full_reach(instance.system, schedule), Effort.PROVE)
        assert not finding.proved
    assert {cut.lost_unit for cut in finding.cuts} == {1}
