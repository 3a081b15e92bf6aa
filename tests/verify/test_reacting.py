"""Turbines that stand by, stores' bands and reduced shares, in schedules written by hand."""

import pytest

from tests.builders import box, ramp, reach, request, store, unit
from tests.verify.test_on_paper import problems

BANDS = {"verdict": "certified", "guarantee": "bands"}


def certified(data, dispatch, bands=None, security=None, **tables):
    """The problems of a schedule that claims bands. By default those have no width."""
    periods = len(data["forecast"]["loads"]["A"])
    data = {**data, "uncertainty": box(loads={"A": [1] * periods})}
    bands = {name: {"low": row, "high": row} for name, row in dispatch.items()} | (bands or {})
    security = {**BANDS, "secured_share": [1] * periods, **(security or {})}
    return problems(data, dispatch, band_mw=bands, security=security, **tables)


OFF, LATE = [0, 0, 0, 0], [0, 0, 0, 30]
STRANDED = "cannot keep to its ramps and its shut-down limit"
CALLS = [
    ({}, OFF, [40, 40, 0, 40], None),
    ({"quick_start": False}, OFF, [0, 40, 0, 0], "period 1: stands by without quick_start"),
    ({}, OFF, [0, -1, 0, 0], "period 1: standby_mw is below its limit by 1"),
    ({}, LATE, [0, 0, 0, 40], "period 3: stands by, but is not yet off"),
    ({}, [30, 0, 0, 0], [0, 40, 0, 0], "period 1: stands by, but is not yet off"),
    ({"min_down_h": 2}, [30, 0, 0, 0], [0, 0, 40, 0], "period 2: stands by within min_down_h"),
    ({"min_down_h": 2}, [30, 0, 0, 0], [0, 0, 0, 40], None),
    ({"min_down_h": 24.5}, OFF, [40, 40, 0, 0], "period 0: stands by within min_down_h"),
    ({"fixed_commitment": [0, None, None, None]}, OFF, [40, 0, 0, 0], "but is fixed off"),
    ({}, OFF, [9, 0, 0, 0], "period 0: standby_mw is below its limit by 1"),
    ({"startup_limit_mw": 35}, OFF, [35, 40, 0, 0], "period 1: standby_mw is above its limit by 5"),
    ({"max_mw": [40, 0, 40, 40]}, OFF, [0, 10, 0, 0], "period 1: standby_mw is above its limit"),
    # An outage ends a minimum up time, but not a minimum down time.
    ({"max_mw": [40, 0, 40, 40], "min_up_h": 3}, OFF, [40, 0, 40, 0], None),
    (
        {"max_mw": [40, 0, 40, 40], "min_down_h": 2},
        OFF,
        [40, 0, 40, 0],
        "period 1: if called in period 0, it runs during an outage",
    ),
    ({"fixed_commitment": [None, None, 0, None], "min_up_h": 2}, OFF, [40, 0, 0, 40], None),
    (
        {"fixed_commitment": [None, None, 0, None], "min_up_h": 1.5},
        OFF,
        [40, 40, 0, 0],
        "period 2: if called in period 0, it breaks fixed_commitment",
    ),
    (
        {"fixed_commitment": [None, None, 0, None], "min_down_h": 3},
        LATE,
        [40, 0, 0, 0],
        "period 2: if called in period 0, it breaks fixed_commitment",
    ),
    ({"shutdown_limit_mw": 20}, OFF, [40, 20, 0, 40], None),
    (
        {"shutdown_limit_mw": 20},
        OFF,
        [40, 21, 0, 0],
        f"period 1: if called in period 0, it {STRANDED}",
    ),
    ({"shutdown_limit_mw": 20, "min_up_h": 2, **ramp(20)}, OFF, [30, 0, 0, 0], None),
    ({"shutdown_limit_mw": 20, "min_up_h": 2, **ramp(15)}, OFF, [36, 0, 0, 0], STRANDED),
    (ramp(20), OFF, [30, 30, 0, 40], None),
    (ramp(20), OFF, [30, 31, 0, 0], f"period 1: if called in period 0, it {STRANDED}"),
    # A run that merges into the scheduled one must ramp to it.
    (ramp(20), LATE, [0, 0, 40, 0], None),
    (ramp(19), LATE, [0, 0, 40, 0], f"period 3: if called in period 2, it {STRANDED}"),
    ({"min_down_h": 2, **ramp(10)}, LATE, [0, 20, 0, 0], None),
    ({"min_down_h": 2, **ramp(9)}, LATE, [0, 20, 0, 0], STRANDED),
]


