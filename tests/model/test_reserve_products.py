"""Reserve products, on cases worked on paper."""

import pytest

from solver_core import InvalidInputError, check_schedule, solve
from tests.builders import box, farm, ramp, reach, request, store, unit
from tests.model.solving import answer, any_size, cost, near, schedule, solved


def asking(mw, name="R", penalty=None, **rules):
    """One product, and one requirement for it."""
    need = {"id": name, "product": name, "requirement_mw": mw, "shortfall_penalty_per_mwh": penalty}
    return {"reserve_products": [{"id": name, **rules}], "reserves": [need]}


def together(*parts, nested=False):
    joined = {key: [part[key][0] for part in parts] for key in parts[0]}
    for inner, outer in zip(joined["reserves"], joined["reserves"][1:] * nested, strict=False):
        inner["counts_towards"] = outer["id"]
    return joined


def offers(**terms):
    return {"reserve_offers": terms}


def most_held(units, load=(50,), *, rules=None, **sections):
    """What is held where each MW that is missing costs 1."""
    result = solved(units, list(load), **asking(500, penalty=1, **(rules or {})), **sections)
    return [500 - entry.mw for entry in result.slack]


@any_size
def test_a_product_is_priced_at_its_offer_plus_the_energy_that_it_displaces(scale):
    # Only the cheap unit can hold it, so the dear one takes over 20 MW at 30 more.
    cheap = unit("cheap", 10, **offers(R={"price_per_mwh": 4}))
    dear = unit("dear", 40, **offers(R={"max_mw": 0}))
    result = solved([cheap, dear], [100], scale=scale, period_minutes=30, **asking(20))
    assert result.reserve_products_mw["R"].units == {"cheap": near([20])}
    assert (result.cost.energy, result.cost.reserves) == near((800, 40))
    assert result.reserve_prices_per_mwh == {"R": near([34])}
    assert result.reserve_mw == {}


def test_plain_spinning_reserve_is_priced_too_and_shares_the_room_of_a_product():
    sections = asking(15)
    sections["reserves"].append({"id": "spin", "requirement_mw": 10, "units": ["cheap"]})
    units = [unit("cheap", 10), unit("dear", 40, **offers(R={"max_mw": 0}))]
    result = solved(units, [100], **sections)
    assert result.dispatch_mw["cheap"] == near([75])
    assert result.reserve_prices_per_mwh == {"R": near([30]), "spin": near([30])}


def test_a_running_unit_holds_what_it_can_ramp_in_time_and_has_room_for():
    steam = unit("G", 0, min_mw=42, initial_mw=50, ramp_up_mw_per_h=60, ramp_down_mw_per_h=120)
    assert most_held([steam], rules={"response_minutes": 5}) == near([5])
    assert most_held([steam], rules={"response_minutes": 90}) == near([50])
    assert most_held([steam], rules={"response_minutes": 3, "direction": "down"}) == near([6])
    assert most_held([steam], rules={"direction": "down"}) == near([8])


def test_only_the_surplus_of_a_faster_product_counts_towards_a_slower_one():
    units = [unit("G", 0, **offers(fast={"price_per_mwh": 2}, slow={"price_per_mwh": 5}))]
    both = asking(10, "fast", response_minutes=5), asking(20, "slow")
    assert cost(units, [50], **together(*both)) == near(120)
    result = solved(units, [50], **together(*both, nested=True))
    assert result.reserve_products_mw["fast"].units == {"G": near([30])}
    assert result.reserve_prices_per_mwh == {"fast": near([2]), "slow": near([2])}


def test_nested_products_share_a_units_ramp():
    # Ten minutes give 10 MW in all, of which the first five minutes' 4 MW are spoken for.
    both = asking(4, "fast", response_minutes=5), asking(20, "slow", penalty=7)
    result = solved([unit("G", 0, **ramp(60))], [50], **together(*both, nested=True))
    assert [(entry.id, entry.mw) for entry in result.slack] == [("slow", near(14))]
    assert result.reserve_prices_per_mwh == {"fast": near([7]), "slow": near([7])}


