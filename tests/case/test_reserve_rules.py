"""Faults in reserve products, cyclic stores and lossy links."""

import pytest

from solver_core import parse_request
from tests.builders import edit, link, request, store, unit
from tests.case.test_validation import faults

FAST, SLOW = "network.reserves.fast", "network.reserves.slow"
OFFERS, STORE = "network.thermal_units.G.reserve_offers", "network.storage.S"


def market():
    return request(
        [unit("G", 10, initial_mw=None, reserve_offers={"five": {"max_mw": [5, 5]}})],
        [50, 50],
        storage=[store("S", cyclic=True, inflow_mw=1, mw=5)],
        hvdc_links=[link("AB", efficiency=0.8)],
        reserve_products=[
            {"id": "five", "response_minutes": 5},
            {"id": "ten", "held_by": ["idle_units"]},
        ],
        reserves=[
            {"id": "fast", "product": "five", "requirement_mw": 1, "counts_towards": "slow"},
            {"id": "slow", "product": "ten", "requirement_mw": 1},
            {"id": "zonal", "product": "five", "requirement_mw": 1},
        ],
    )


MISTAKES = [
    (f"{FAST}.product", "Five", "[0].product", 'not in network.reserve_products, but "five" is'),
    (f"{FAST}.counts_towards", "none", "counts_towards", "is not in network.reserves"),
    (f"{FAST}.counts_towards", "fast", "counts_towards", "leads back to this requirement"),
    (f"{SLOW}.product", None, "counts_towards", "needs a product in both"),
    (f"{SLOW}.counts_towards", "fast", "counts_towards", "needs a faster response"),
    ("network.reserves.zonal.counts_towards", "slow", "counts_towards", "would count a MW twice"),
    ("network.reserve_products.five.direction", "down", "counts_towards", "is for upward reserve"),
    ("network.reserve_products.ten.direction", "down", "held_by", "no output to lower"),
    (f"{FAST}.storage", ["S"], "[0].storage", "is held by running_units only"),
    (f"{FAST}.renewables", ["W"], "renewables[0]", "is not in network.renewables"),
    (f"{OFFERS}.nine", {}, "reserve_offers.nine", "is not in network.reserve_products"),
    (f"{OFFERS}.five.max_mw", [5], "five.max_mw", "has 1 value, but the forecast has 2"),
    (f"{OFFERS}.five.price_per_mw", 5, "five.price_per_mw", "did you mean price_per_mwh"),
    (f"{STORE}.reserve_offers", {"ten": {"idle_mw": 1}}, "idle_mw", "for thermal units only"),
    (f"{STORE}.initial_level_mwh", 5, "initial_level_mwh", "is free in a cyclic store"),
    (f"{STORE}.inflow_mw", [1], "inflow_mw", "has 1 value"),
    (f"{STORE}.min_level_mwh", [0, 101], "min_level_mwh", "above max_level_mwh"),
    ("initial_state", {"storage_levels_mwh": {"S": 103}}, "cyclic", "can end only at 93 to 100"),
    ("network.hvdc_links.AB.reverse_efficiency", 1.3, "reverse_efficiency", "would make energy"),
]


def test_the_market_is_valid():
    assert parse_request(market()).network.thermal_units[0].initial_mw is None


@pytest.mark.parametrize(("path", "value", "where", "words"), MISTAKES)
def test_each_mistake_is_named(path, value, where, words):
    found = faults(edit(market(), path, value))
    assert any(fault.path.endswith(where) and words in fault.cause for fault in found), found
