"""Inflow, cyclic stores, lossy links and an unknown initial output, on cases worked on paper."""

import pytest

from solver_core import check_schedule, dispatch_schedule, solve
from tests.builders import box, farm, link, ramp, reach, request, store, unit
from tests.model.solving import answer, any_size, cost, near, schedule, solved


def dam(inflow_mw, **fields):
    return store("D", **{"mwh": 20, "mw": 30, "max_charge_mw": 0, **fields}, inflow_mw=inflow_mw)


@any_size
def test_a_reservoir_spills_what_it_can_neither_use_nor_keep(scale):
    river = dam([100, 0], spill_cost_per_mwh=2)
    result = solved([unit("G", 10)], [50, 50], storage=[river], period_minutes=30, scale=scale)
    use = result.storage["D"]
    assert (use.discharge_mw, use.spill_mw) == (near([30, 30]), near([30, 0]))
    assert (result.cost.energy, result.cost.storage) == near((200, 30))


def test_a_redispatch_may_use_water_that_the_schedule_spills():
    # G stays at its minimum, so 10 MW are spilled. The dam holds nothing, yet it can follow.
    steam = unit("G", 10, min_mw=40, must_run=True, **reach(0))
    sections = {"uncertainty": box(loads={"A": [10, 10]}), "options": {"redispatch": "bands"}}
    data = [steam], [50, 50]
    result = solved(*data, storage=[dam(20, mwh=0, corrective_mw=10)], **sections)
    assert result.storage["D"].band_mw.high == near([20, 20])
    assert answer(*data, storage=[dam(19, mwh=0, corrective_mw=10)], **sections).cost is None

    given = request(*data, storage=[dam(20, mwh=0, corrective_mw=10)], **sections)
    errors = {"loads": {"A": [[10, -4]]}}
    (day,) = dispatch_schedule({"request": given, "schedule": result, "errors": errors}).days
    assert (day.storage["D"].spill_mw, day.violation_mwh) == (near([0, 14]), 0)


def test_a_given_schedule_spills_what_overflows_unless_it_says_otherwise():
    data = request([unit("G", 10)], [50], storage=[dam(40)])

    def faults(**use):
        given = schedule(G=[40]) | {
            "storage": {"D": {"charge_mw": [0], "discharge_mw": [10], **use}}
        }
        return check_schedule({"request": data, "schedule": given}).schedule_faults

    assert faults() == faults(spill_mw=[30]) == faults(level_mwh=[5]) == []
    assert faults(spill_mw=[4]) == ["store D, period 0: level is above its limit by 6"]


def test_a_cyclic_store_starts_where_it_likes_and_returns_there():
    units = [unit("cheap", 10, max_mw=60), unit("dear", 50)]
    battery = store("S", mwh=20, cyclic=True)
    result = solved(units, [80, 30], storage=[battery])
    assert (result.storage["S"].level_mwh, result.cost.total) == (near([0, 20]), near(1100))
    carried = {"storage_levels_mwh": {"S": 5}}
    result = solved(units, [80, 30], storage=[battery], initial_state=carried)
    assert (result.storage["S"].level_mwh, result.cost.total) == (near([0, 5]), near(1700))


@pytest.mark.parametrize("method", ["cuts", "copies"])
@pytest.mark.parametrize("redispatch", ["bands", "whole_day"])
def test_a_cyclic_store_starts_with_the_energy_that_the_set_needs(redispatch, method):
    # Only the store can follow 5 MW either way. It loses half in an hour, so it starts at 10.
    battery = store("S", cyclic=True, corrective_mw=5, retention_per_h=0.5)
    options = {"redispatch": redispatch, "whole_day_method": method}
    sections = {"storage": [battery], "uncertainty": box(loads={"A": [5]}), "options": options}
    result = solved([unit("G", 10, **reach(0))], [50], **sections)
    assert result.storage["S"].level_mwh == near([5])
    assert result.cost.total == near(525)


