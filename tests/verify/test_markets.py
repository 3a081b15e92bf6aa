"""The verifier on reserve products, spill, cyclic levels and link losses, written by hand."""

import pytest

from tests.builders import edit, farm, link, ramp, reach, request, store, unit
from tests.verify.test_on_paper import problems
from tests.verify.test_reacting import certified

HELD, G, FAST = "reserve_products_mw", "network.thermal_units.G", "network.reserve_products.fast"
S, CABLE = "network.storage.S", "network.hvdc_links.AB"


def day():
    """A request and a schedule that meets it, in one document."""
    kinds = ["running_units", "idle_units", "storage", "renewables"]
    data = request(
        [
            unit("G", 0, min_mw=40, initial_mw=50, **ramp(60)),
            unit("T", 0, max_mw=20, quick_start=True),
        ],
        {"A": [55], "B": [7]},
        farms=[farm("W", [12])],
        storage=[store("S", mwh=10, inflow_mw=8, cyclic=True)],
        hvdc_links=[link("AB", efficiency=0.8, fixed_loss_mw=1)],
        reserve_products=[
            {"id": "fast", "response_minutes": 5, "regulating": True},
            {"id": "slow", "held_by": kinds},
            {"id": "down", "direction": "down"},
        ],
        reserves=[
            {"id": "fast", "product": "fast", "requirement_mw": 3, "counts_towards": "slow"},
            {"id": "slow", "product": "slow", "requirement_mw": 22},
            {"id": "down", "product": "down", "requirement_mw": 6},
        ],
    )
    slow = {"units": {"G": [5], "T": [10]}, "storage": {"S": [4]}, "renewables": {"W": [2]}}
    tables = {
        HELD: {"fast": {"units": {"G": [4]}}, "slow": slow, "down": {"units": {"G": [6]}}},
        "renewable_dispatch_mw": {"W": [10]},
        "curtailment_mw": {"W": [2]},
        "storage": {
            "S": {"charge_mw": [0], "discharge_mw": [5], "level_mwh": [4], "spill_mw": [3]}
        },
        "hvdc_flows_mw": {"AB": [10]},
        "hvdc_losses_mw": {"AB": [3]},
        "hvdc_reversed": {"AB": [False]},
    }
    return data | tables, list(tables)


def found(*changes):
    data, names = day()
    for path, value in changes:
        edit(data, path, value)
    tables = {name: data.pop(name) for name in names}
    return "; ".join(problems(data, {"G": [50], "T": [0]}, **tables))


def test_the_day_passes():
    assert found() == ""


FAULTS = [
    (f"{HELD}.fast.units.G", [2], "reserve fast, period 0: is short by 1"),
    (f"{HELD}.fast.units.G", [3], "reserve slow, period 0: is short by 1"),
    ("network.reserves.fast.counts_towards", None, "reserve slow, period 0: is short by 1"),
    ("network.reserves.slow.storage", [], "reserve slow, period 0: is short by 4"),
    (f"{HELD}.fast.units.G", [6], "unit G, period 0: fast is above its limit by 1"),
    (f"{HELD}.slow.units.G", [7], "slow with faster products is above its limit by 1"),
    (f"{HELD}.fast.units.T", [1], "unit T, period 0: fast is above its limit by 1"),
    (f"{HELD}.fast.storage", {"S": [1]}, "store S, period 0: fast is above its limit by 1"),
    (f"{HELD}.ghost", {}, "names product ghost, which does not exist"),
    (f"{HELD}.slow.storage.S", [5], "its upward reserve outlasts its level by 1"),
    (
        f"{HELD}.slow.renewables.W",
        [3],
        "renewable W, period 0: its upward reserve exceeds its room",
    ),
    (f"{S}.max_discharge_mw", 8, "store S, period 0: its upward reserve exceeds its room by 1"),
    ("network.thermal_units.T.quick_start", False, "unit T, period 0: slow is above its limit"),
    ("network.thermal_units.T.min_down_h", 25, "cannot start, but holds slow by 10"),
    (f"{G}.reserve_offers", {"down": {"max_mw": 5}}, "down is above its limit by 1"),
    (f"{G}.regulation_max_mw", 58, "its upward reserve exceeds its room by 1"),
    (f"{G}.regulation_min_mw", 45, "its downward reserve exceeds its room by 1"),
    (f"{G}.regulation_cost_per_h", 2, "cost.reserves is 0, but comes to 2"),
    (f"{G}.reserve_offers", {"slow": {"price_per_mwh": 3}}, "cost.reserves is 0, but comes to 15"),
    ("storage.S.spill_mw", [9], "spill is above its limit by 1"),
    ("storage.S.spill_mw", None, "the level does not follow from the power by 3"),
    (f"{S}.spill_cost_per_mwh", 2, "cost.storage is 0, but comes to 6"),
    ("initial_state", {"storage_levels_mwh": {"S": 6}}, "misses the one that it started from by 2"),
    ("hvdc_losses_mw", {}, "hvdc_losses_mw is wrong by 3"),
    ("hvdc_reversed.AB", [True], "link AB, period 0: flow is above its limit by 10"),
    (f"{CABLE}.efficiency", 0.7, "bus B, period 0: its island is out of balance by 1"),
    (f"{CABLE}.cost_per_mwh", 2, "cost.hvdc_links is 0, but comes to 20"),
]


@pytest.mark.parametrize(("path", "value", "words"), FAULTS)
def test_each_fault_is_found(path, value, words):
    assert words in found((path, value))


def test_a_shared_ramp_counts_from_a_known_output_only():
    # 4 MW within five minutes take 48 of the 60 MW.
    shares = (f"{FAST}.ramp_sharing", "period"), (f"{G}.min_mw", 30), (f"{G}.cost_curve.0.mw", 30)
    assert (
        found(*shares, (f"{G}.initial_mw", 38)) == found(*shares, (f"{G}.initial_mw", None)) == ""
    )
    assert "upward reserve exceed its ramp by 1" in found(*shares, (f"{G}.initial_mw", 37))


def test_the_loss_of_a_unit_is_made_up_net_of_a_links_losses():
    def faults(mw):
        units = [unit("G", 0, bus="B"), unit("H", 0, **reach(mw))]
        links = [link("AB", efficiency=0.8, corrective_mw=99)]
        data = request(units, {"B": [40]}, hvdc_links=links, contingencies={"units": ["G"]})
        return problems(data, {"G": [40], "H": [0]}, on={"H": [1]}, hvdc_flows_mw={"AB": [0]})

    assert faults(50) == []
    assert faults(45) == ["unit G, period 0: its loss leaves 4 MW uncovered"]


def test_a_schedule_may_not_spill_what_its_band_counts_on():
    def faults(spill):
        data = request(
            [unit("G", 0)], [50, 50], storage=[store("S", inflow_mw=[10, 0], corrective_mw=10)]
        )
        use = {"charge_mw": [0, 0], "discharge_mw": [0, 0], "level_mwh": [10 - spill] * 2}
        use |= {"spill_mw": [spill, 0], "band_mw": {"low": [0, 0], "high": [0, 8]}}
        return certified(data, {"G": [50, 50]}, storage={"S": use})

    assert faults(2) == []
    assert faults(3) == ["store S, period 1: the band can drain it below its limit by 1"]
