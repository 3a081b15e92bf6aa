"""With no thermal unit, or no source at all, a day has a schedule or is infeasible."""

import pytest

from tests.builders import box, farm, line, request, store
from tests.model.solving import answer, checked, cost, failed_days, near, schedule

WIND = [farm("W", [30], cost_per_mwh=2)]
BALANCED = {"A": [-10], "B": [10]}


@pytest.mark.parametrize(
    ("load", "sections", "total"),
    [
        ([0, 0], {}, 0),
        ([0], {"contingencies": {"lines": "all", "units": "all"}}, 0),
        ([0], {"uncertainty": box(loads={"A": [0]})}, 0),
        (BALANCED, {"lines": [line("AB", 10)]}, 0),
        ([10], {"farms": WIND}, 20),
        ([10], {"farms": WIND, "uncertainty": box(renewables={"W": [20]})}, 20),
        ([10], {"storage": [store("S", initial_level_mwh=10, discharge_cost_per_mwh=3)]}, 30),
        ([10], {"penalties": {"unserved_load_per_mwh": 900}}, 9000),
    ],
)
def test_a_schedule(load, sections, total):
    assert cost([], load, **sections) == near(total)


@pytest.mark.parametrize(
    ("load", "sections", "conflict"),
    [
        ([0, 10], {}, ("unserved_load", "A", 1, 10)),
        ([-10], {}, ("surplus", "A", 0, 10)),
        (BALANCED, {"lines": [line("AB", 4)]}, ("overload", "AB", 0, 6)),
        ([0], {"reserves": [{"id": "R", "requirement_mw": 5}]}, ("reserve_shortfall", "R", 0, 5)),
        ([40], {"farms": WIND}, ("unserved_load", "A", 0, 10)),
        (
            [10],
            {"farms": WIND, "uncertainty": box(renewables={"W": [25]})},
            ("unserved_load", "A", 0, 5),
        ),
        ([0], {"uncertainty": box(loads={"A": [5]})}, ("unserved_load", "A", 0, 5)),
    ],
)
def test_none(load, sections, conflict):
    result = answer([], load, **sections)
    assert result.outcome == "infeasible"
    found = [(v.kind, v.id, v.period, round(v.mw, 2)) for v in result.explanation.conflicts]
    assert conflict in found


@pytest.mark.parametrize(
    ("farms", "verdict", "failed"), [(WIND, "certified", [1]), ([], "violated", [0, 1])]
)
def test_a_check_and_a_replay(farms, verdict, failed):
    data = request([], [10], farms=farms, uncertainty=box(loads={"A": [5]}))
    assert checked(data, schedule()).security.verdict == verdict
    assert failed_days(data, schedule(), loads={"A": [[20], [21], [-10]]}) == failed