@any_size
@pytest.mark.parametrize("mw", [100, 1e9])
def test_a_link_loses_power_either_way(scale, mw):
    cable = link("AB", min(mw, 1e11 / scale), efficiency=0.8, fixed_loss_mw=1)
    farms = [farm("west", [100, 0]), farm("east", [0, 100], bus="B")]
    loads = {"A": [0, 40], "B": [39, 0]}
    result = solved([], loads, farms=farms, hvdc_links=[cable], scale=scale)
    assert result.hvdc_flows_mw == {"AB": near([50, -40])}
    assert result.hvdc_losses_mw == {"AB": near([11, 11])}
    assert result.hvdc_reversed == {"AB": [False, True]}


def test_a_link_with_a_linear_loss_gains_power_in_reverse_as_in_pypsa():
    cable = link("AB", efficiency=0.8, reverse_efficiency=1.25, cost_per_mwh=1)
    result = solved([unit("G", 10, bus="B")], [50], hvdc_links=[cable])
    assert (result.cost.energy, result.cost.hvdc_links) == near((400, -50))
    assert result.hvdc_reversed == {}


def test_losses_show_in_the_price_at_the_far_end():
    result = solved([unit("G", 10)], {"B": [40]}, hvdc_links=[link("AB", efficiency=0.8)])
    assert result.prices_per_mwh == {"A": near([10]), "B": near([12.5])}


def test_one_link_never_burns_a_surplus_and_two_get_a_warning():
    wind, loads = [farm("W", [59], curtailable=False)], {"A": [50], "B": [0]}
    one = answer([], loads, farms=wind, hvdc_links=[link("AB", efficiency=0.8)])
    assert one.outcome == "infeasible"
    pair = [link(ends, efficiency=0.8, min_mw=0) for ends in ("AB", "BA")]
    two = solved([], loads, farms=wind, hvdc_links=pair)
    assert two.hvdc_flows_mw == {"AB": near([25]), "BA": near([20])}
    assert "Links AB and BA flow against each other in period 0" in two.warnings[0]


def test_a_redispatch_cannot_burn_a_surplus_in_a_link_either():
    def outcome(*links):
        units, errors = [unit("G", 10, **reach(0))], box(loads={"A": [1]})
        loads = {"A": [50], "B": [0]}
        data = request(units, loads, hvdc_links=links, uncertainty=errors)
        return solve(data)

    assert outcome(link("AB", efficiency=0.8, corrective_mw=50)).outcome == "infeasible"
    pair = outcome(
        *(link(ends, efficiency=0.8, min_mw=0, corrective_mw=50) for ends in ("AB", "BA"))
    )
    assert any("burns energy" in warning for warning in pair.warnings)


def test_a_lossy_link_keeps_its_direction_in_a_redispatch():
    # B cannot move, and its load errs by 8 MW. To stay forward, the link must bring 8 at least.
    def dear(**fields):
        units = [unit("far", 50, **reach(50)), unit("near", 10, bus="B", **reach(0))]
        links = [link("AB", corrective_mw=50, **fields)]
        loads, errors = {"A": [0], "B": [50]}, box(loads={"B": [8]})
        return cost(units, loads, hvdc_links=links, uncertainty=errors)

    assert dear(efficiency=0.8) == near(50 * 10 + 10 * 42)
    assert dear() == near(50 * 8 + 10 * 42)


@pytest.mark.parametrize("uncertainty", [None, box(loads={"A": [5, 0]})])
def test_an_unknown_initial_output_frees_the_first_period_alone(uncertainty):
    fields = {"min_mw": 20, "shutdown_limit_mw": 20, **ramp(10), **reach(5)}
    units = [unit("G", 10, initial_mw=None, **fields), unit("dear", 50)]
    result = solved(units, [70, 100], uncertainty=uncertainty)
    assert result.dispatch_mw["G"][0] == near(70)
    assert 75 - 0.01 <= result.dispatch_mw["G"][1] <= 80 + 0.01
    assert solved(units, [10, 10], uncertainty=uncertainty).commitment["G"] == [0, 0]
