"""Coordinates and technologies come through each reader, and a bad one refuses no case."""

import json
from collections import Counter

import numpy as np
import pytest

from solver_core import convert
from tests.builders import edit
from tests.formats import samples
from tests.formats.samples import MATPOWER, converted, mat_file, noted

pytestmark = pytest.mark.filterwarnings("ignore")


def places(conversion):
    return [bus.model_dump(exclude={"id"}) for bus in conversion.request.network.buses]


def technologies(conversion):
    network = conversion.request.network
    return [each.technology for each in network.thermal_units + network.renewables]


def with_columns(case, name, *lines):
    rows = zip(case[name].splitlines(), lines, strict=True)
    return case | {name: "".join(f"{row},{more}\n" for row, more in rows)}


@pytest.mark.parametrize("second", ["NA,NA", "33.5,", "-114,33.5", "north,west"])
def test_rts_gmlc(second):
    case = with_columns(samples.rts_gmlc(), "SourceData/bus.csv", "lat,lng", "33.4,-113.8", second)
    conversion = converted(with_columns(case, "SourceData/gen.csv", "Fuel", "C", "NA"))
    assert places(conversion) == [{"latitude_deg": 33.4, "longitude_deg": -113.8}, {}]
    assert technologies(conversion) == ["coal", "wind"]
    unplaced = noted(conversion, "no_effect").get("bus.csv.lat")
    assert unplaced == (None if second == "NA,NA" else ["102"])


def test_the_published_rts_gmlc(real_data):
    conversion = convert(real_data / "formats/rts-gmlc/RTS_Data.tar.gz")
    assert all(
        32 < p["latitude_deg"] < 37 and p["longitude_deg"] < -113 for p in places(conversion)
    )
    # Counted in gen.csv's `Category`.
    thermal = {"combined cycle": 10, "gas turbine": 27, "oil": 19, "coal": 16, "nuclear": 1}
    assert Counter(technologies(conversion)) == thermal | {"hydro": 20, "solar": 56, "wind": 4}


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({"fuel": "G"}, "gas"),
        ({"fuel": "NG", "unit_type": "CT"}, "gas turbine"),
        ({"fuel": "Oil", "unit_type": "CT"}, "oil"),
        ({"fuel": " Peat\n"}, "peat"),
        ({"fuel": ["G"], "unit_type": 7}, None),
    ],
)
def test_egret(labels, expected):
    case = samples.egret()
    generators = case["elements"]["generator"]
    generators["peak"] |= labels
    generators["farm"] = {"generator_type": "renewable", "bus": "A", "p_max": 5, "fuel": "W"}
    assert technologies(converted(case)) == [None, expected, "wind"]


def test_unitcommitment_jl():
    case = edit(edit(samples.ucjl(), "Buses.B.Latitude", 41.7), "Buses.B.Longitude", -88)
    conversion = converted(case)
    assert places(conversion) == [{}, {"latitude_deg": 41.7, "longitude_deg": -88}]
    assert "Buses.Latitude" not in noted(conversion, "no_effect")


def test_matpower_s_names_stay_with_their_rows():
    stopped = "mpc.gen = [\n1 0 0 0 0 1 100 0 100 0;"
    case = MATPOWER.replace("mpc.gen = [", stopped).replace("st = [", "st = [\n2 0 0 3 0 1 0 0;")
    named = "mpc.genfuel = {'coal'; 'ng'; 'unknown'};\nmpc.gentype = {'ST'; 'CT'; 'NG'};"
    assert technologies(converted(case + named)) == ["combined cycle", "nuclear"]
    short = converted(case + "mpc.genfuel = {'coal'; 'ng'};")
    assert technologies(short) == [None, None]
    assert "genfuel" in noted(short, "no_effect")


def test_matpower_s_binary_file():
    content = mat_file(genfuel=np.array([["dfo"], ["wind"]], object))
    assert technologies(convert({"case.mat": content})) == ["oil", "wind"]


@pytest.mark.parametrize(("comment", "expected"), [("NG", "gas"), ("the town's", None)])
def test_pglib_opf_s_comments(comment, expected):
    case = MATPOWER.replace("100 0;\n    2 40", "100 0; % COW\n % NUC\n 2 40")
    case = case.replace("100 0;\n];", f"100 0; % {comment}\n];")
    assert technologies(converted(case)) == ["coal", expected]


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("4.5,0", {"latitude_deg": 0, "longitude_deg": 4.5}),
        ("450,120", {"x": 450, "y": 120}),
    ],
)
def test_pypsa(first, expected):
    pytest.importorskip("pypsa")
    case = with_columns(samples.pypsa_folder(), "buses.csv", "x,y", first, "0,0")
    case = with_columns(case, "generators.csv", "carrier,p_min_pu", "CCGT,0", "import,-1")
    conversion = converted(case)
    assert places(conversion) == [expected, {}]
    assert technologies(conversion) == ["CCGT", "import"]


def test_pandapower():
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    point, bare = pp.create_bus(net, 110, geodata=(3, -4), index=7), pp.create_bus(net, 110)
    busbar = pp.create_bus(net, 110, coords=[[1, 2], [5, 2]])
    pp.create_ext_grid(net, point)
    for bus, label in ((bare, "CHP"), (busbar, "wye")):
        pp.create_line(net, point, bus, 9, "149-AL1/24-ST1A 110.0")
        pp.create_sgen(net, bus, 1, type=label, controllable=True, min_p_mw=0, max_p_mw=5)
    conversion = converted(json.loads(pp.to_json(net)))
    assert places(conversion) == [{"x": 3, "y": -4}, {}, {"x": 1, "y": 2}]
    assert technologies(conversion) == [None, "CHP", None]


def test_pandapower_before_version_3():
    pytest.importorskip("pandapower")
    case, cells = samples.pandapower(), {"columns": ["x", "y"], "index": [20], "data": [[1.5, 2]]}
    case["_object"]["bus_geodata"] = case["_object"]["bus"] | {"_object": json.dumps(cells)}
    assert places(converted(case)) == [{}, {"x": 1.5, "y": 2}]
