import numpy as np
import pytest

from solver_core import Errors, Monitor, parse_request
from solver_core.studies.backtest.paired import difference
from solver_core.studies.backtest.rules import requirement_mw
from solver_core.studies.backtest.scheduling import Scheduler
from solver_core.studies.backtest.schema import ReserveRule
from tests.builders import farm, reach, request, unit

# Five days, whose shortfalls of wind are 0 to 40 MW in the first two periods.
PAST = Errors(renewables={"W": [[-mw, -mw, 5] for mw in range(0, 50, 10)]})


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"load_share": 0.03, "wind_share": 0.05}, [7, 7, 11]),
        ({"quantile": 0.75}, [30, 20, 0]),
        ({"quantile": 0.75, "multiple": 2}, [60, 20, 0]),
    ],
)
def test_a_requirement_on_paper(rule, expected):
    """No more wind can fail than is forecast, and the dam has no errors."""
    farms = [farm("W", [80, 20, 40]), farm("dam", [50, 50, 50])]
    day = parse_request(request([unit("G", 10)], [100, 200, 300], farms=farms))
    assert requirement_mw(ReserveRule(**rule), day, PAST) == pytest.approx(expected)


def under(rule, load):
    units = [
        unit("base", 10, **reach(5)),
        unit("turbine", 20, min_mw=10, max_mw=30, quick_start=True, **reach(10)),
        unit("spare", 30, no_load=100, **reach(50)),
    ]
    day = parse_request(request(units, [load]))
    return Scheduler().under_rule(ReserveRule(**rule), day, Errors(), Monitor())


@pytest.mark.parametrize(
    ("less_idle", "load", "on"),
    [
        (False, 80, ["base", "spare"]),
        (True, 80, ["base"]),
        # The turbine is needed for the forecast, so it is not idle.
        (True, 115, ["base", "turbine", "spare"]),
    ],
)
def test_idle_turbines_count_only_while_they_are_idle(less_idle, load, on):
    commitment = under({"load_share": 0.25, "less_idle": less_idle}, load).result.commitment
    assert [name for name, (running,) in commitment.items() if running] == on


def test_a_rule_that_cannot_be_met_holds_what_it_can_and_pays_nothing_for_the_rest():
    record = under({"load_share": 1}, 220).record
    assert (record.schedule, record.fallback) == ("own", None)
    assert record.cost == pytest.approx(1000 + 600 + 100 + 90 * 30)


def test_the_interval_holds_the_truth_though_the_days_are_correlated():
    random, days = np.random.RandomState(1), 56
    noise = random.standard_normal((200, days))
    for day in range(1, days):
        noise[:, day] += 0.4 * noise[:, day - 1]
    # Pairing takes out what the two policies share.
    rival = 1000 + 300 * np.cos(np.arange(days) * np.pi / 4)
    low, high = np.array([difference(rival + 10 + row, rival).interval for row in noise]).T
    assert ((low < 0.01) & (high > 0.01)).mean() > 0.9
    exact_width = 2 * 1.96 / (1 - 0.4) / days**0.5 / 1000
    assert np.mean(high - low) == pytest.approx(exact_width, rel=0.15)
    assert difference(rival[:6] + 10, rival[:6]).interval is None
