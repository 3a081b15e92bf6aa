import pytest

from tests.builders import box, farm, line, ramp, reach, unit
from tests.model.solving import cost, near, solved

STANDBY = unit("standby", 50, no_load=100)


@pytest.mark.parametrize(("error", "standby"), [(5, 0), (5.1, 1)])
def test_a_unit_is_committed_for_the_highest_load(error, standby):
    result = solved([unit("cheap", 10), STANDBY], [95], uncertainty=box(loads={"A": [error]}))
    assert result.cost.total == near(950 + 100 * standby)


@pytest.mark.parametrize("stiff", [reach(5), {"initial_mw": 80, **ramp(30)}])
def test_a_dear_unit_is_loaded_so_that_it_can_fall(stiff):
    # The default reach is ten minutes of ramp, so both cheap units can fall by 5 of the 20 MW.
    units = [unit("cheap", 10, **stiff), unit("dear", 50)]
    result = solved(units, [100], uncertainty=box(loads={"A": [20]}))
    assert result.dispatch_mw == {"cheap": near([85]), "dear": near([15])}
    assert result.band_mw["cheap"].low == near([80])


def test_wind_is_curtailed_to_what_can_be_replaced():
    errors = box(renewables={"W": [20]})
    result = solved([unit("G", 10, **reach(5))], [100], farms=[farm("W", [50])], uncertainty=errors)
    assert result.renewable_dispatch_mw["W"] == near([30 + 5])


def test_a_farm_cannot_lose_more_than_its_forecast():
    errors = box(renewables={"W": [30]})
    assert cost(
        [unit("G", 10), STANDBY], [100], farms=[farm("W", [10])], uncertainty=errors
    ) == near(900)


def test_the_startup_limit_holds_in_a_scenario():
    starting = unit("cheap", 10, startup_limit_mw=55)
    result = solved([starting, STANDBY], [50, 50], uncertainty=box(loads={"A": [10, 10]}))
    assert result.commitment["standby"] == [1, 0]


def deepest_fall(errors, **fit):
    """The set's largest fall in total load: only the dear unit can follow it."""
    units = [unit("cheap", 10, max_mw=200, **reach(0)), unit("dear", 50, max_mw=200)]
    uncertainty = {"confidence": 0.75, "errors": {"loads": errors}, **fit}
    result = solved(units, {"A": [50], "B": [50]}, lines=[line("AB")], uncertainty=uncertainty)
    return result.dispatch_mw["dear"][0]


ONE_LOAD = {"A": [[0], [0], [0], [20]]}  # σ = 10, and |x|/σ has mean 1/2 and deviation √3/2.
INDEPENDENT = {"A": [[3], [3]], "B": [[4], [-4]]}
OPPOSED = {"A": [[3], [-3]], "B": [[-4], [4]]}


@pytest.mark.parametrize(
    ("errors", "fit", "fall"),
    [
        (ONE_LOAD, {"kind": "budget"}, 20),
        (ONE_LOAD, {"kind": "budget", "time_confidence": 0.5}, 5 + 5 * 3**0.5),
        (ONE_LOAD, {"kind": "budget", "radius": 1.2}, 12),
        (ONE_LOAD, {"kind": "polyhedral", "confidence": 0.95}, 19.6),
        (ONE_LOAD, {"kind": "ellipsoidal", "confidence": 0.95}, 19.6),
        (INDEPENDENT, {"kind": "polyhedral", "radius": 2}, 2 * (3 + 4)),
        (INDEPENDENT, {"kind": "polyhedral", "confidence": 0.9025, "coverage": "joint"}, 1.96 * 7),
        (INDEPENDENT, {"kind": "ellipsoidal", "radius": 2}, 2 * 5),
        (OPPOSED, {"kind": "ellipsoidal", "radius": 2}, 2 * (4 - 3)),
        (OPPOSED, {"kind": "ellipsoidal", "radius": 2, "correlation": "temporal"}, 2 * 7),
        ({"A": [[0], [0]]}, {"kind": "polyhedral"}, 0),
        ({"A": [[40], [-40]]}, {"kind": "polyhedral", "radius": 2}, 50),  # It keeps its sign.
    ],
)
def test_each_set_reaches_as_far_as_its_definition_says(errors, fit, fall):
    assert deepest_fall(errors, **fit) == near(fall)


SLOW = [unit("slow", 10, initial_mw=50, must_run=True, **ramp(10), **reach(50)), STANDBY]


def test_the_redispatch_obeys_ramps_between_periods():
    # The load can swing by 16 MW either way, and the slow unit by 10.
    assert cost(SLOW, [50, 50], uncertainty=box(loads={"A": [8, 8]})) == near(1000 + 2 * 100)


@pytest.mark.parametrize(("redispatch", "total"), [("whole_day", 1000), ("bands", 1200)])
def test_errors_that_persist_need_no_swing_unless_bands_are_asked_for(redispatch, total):
    errors = {"loads": {"A": [[8, 8], [-8, -8]]}}
    persistent = {"kind": "ellipsoidal", "confidence": 0.9, "radius": 1, "errors": errors}
    result = solved(SLOW, [50, 50], uncertainty=persistent, options={"redispatch": redispatch})
    assert result.cost.total == near(total)
    assert result.security.guarantee == redispatch
