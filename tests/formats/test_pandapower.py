"""pandapower's own optimum is the expected one."""

import json
import random
import sys

import pytest

from solver_core import convert
from tests.builders import edit
from tests.formats import samples
from tests.formats.samples import converted, cost, noted, refusal, solved
from tests.oracle.seeds import run_seeds

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def pp():
    return pytest.importorskip("pandapower")


def test_a_path_in_place_of_a_table_is_not_opened(tmp_path):
    case = samples.pandapower()
    (path := tmp_path / "bus.json").write_text(case["_object"]["bus"]["_object"])
    assert "bus: must hold its data" in refusal(edit(case, "_object.bus._object", str(path)))


def test_an_index_cannot_fill_memory():
    case = json.loads(json.dumps(samples.pandapower()).replace("[10, 20]", "[10, 2e11]"))
    assert "bus.index: must be distinct whole numbers" in refusal(case)


def test_an_unknown_bus_is_refused_by_name():
    case = json.loads(json.dumps(samples.pandapower()).replace("[[10, 20, 9.0", "[[10, 15, 9.0"))
    assert "line.to_bus (line 10): 15 is not in the bus table" in refusal(case)


def test_no_module_that_the_file_names_is_imported(pp, tmp_path, monkeypatch):
    (tmp_path / "named_in_a_case.py").write_text("class Thing: ...")
    monkeypatch.syspath_prepend(tmp_path)
    named = {"_module": "named_in_a_case", "_class": "Thing", "_object": "{}"}
    case = samples.pandapower()
    cells = {"columns": ["object"], "index": [0], "data": [[named]]}
    case["_object"]["controller"] = case["_object"]["bus"] | {"_object": json.dumps(cells)}
    case["_object"]["name"] = named
    assert cost(case) == pytest.approx(70 * 10 + 20 * 30)
    assert "named_in_a_case" not in sys.modules
    assert "controller" in noted(converted(case), "no_effect")


def random_network(pp, seed):
    rng, net = random.Random(seed), pp.create_empty_network(sn_mva=[1, 100][seed % 2])
    a, b, c, twin, island = (pp.create_bus(net, 110, index=i) for i in rng.sample(range(9, 40), 5))
    middle, low = pp.create_bus(net, 20), pp.create_bus(net, 10)
    for ends in ((a, b), (b, c), (twin, a), (a, c)):
        rating = {"max_loading_percent": rng.uniform(25, 60), "parallel": rng.choice([1, 2])}
        last = pp.create_line(net, *ends, rng.uniform(9, 60), "149-AL1/24-ST1A 110.0", **rating)
    pp.create_switch(net, c, twin, "b", z_ohm=rng.choice([0, 2]))
    pp.create_switch(net, a, last, "l", closed=rng.random() < 0.5)
    taps = {"tap_pos": rng.randint(-3, 3), "max_loading_percent": 70}
    pp.create_transformer(net, b, middle, "40 MVA 110/20 kV", **taps)
    pp.create_transformer3w(net, c, middle, low, "63/25/38 MVA 110/20/10 kV", **taps)
    net.trafo["shift_degree"] = rng.uniform(-2, 2)
    pp.create_impedance(net, a, b, 0.01, 0.2, 30, in_service=rng.random() < 0.5)
    pp.create_shunt(net, b, 1, p_mw=rng.uniform(0, 2))
    pp.create_ward(net, c, 2, 0, 1, 0)
    pp.create_xward(net, b, 1, 0, 1, 0, 1, 5, 1)
    pp.create_gen(net, c, 4, min_p_mw=0, max_p_mw=9, controllable=False)
    pp.create_sgen(net, b, 9, scaling=0.5, min_p_mw=0, max_p_mw=7, controllable=False)
    for bus in (b, twin, middle, low, island):
        pp.create_load(
            net, bus, rng.uniform(8, 25), scaling=rng.uniform(0.8, 1), controllable=False
        )
    free = {"controllable": True, "min_p_mw": rng.uniform(0, 3), "max_p_mw": 70}
    for kind, index, price in (
        ("ext_grid", pp.create_ext_grid(net, a, min_p_mw=-20, max_p_mw=200), 10),
        ("gen", pp.create_gen(net, twin, 0, **free), 30),
        ("sgen", pp.create_sgen(net, middle, 0, **free), 45),
        ("load", pp.create_load(net, low, 0, **free | {"min_p_mw": 0, "max_p_mw": 9}), -40),
        ("storage", pp.create_storage(net, b, 0, 9, **free | {"min_p_mw": -5}), -20),
    ):
        price *= rng.uniform(0.8, 1.2)
        if seed % 3 == 0 and price > 0:
            pp.create_pwl_cost(net, index, kind, [[0, 20, price], [20, 200, price + 9]])
        else:
            bend = 0.1 * (seed % 3 == 1 and price > 0)
            pp.create_poly_cost(net, index, kind, price, cp2_eur_per_mw2=bend)
    losses = (
        rng.uniform(0, 5),
        rng.uniform(0, 0.5) * (net.sn_mva == 1),
    )  # else it is taken as per unit
    pp.create_dcline(net, *rng.sample([a, c], 2), rng.choice([5, -5]), *losses, 1, 1, max_p_mw=12)
    return net


def test_a_random_network_costs_what_it_does_in_pandapower(pp):
    def trial(seed):
        net = random_network(pp, seed)
        result = solved(convert({"net.json": pp.to_json(net).encode()}))
        try:
            pp.rundcopp(net)
        except pp.OPFNotConverged:
            yield "pandapower fails"
            return
        assert result.cost.total == pytest.approx(net.res_cost, rel=3e-4)
        yield "agrees"

    run_seeds(trial, 3, {"agrees": 3})