@pytest.mark.parametrize(("fields", "output", "standby", "words"), CALLS)
def test_every_call_of_a_standby_unit_must_be_legal(fields, output, standby, words):
    turbine = unit("T", 0, **{"min_mw": 10, "max_mw": 40, "quick_start": True, **fields})
    found = certified(request([turbine], output), {"T": output}, standby_mw={"T": standby})
    assert [words in problem for problem in found] == [True] * bool(words), found


def test_with_no_set_a_start_lasts_one_period():
    turbine = unit("T", 0, min_mw=10, min_up_h=2, fixed_commitment=[None, 0], quick_start=True)
    assert problems(request([turbine], [0, 0]), {"T": [0, 0]}, standby_mw={"T": [100, 0]}) == []


def idle(periods, level, **more):
    """The tables of a store S that does nothing."""
    rest = {"charge_mw": [0] * periods, "discharge_mw": [0] * periods}
    return {"storage": {"S": {**rest, "level_mwh": [level] * periods, **more}}}


STORE_BANDS = [
    ({}, [-10, -10], [10, 10], None),
    ({"final_min_level_mwh": 20, "final_max_level_mwh": 20}, [-10, -10], [10, 10], None),
    ({"corrective_mw": 0}, [0, 0], [1, 0], "the band's high end is above its limit by 1"),
    ({}, [-16, 0], [0, 0], "the band's low end is below its limit by 1"),
    ({"max_discharge_mw": 8}, [0, 0], [0, 9], "the band's high end is above its limit by 1"),
    ({}, [1, 0], [5, 0], "the band's low end is above its limit by 1"),
    ({}, [0, 0], [10, 11], "period 1: the band can drain it below its limit by 1"),
    ({"discharge_efficiency": 0.8}, [0, 0], [10, 10], "drain it below its limit by 5"),
    ({}, [-15, -6], [0, 0], "period 1: the band can fill it above its limit by 1"),
    ({"charge_efficiency": 0.8}, [-15, -10], [0, 0], None),
    ({"charge_efficiency": 0.8}, [-15, -15], [0, 0], "fill it above its limit by 4"),
    ({"charge_efficiency": 0.8, "simultaneous": True}, [-15, -15], [0, 0], None),
    ({"min_discharge_mw": 4}, [-5, -5], [0, 0], None),
    ({"min_discharge_mw": 4}, [0, 0], [0, 5], "period 1: the band breaks a minimum power by 4"),
    ({"min_charge_mw": 4}, [-1, 0], [0, 0], "period 0: the band breaks a minimum power by 1"),
    ({"min_charge_mw": 4, "simultaneous": True}, [-5, 0], [0, 0], None),
]


@pytest.mark.parametrize(("fields", "low", "high", "words"), STORE_BANDS)
def test_any_path_in_a_stores_band_must_be_possible(fields, low, high, words):
    battery = store("S", mwh=40, **{"initial_level_mwh": 20, "corrective_mw": 15, **fields})
    data = request([], [0, 0], storage=[battery])
    found = certified(data, {}, **idle(2, 20, band_mw={"low": low, "high": high}))
    assert [words in problem for problem in found] == [True] * bool(words), found


def test_a_stores_band_is_level_safe_only_where_bands_are_promised():
    data = request([], [0, 0], storage=[store("S", initial_level_mwh=20, corrective_mw=15)])
    assert certified(data, {}, **idle(2, 20)) == ["store S: it reacts, but has no band_mw"]
    wide = idle(2, 20, band_mw={"low": [0, 0], "high": [15, 15]})
    assert certified(data, {}, security={"guarantee": "whole_day"}, **wide) == []
    data["options"]["objective"] = "expected_cost"
    tables = {"security": {"guarantee": "whole_day"}, "objective": "expected_cost", **wide}
    assert certified(data, {}, **tables) == [
        "store S, period 1: the band can drain it below its limit by 10",
        "bands were asked for, but the guarantee is whole_day",
        "the schedule is certified, but upper_bound does not give its expected_cost",
    ]


