"""Kilowatts and gigawatts, slivers, limits that mean "none", and periods of minutes."""

import pytest

from tests.builders import box, line, request, store, unit
from tests.model.solving import any_size, checked, failed_days, near, schedule, solved

FAR, LOCAL = unit("far", 10), unit("local", 50, bus="B", min_mw=10, max_mw=50, no_load=200)


def behind_a_full_line(error, minutes):
    errors = box(loads={"B": [error]})
    return {"lines": [line("AB", 40)], "uncertainty": errors, "period_minutes": minutes}


@pytest.mark.parametrize("scale", [1e-5, 1e-3, 0.1, 300])
@pytest.mark.parametrize(("error", "minutes"), [(19, 60), (0.01, 1)])
def test_a_scenario_may_not_overload_a_line_at_any_size(error, minutes, scale):
    result = solved([FAR, LOCAL], {"B": [40]}, scale=scale, **behind_a_full_line(error, minutes))
    assert result.dispatch_mw == {"far": near([30]), "local": near([10])}
    assert result.cost.total == pytest.approx((300 + 700) * minutes / 60, rel=1e-6)
    assert result.prices_per_mwh == {"A": near([10]), "B": near([10])}


@any_size
@pytest.mark.parametrize(("error", "minutes"), [(19, 60), (0.01, 1)])
def test_a_check_and_a_replay_see_that_overload(error, minutes, scale):
    data = request([FAR, LOCAL], {"B": [40]}, **behind_a_full_line(error, minutes))
    alone, helped = schedule(far=[40], local=[0]), schedule(far=[30], local=[10])
    security = checked(data, alone, scale).security
    assert security.verdict == "violated"
    worst = security.worst_scenario.violation_mwh
    assert worst == pytest.approx(error * scale * minutes / 60, rel=3e-3)
    assert checked(data, helped, scale).security.verdict == "certified"
    days = {"B": [[-error], [error], [0]]}
    assert failed_days(data, alone, scale, loads=days) == [1]
    assert failed_days(data, helped, scale, loads=days) == []


@any_size
def test_a_check_sees_an_imbalance_of_a_thousandth(scale):
    data = request([FAR], [40])
    assert checked(data, schedule(far=[40]), scale).schedule_faults == []
    assert len(checked(data, schedule(far=[39.96]), scale).schedule_faults) == 1


SMALL, LARGE = unit("small", 5, max_mw=150), unit("large", 10, min_mw=100, max_mw=400, no_load=1000)


def exactly(expected):
    return pytest.approx(expected, abs=1e-4)


@any_size
@pytest.mark.parametrize("sliver", [2e-4, 0.01])
def test_a_sliver_of_load_starts_a_whole_unit(sliver, scale):
    result = solved([SMALL, LARGE], [80, 150 + sliver], scale=scale)
    assert result.commitment["large"] == [0, 1]
    assert result.cost.total == exactly(400 + 2000 + 5 * (50 + sliver))


@pytest.mark.parametrize(
    "need",
    [
        {"reserves": [{"id": "spin", "requirement_mw": 10.0002}]},
        {"uncertainty": box(loads={"A": [10.003]})},
    ],
    ids=["reserve", "error"],
)
def test_so_does_a_sliver_of_headroom(need):
    assert solved([SMALL, LARGE], [140], **need).cost.total == exactly(2000 + 5 * 40)


def test_a_sliver_of_load_takes_a_store_s_whole_minimum():
    fields = {"initial_level_mwh": 900, "min_discharge_mw": 20, "discharge_cost_per_mwh": 50}
    result = solved([SMALL], [150.0002], storage=[store("S", mwh=900, mw=900, **fields)])
    assert result.cost.total == exactly(5 * 130.0002 + 50 * 20)


@pytest.mark.parametrize(("unlimited", "scale"), [(1e7, 1), (1e9, 1), (1e9, 1e-4), (1e9, 300)])
@pytest.mark.parametrize(
    ("peak", "need", "total"),
    [
        (100.6, {}, 1400 + 2000 + 0.6 * 80 + 500),
        (99.9, {}, 1400 + 1998),
        (99.9, {"uncertainty": box(loads={"A": [0, 0.3]})}, 1400 + 1998 + 500),
        (90, {"contingencies": {"units": ["G"]}}, 1400 + 1800 + 500),
    ],
    ids=["load", "nothing", "error", "loss"],
)
def test_an_unlimited_import_pays_its_whole_start(peak, need, total, unlimited, scale):
    imports = unit("import", 80, max_mw=unlimited / scale, startup_cost=500)
    units = [unit("G", 20, min_mw=10, initial_mw=10), imports]
    assert solved(units, [70, peak], scale=scale, **need).cost.total == near(total)


# If the first is lost, the second alone falls 4 kW short of the load.
THREE = [
    unit("first", 10, max_mw=200),
    unit("second", 20),
    unit("third", 50, min_mw=10, no_load=100),
]


@pytest.mark.parametrize("minutes", [1, 5, 15, 240])
def test_the_tolerance_for_a_unit_loss_ignores_the_period_s_length(minutes):
    sections = {"contingencies": {"units": ["first"]}, "period_minutes": minutes}
    result = solved(THREE, [100.004], **sections)
    assert result.cost.total == exactly((600 + 900.04) * minutes / 60)

    data = request(THREE, [100.004], **sections)
    short = schedule(first=[100.004], second=[0], third=[0], on={"second": [1]})
    assert checked(data, short).security.verdict == "violated"
    assert failed_days(data, short, loads={"A": [[-0.004], [0]]}) == [1]


@pytest.mark.parametrize("minutes", [1, 15])
def test_so_does_the_tolerance_for_a_line_outage(minutes):
    lines = [line("AB", 40), line("AB", 40, id="twin")]
    sections = {"lines": lines, "contingencies": {"lines": "all"}, "period_minutes": minutes}
    assert solved([FAR, LOCAL], {"B": [40.004]}, **sections).commitment["local"] == [1]