def test_an_idle_unit_holds_reserve_once_it_could_start():
    fields = {"no_load": 900, "startup_limit_mw": 30, "min_down_h": 2, "initial_status_h": -1}
    units, idle = (
        [unit("G", 0), unit("T", 9, quick_start=True, **fields)],
        {"held_by": ["idle_units"]},
    )
    assert most_held(units, [50, 50], rules=idle) == near([0, 30])
    assert most_held(units, [50, 50], rules=idle | {"held_in_min_down": True}) == near([30, 30])
    units[1] = unit("T", 9, **fields)
    assert most_held(units, [50, 50], rules=idle) == near([0, 0])
    units[1] |= offers(R={"idle_mw": 12})
    assert most_held(units, [50, 50], rules=idle) == near([0, 12])


def test_a_store_needs_the_power_and_the_energy():
    levels = {"initial_level_mwh": 20, "final_min_level_mwh": 20, "final_max_level_mwh": 20}
    battery = store("S", mwh=29, charge_efficiency=0.9, discharge_efficiency=0.8, **levels)

    def held(**rules):
        return most_held([unit("G", 0)], rules={"held_by": ["storage"], **rules}, storage=[battery])

    assert held() == near([16])
    assert held(sustained_minutes=15) == near([50])
    assert held(direction="down") == near([10])


def test_a_farm_holds_what_it_leaves_unused():
    wind = farm("W", [40], min_mw=15)
    result = solved([unit("G", 10)], [50], farms=[wind], **asking(8, held_by=["renewables"]))
    assert result.curtailment_mw == {"W": near([8])}
    assert result.reserve_prices_per_mwh == {"R": near([10])}
    down = {"held_by": ["renewables"], "direction": "down"}
    assert most_held([unit("G", 10)], rules=down, farms=[wind]) == near([25])


def test_a_unit_keeps_to_its_regulation_range_only_while_it_regulates():
    cheap = unit("cheap", 10, regulation_max_mw=80, regulation_cost_per_h=6)
    dear = unit("dear", 40, **offers(R={"max_mw": 0}))
    result = solved([cheap, dear], [100, 100], **asking([5, 0], regulating=True))
    assert result.dispatch_mw["cheap"] == near([75, 100])
    assert result.cost.reserves == near(6)


@pytest.mark.parametrize(("sharing", "held"), [("none", 10), ("period", 5), ("mean", 10)])
def test_a_product_may_use_up_the_ramp_between_periods(sharing, held):
    # The load takes 30 of 60 MW. A MW within ten minutes takes six, or three if it is new.
    sections = asking([0, 500], penalty=1, ramp_sharing=sharing)
    result = solved([unit("G", 0, initial_mw=40, **ramp(60))], [40, 70], **sections)
    assert result.reserve_products_mw["R"].units == {"G": near([0, held])}


def test_a_scenario_may_use_what_is_held():
    units, errors = [unit("G", 10, **reach(20))], box(loads={"A": [20]})
    assert cost(units, [80], uncertainty=errors, **asking(20)) == near(800)


def test_a_product_that_nothing_can_hold_is_named_as_the_cause():
    result = answer([unit("G", 10)], [50], **asking(5, held_by=["storage"]))
    assert [(c.kind, c.id, c.mw) for c in result.explanation.conflicts] == [
        ("reserve_shortfall", "R", near(5))
    ]


def test_a_given_schedule_says_who_holds_each_product():
    data = request([unit("G", 10)], [90], **asking(10))

    def faults(given):
        return check_schedule({"request": data, "schedule": given}).schedule_faults

    def holding(**units):
        return schedule(G=[90]) | {"reserve_products_mw": {"R": {"units": units}}}

    assert faults(solve(data)) == faults(holding(G=[10])) == []
    assert faults(holding(G=[7])) == ["reserve R, period 0: is short by 3"]
    assert faults(holding(G=[12])) == ["unit G, period 0: its upward reserve exceeds its room by 2"]
    for given, words in ((schedule(G=[90]), "is required"), (holding(H=[1]), "no such id")):
        with pytest.raises(InvalidInputError, match=f"reserve_products_mw.R.*{words}"):
            faults(given)