def uncovered(mw):
    return [f"unit G, period 0: its loss leaves {mw} MW uncovered"] if mw else []


@pytest.mark.parametrize(
    ("lost", "standby", "short"),
    [(5, 30, 0), (8, 30, 2), (10, 30, 0), (35, 30, 0), (37, 30, 2), (20, 0, 15)],
)
def test_a_turbine_covers_a_loss_only_above_its_minimum(lost, standby, short):
    turbine = unit("T", 0, min_mw=10, startup_limit_mw=30, quick_start=True)
    units = [unit("G", 0), unit("H", 0, **reach(5)), turbine]
    data = request(units, [lost], contingencies={"units": ["G"]})
    tables = {"on": {"H": [1]}, "standby_mw": {"T": [standby]}}
    assert problems(data, {"G": [lost], "H": [0], "T": [0]}, **tables) == uncovered(short)


@pytest.mark.parametrize(
    ("fields", "short"),
    [
        ({}, 0),
        ({"corrective_mw": 17}, 3),
        ({"max_discharge_mw": 16}, 4),
        ({"min_level_mwh": 15}, 5),
        ({"discharge_efficiency": 0.5}, 5),
        ({"final_min_level_mwh": 30}, 0),
        ({"min_discharge_mw": 20}, 0),
        ({"min_discharge_mw": 22}, 2),
    ],
)
def test_a_store_covers_a_loss_as_far_as_its_reach_and_its_level_allow(fields, short):
    battery = store("S", **{"initial_level_mwh": 30, "corrective_mw": 25, **fields})
    data = request([unit("G", 0)], [20], storage=[battery], contingencies={"units": ["G"]})
    assert problems(data, {"G": [20]}, **idle(1, 30)) == uncovered(short)


@pytest.mark.parametrize(("step", "short"), [(0, 20), (12, 8), (50, 5)])
def test_a_responsive_load_gives_way_after_a_loss_but_does_not_generate(step, short):
    smelter = {"id": "R", "bus": "A", "max_mw": 15, "value_per_mwh": 0, "corrective_mw": step}
    data = request([unit("G", 0)], [5], responsive_loads=[smelter], contingencies={"units": "all"})
    assert problems(data, {"G": [20]}, responsive_load_mw={"R": [15]}) == uncovered(short)


REDUCED = {
    "verdict": "violated",
    "secured_share": [1, 0.5],
    "shortfalls": [{"period": 1, "short_mw": 3}],
}


@pytest.mark.parametrize(
    ("fallback", "claims", "words"),
    [
        ("safest", {}, None),
        ("none", {}, "no fallback was asked for"),
        ("safest", {"verdict": "certified"}, "so the schedule is violated"),
        ("safest", {"guarantee": "whole_day"}, "with bands for the rest"),
        ("safest", {"shortfalls": []}, "does not list the periods whose share is below 1, [1]"),
        ("safest", {"secured_share": [1.5, 0.5]}, "lacks one share from 0 to 1"),
        ("safest", {"secured_share": [1, 0.5, 1]}, "lacks one share from 0 to 1"),
        ("safest", {"shortfalls": [{"period": 1, "short_mw": -1}]}, "no amount of power"),
        ("safest", {"secured_share": [1, 1], "shortfalls": []}, "no slack and no share below 1"),
        (
            "safest",
            {"verdict": "unproven", "secured_share": [1, 1], "shortfalls": []},
            "no share of the set is secured",
        ),
    ],
)
def test_a_reduced_share_is_never_passed_off_as_secure(fallback, claims, words):
    data = request([unit("G", 0)], [50, 50], options={"fallback": fallback})
    found = certified(data, {"G": [50, 50]}, security=REDUCED | claims)
    assert [words in problem for problem in found] == [True] * bool(words), found
