"""PyPSA's own optimum is the expected one."""

import re
from datetime import date

import pandas as pd
import pytest

from solver_core import InvalidInputError
from solver_core.formats.conversion import convert
from solver_core.formats.schema import ConvertOptions
from tests.formats.samples import converted, cost, noted, pypsa_folder, refusal, solved, zipped

pypsa = pytest.importorskip("pypsa")
h5py = pytest.importorskip("h5py")
pytestmark = pytest.mark.filterwarnings("ignore")


def network(hours=1.0):
    n = pypsa.Network()
    n.set_snapshots(pd.date_range("2020-01-01 22:00", periods=4, freq=pd.Timedelta(hours=hours)))
    n.snapshot_weightings = n.snapshot_weightings * hours
    n.add("Bus", ["A", "B", "C"], v_nom=[220, 220, 110])
    n.add("Line", "AB", bus0="A", bus1="B", x=30, s_nom=100, s_max_pu=[0.5, 0.5, 0.45, 0.6])
    n.add("Transformer", "AB", bus0="A", bus1="C", x=0.1, s_nom=150, tap_ratio=1.05, phase_shift=2)
    n.add("Transformer", "CB", bus0="C", bus1="B", x=0.1, s_nom=150)
    n.add("Link", "dc", bus0="B", bus1="A", p_nom=10, p_min_pu=-1)
    n.add("Load", "town", bus="B", p_set=[60, 150, 170, 70])
    limits = {"committable": True, "p_min_pu": 0.2}
    ramps = {f"ramp_limit_{way}": 0.3 for way in ("up", "down", "start_up", "shut_down")}
    n.add("Generator", "base", bus="A", p_nom=200, marginal_cost=10, p_init=45, **limits, **ramps)
    starts = {"start_up_cost": 90, "stand_by_cost": 40, "min_up_time": 3, "up_time_before": 0}
    n.add(
        "Generator", "peak", bus="B", p_nom=80, marginal_cost=[30, 32, 35, 30], **limits, **starts
    )
    n.add("Generator", "oil", bus="B", p_nom=90, marginal_cost=90)
    n.add("Generator", "wind", bus="C", p_nom=30, p_max_pu=[1, 0.2, 0, 0.6])
    n.add("Generator", "trade", bus="C", p_nom=8, p_min_pu=-1, marginal_cost=25)
    losses = {"efficiency_store": 0.9, "standing_loss": 0.05, "state_of_charge_initial": 20}
    n.add("StorageUnit", "dam", bus="B", p_nom=10, max_hours=2, marginal_cost=1, **losses)
    n.add("Store", "tank", bus="A", e_nom=6, e_initial=2, marginal_cost=2)
    return n


def optimum(n):
    n.optimize(solver_name="highs", solver_options={"mip_rel_gap": 0, "output_flag": False})
    return n.objective


def exported(n, folder, **options):
    n.export_to_netcdf(folder / "n.nc")
    return convert({"n.nc": (folder / "n.nc").read_bytes()}, ConvertOptions(**options))


def test_a_solved_network_gives_pypsas_optimum_from_either_form(tmp_path):
    expected = optimum(n := network(hours=0.5))
    conversion = exported(n, tmp_path)
    n.export_to_csv_folder(tmp_path / "csv")
    from_folder = convert(tmp_path / "csv").request
    assert from_folder.forecast == conversion.request.forecast
    assert from_folder.network.storage == conversion.request.network.storage
    assert solved(conversion).cost.total == pytest.approx(expected, rel=1e-6)


def test_a_piecewise_marginal_cost_gives_pypsas_optimum(tmp_path):
    n = network()
    if not hasattr(n.components["generators"], "piecewise"):
        pytest.skip("this PyPSA has no piecewise costs")
    n.add("Generator", "gas", bus="B", p_nom=60, marginal_cost={0.0: 0, 0.3: 12, 1.0: 33})
    assert solved(exported(n, tmp_path)).cost.total == pytest.approx(optimum(n), rel=1e-6)


def test_a_day_is_cut_from_the_snapshots(tmp_path):
    forecast = exported(network(), tmp_path, day=date(2020, 1, 2)).request.forecast
    assert (forecast.loads, forecast.start.day) == ({"town": [170, 70]}, 2)


def test_what_is_not_modelled_is_refused_unless_dropped(tmp_path):
    n = network()
    n.generators.loc["oil", ["p_nom_extendable", "e_sum_max"]] = True, 50
    n.links.loc["dc", "efficiency"] = 3
    n.add("GlobalConstraint", "lv_limit", type="transmission_volume_expansion_limit")
    n.add("GlobalConstraint", "co2", constant=5, sense="<=")
    with pytest.raises(InvalidInputError) as caught:
        exported(n, tmp_path)
    dropped = noted(exported(n, tmp_path, drop_unsupported=True), "dropped")
    assert (
        {fault.path for fault in caught.value.faults}
        == set(dropped)
        == {
            *("generators.p_nom_extendable", "generators.e_sum_max", "links.efficiency"),
            "global_constraints",
        }
    )
    assert dropped["global_constraints"] == ["co2"]


def one_bus(demand, **tables):
    """A folder with a load by snapshot, and a turbine at 70 a MWh beside the other generators."""
    case = {f"{name.replace('__', '-')}.csv": text for name, text in tables.items()}
    header, _, rows = case.get("generators.csv", "").partition("\n")
    rows = "".join(f"a,{row}\n" for row in [*rows.split(), "turbine,500,70"])
    return case | {
        "buses.csv": "name\na\n",
        "snapshots.csv": ",snapshot\n" + "".join(f"{t},{t}\n" for t in range(len(demand))),
        "loads.csv": "name,bus\ntown,a\n",
        "loads-p_set.csv": ",town\n" + "".join(f"{t},{mw}\n" for t, mw in enumerate(demand)),
        "generators.csv": f"name,bus,p_nom,marginal_cost,{header or 'type'}\n"
        + re.sub(r"(?m)^a,(\w+)", r"\1,a", rows),
    }


