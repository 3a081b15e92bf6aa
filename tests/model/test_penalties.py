import pytest

from tests.builders import box, farm, line, unit
from tests.model.solving import answer, any_size, near, solved

CHEAP, DEAR = unit("cheap", 10), unit("dear", 50, bus="B")


def slack(result):
    return {(v.kind, v.id, v.period, v.outage): round(v.mw, 2) for v in result.slack}


def test_unserved_load_is_listed_and_priced_by_the_hour():
    result = solved([CHEAP], [80, 130], penalties={"unserved_load_per_mwh": 900}, period_minutes=30)
    assert slack(result) == {("unserved_load", "A", 1, None): 30}
    assert result.unserved_load_mw == {"A": near([0, 30])}
    assert result.cost.penalties == near(30 * 900 / 2)


def test_no_more_than_a_bus_s_load_is_shed():
    buyer = {"id": "R", "bus": "A", "max_mw": 40, "value_per_mwh": 8}
    result = solved([CHEAP], [20], responsive_loads=[buyer], penalties={"unserved_load_per_mwh": 1})
    assert result.cost.total == near(20)


def test_surplus_absorbs_a_minimum_output():
    forced = unit("G", 10, min_mw=50, must_run=True)
    result = solved([forced], [30], penalties={"surplus_per_mwh": 7})
    assert result.surplus_mw == {"A": near([20])}
    assert result.cost.total == near(500 + 20 * 7)


@pytest.mark.parametrize(
    ("own", "general", "overload"), [(None, 39, 30), (41, 39, 0), (39, None, 30)]
)
def test_a_line_is_overloaded_where_that_is_cheaper_than_redispatch(own, general, overload):
    lines = [line("AB", 50, overload_penalty_per_mwh=own)]
    result = solved(
        [CHEAP, DEAR], {"B": [80]}, lines=lines, penalties={"overload_per_mwh": general}
    )
    assert slack(result) == ({("overload", "AB", 0, None): 30} if overload else {})
    assert result.cost.total == near(500 + 30 * 50 - overload)


def test_an_interface_has_its_own_slack():
    cut = {"id": "cut", "line_weights": {"AB": 1}, "max_mw": 50, "overload_penalty_per_mwh": 5}
    result = solved([CHEAP, DEAR], {"B": [80]}, lines=[line("AB")], interfaces=[cut])
    assert slack(result) == {("interface_overload", "cut", 0, None): 30}


@pytest.mark.parametrize(
    ("penalty", "listed", "paid"),
    [
        ("overload_per_mwh", {("overload", "AB", 0, None): 10}, 10 * 3),
        ("outage_overload_per_mwh", {("overload", "AB", 0, x): 10 for x in "XY"}, 20 * 3),
    ],
)
def test_overloads_after_outages_are_paid_once_or_for_each(penalty, listed, paid):
    lines = [line("AB", 35), line("AB", id="X"), line("AB", id="Y")]
    result = solved(
        [CHEAP], {"B": [90]}, lines=lines, contingencies={"lines": "all"}, penalties={penalty: 3}
    )
    assert slack(result) == listed
    assert result.cost.penalties == near(paid)


def test_short_reserve():
    reserves = [{"id": "spin", "requirement_mw": 30}]
    result = solved([CHEAP], [90], reserves=reserves, penalties={"reserve_shortfall_per_mwh": 4})
    assert slack(result) == {("reserve_shortfall", "spin", 0, None): 20}
    assert result.cost.total == near(900 + 80)


SHEDDING = {"unserved_load_per_mwh": 900}


@any_size
@pytest.mark.parametrize(("load", "error", "served"), [(95, 10, 95), (103, 2, 100)])
def test_the_forecast_case_sheds_only_what_it_must_of_a_scenario_s_slack(
    load, error, served, scale
):
    errors = box(loads={"A": [error]})
    result = answer([CHEAP], [load], uncertainty=errors, penalties=SHEDDING, scale=scale)
    assert slack(result) == {("unserved_load", "A", 0, None): 5}
    assert result.security.verdict == "violated"
    assert result.dispatch_mw["cheap"] == near([served])
    assert result.cost.total == near(10 * served + 5 * 900)
    assert 10 * (load - 5) + 5 * 900 - 0.01 <= result.lower_bound <= result.cost.total


def test_nor_does_it_shed_what_the_loss_of_a_unit_would():
    units = [CHEAP, unit("small", 50, max_mw=30)]
    result = answer(units, [70], contingencies={"units": ["cheap"]}, penalties=SHEDDING)
    assert slack(result) == {("unserved_load", "A", 0, None): 40}
    assert (result.unserved_load_mw, result.cost.total) == ({}, near(700 + 40 * 900))


def test_nor_does_it_spill_subsidised_wind():
    forced, wind = unit("G", 10, min_mw=50, must_run=True), farm("W", [20], cost_per_mwh=-5)
    sections = {"uncertainty": box(loads={"A": [10]}), "penalties": {"surplus_per_mwh": 900}}
    result = answer([forced], [55], farms=[wind], **sections)
    assert slack(result) == {("surplus", "A", 0, None): 5}
    assert (result.surplus_mw, result.cost.total) == ({}, near(500 - 5 * 5 + 5 * 900))


@pytest.mark.parametrize("kind", ["overload", "interface_overload"])
def test_nor_does_it_overload_a_line_to_save_fuel(kind):
    cut = {"id": "AB", "line_weights": {"AB": 1}, "max_mw": 50}
    limit = {"lines": [line("AB", 50)]} if kind == "overload" else {"interfaces": [cut]}
    sections = {"uncertainty": box(loads={"B": [10]}), "penalties": {"overload_per_mwh": 900}}
    units = [CHEAP, unit("dear", 50, bus="B", max_mw=15)]
    result = answer(units, {"B": [60]}, **{"lines": [line("AB")], **limit}, **sections)
    assert slack(result) == {(kind, "AB", 0, None): 5}
    assert result.line_flows_mw["AB"] == near([50])
    assert result.cost.total == near(500 + 500 + 5 * 900)


@pytest.mark.parametrize("scale", [1e-5, 1])
@pytest.mark.parametrize(
    ("forecast", "limit", "bought", "shed"),
    [
        (30, 10, {"unserved_load": 45}, 20),
        (30, 0, {"unserved_load": 55}, 30),
        (0, 10, {"unserved_load": 15}, 0),
        (-5, 10, {"unserved_load": 10, "surplus": 20}, 0),
    ],
)
def test_a_scenario_may_shed_more_than_the_forecast_load(forecast, limit, bought, shed, scale):
    result = answer(
        [CHEAP],
        {"A": [50], "B": [forecast]},
        lines=[line("AB", limit)],
        uncertainty=box(loads={"B": [25]}),
        penalties={**SHEDDING, "surplus_per_mwh": 900},
        scale=scale,
    )
    assert slack(result) == {(kind, "B", 0, None): mw for kind, mw in bought.items()}
    assert result.unserved_load_mw.get("B", [0]) == near([shed])
    assert result.cost.total == near(10 * (50 + forecast - shed) + 900 * sum(bought.values()))


def test_a_penalty_that_goes_unused_leaves_the_schedule_certified():
    penalties = {"unserved_load_per_mwh": 900, "surplus_per_mwh": 900}
    result = solved([CHEAP], [80], uncertainty=box(loads={"A": [10]}), penalties=penalties)
    assert (result.slack, result.security.verdict) == ([], "certified")
