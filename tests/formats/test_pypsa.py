"""PyPSA's own optimum is the expected one."""

from datetime import date

import pandas as pd
import pytest

from solver_core import InvalidInputError
from solver_core.formats.conversion import convert
from solver_core.formats.schema import ConvertOptions
from tests.formats.samples import converted, cost, noted, pypsa_folder, solved, zipped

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
    n.links.loc["dc", "efficiency"] = 0.95
    n.storage_units.loc["dam", ["cyclic_state_of_charge", "inflow"]] = True, 3
    n.add("GlobalConstraint", "co2", constant=5, sense="<=")
    with pytest.raises(InvalidInputError) as caught:
        exported(n, tmp_path)
    dropped = noted(exported(n, tmp_path, drop_unsupported=True), "dropped")
    assert (
        {fault.path for fault in caught.value.faults}
        == set(dropped)
        == {
            *("generators.p_nom_extendable", "generators.e_sum_max", "links.efficiency"),
            *("storage_units.cyclic_state_of_charge", "storage_units.inflow", "global_constraints"),
        }
    )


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