ON_PAPER = {
    "no ramp into the first snapshot": (
        one_bus([100, 30], generators="ramp_limit_down\ncoal,100,20,0.1"),
        20 * (40 + 30) + 70 * 60,
    ),
    "a set point of zero stops a unit": (
        one_bus(
            [80, 80, 80],
            generators="committable,p_min_pu,start_up_cost\ncoal,100,10,True,0.5,900",
            generators__p_set=",coal\n0,\n1,0\n2,\n",
        ),
        80 * (10 + 70 + 10) + 900,
    ),
    "modules run one by one": (
        one_bus([40], generators="committable,p_min_pu,p_nom_mod\ncoal,200,10,True,0.5,50"),
        40 * 10,
    ),
    "solved capacity": (
        one_bus([90], generators="p_nom_extendable,p_nom_opt\nnew,0,10,True,60"),
        60 * 10 + 30 * 70,
    ),
    "unlimited shedding": (one_bus([520], generators="type\nshed,inf,2e5"), 500 * 70 + 20 * 2e5),
    "shedding in kW": (one_bus([520], generators="sign\nshed,1e9,200,0.001"), 500 * 70 + 20 * 2e5),
    "a unit that can neither start nor stop": (
        one_bus(
            [80, 120],
            generators="committable,p_min_pu,ramp_limit_start_up,ramp_limit_shut_down\n"
            "nuclear,100,10,True,0.5,0.2,0.2",
        ),
        180 * 10 + 20 * 70,
    ),
    "a cyclic reservoir that spills": (
        one_bus(
            [5, 50],
            storage_units="name,bus,p_nom,max_hours,p_min_pu,efficiency_store,inflow,"
            "cyclic_state_of_charge\ndam,a,20,2,0,0,15,True\n",
        ),
        30 * 70,
    ),
}


@pytest.mark.parametrize("name", ON_PAPER)
def test_usual_settings_give_the_optimum_worked_on_paper(name):
    case, expected = ON_PAPER[name]
    assert cost(case) == pytest.approx(expected)


def test_a_later_day_starts_from_the_stored_results(tmp_path):
    n = network()
    n.generators_t.p["base"], n.generators_t.status["peak"] = [0, 90, 0, 0], [0, 1, 0, 0]
    base, peak, *_ = exported(n, tmp_path, day=date(2020, 1, 2)).request.network.thermal_units
    assert (base.initial_mw, base.initial_status_h, peak.initial_status_h) == (90, 3, 1)


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("loads.csv", "name,bus\ntown,A\ntown,B\n", "loads.name: 'town' is given more than once"),
        ("lines.csv", "name,bus0,bus1,x,S nom\nAB,A,B,1,70\n", "reads only as `s_nom`"),
        ("loads-p_set.csv", ",twon\n0,50\n1,90\n", "loads-p_set: has the column 'twon'"),
        (
            "lines.csv",
            "name,bus0,bus1,x\nAB,A,Z,1\n",
            'lines.bus1 (AB): once converted, "Z" is not in buses',
        ),
    ],
)
def test_a_refusal_names_the_networks_own_field(table, text, message):
    assert message in refusal(pypsa_folder() | {table: text})


def test_a_workbook_counts_against_the_limit_and_must_be_pypsas(tmp_path):
    pd.DataFrame({"mw": range(3000)}).to_excel(path := tmp_path / "n.xlsx")
    with pytest.raises(InvalidInputError, match="no sheet `buses`"):
        convert(path)
    with pytest.raises(InvalidInputError, match="limit of 100,000"):
        convert({"n.xlsx": path.read_bytes(), "readme": b""}, max_bytes=100_000)


def test_a_folder_saved_by_a_spreadsheet_reads_the_same():
    case = pypsa_folder()
    assert cost(case) == pytest.approx(10.5 * 120 + 30 * 20)
    case["generators.csv"] = "\ufeff" + case["generators.csv"].replace(",", ";").replace(".", ",")
    assert converted(case).request == converted(pypsa_folder()).request


def test_a_name_in_a_zip_writes_nothing_outside(tmp_path):
    files = {f"{tmp_path}/{name}": text for name, text in pypsa_folder().items()}
    assert convert({"n.zip": zipped(files)}).format == "pypsa"
    assert not list(tmp_path.iterdir())


def test_reading_asks_nothing_of_the_internet(monkeypatch):
    asked = []
    monkeypatch.setattr(pypsa.common.request, "urlopen", lambda *a, **k: asked.append(a))
    converted(pypsa_folder())
    assert not asked


@pytest.mark.parametrize("trick", ["link", "storage", "bomb"])
def test_a_netcdf_file_can_neither_name_a_file_nor_fill_memory(trick, tmp_path):
    (secret := tmp_path / "secret").write_bytes(b"12345678")
    with h5py.File(tmp_path / "n.nc", "w") as root:
        if trick == "link":
            root["buses_i"] = h5py.ExternalLink(str(secret), "/")
        elif trick == "storage":
            root.create_dataset("buses_i", (8,), "u1", external=[(str(secret), 0, 8)])
        else:
            root.create_dataset("buses_i", (10**11,), "f8", chunks=(1000,))
    with pytest.raises(InvalidInputError, match="limit" if trick == "bomb" else "outside the file"):
        convert(tmp_path / "n.nc")
