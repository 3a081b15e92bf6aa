"""The PyPSA reader, held against PyPSA on random networks."""

import pytest

from solver_core import ConvertOptions, InvalidInputError, convert
from tests.formats.samples import noted, solved
from tests.oracle.seeds import run_seeds

pypsa = pytest.importorskip("pypsa", "1.4")
pytestmark = pytest.mark.filterwarnings("ignore")

from tests.peers.random_networks import OPTIONAL, ROTATION, SIZES, components, random_network  # noqa: E402

_MOVES = {"ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down"}
_STORAGE = {"p_set", "sign", "marginal_cost_quadratic", "marginal_cost_storage"}
REFUSED = {
    "Generator": {"e_sum_min", "e_sum_max", "maintainable"},
    "Link": {"committable", "maintainable", "marginal_cost_quadratic", "delay", *_MOVES},
    "Transformer": {"phase_shift_min", "phase_shift_max"},
    "StorageUnit": {"p_dispatch_set", "p_store_set", *_STORAGE},
    "Store": _STORAGE,
}


def converted(n, folder, form, **options):
    path = folder / f"network{form}"
    {"": n.export_to_csv_folder, ".nc": n.export_to_netcdf, ".xlsx": n.export_to_excel}[form](path)
    return convert(path, ConvertOptions(**options))


def optimum(n):
    n.optimize.fix_optimal_capacities()
    for kind, size in SIZES.items():
        n.components[kind].static[f"{size}_set"] = float("nan")  # it fails on a fixed capacity
    options = {"mip_rel_gap": 0, "output_flag": False, "time_limit": 20}
    _, condition = n.optimize(solver_name="highs", solver_options=options)
    return n.objective if condition == "optimal" else None


def without(n, notes):
    """The network, with all that these notes name set back to its default."""
    n = n.copy()
    for field, ids in notes.items():
        kind, _, key = field.partition(".")
        component = n.components[kind]
        if key not in ("active", "bus"):
            component.static.loc[ids, key] = component.defaults["default"][key]
            if key in component.dynamic:
                component.dynamic[key] = component.dynamic[key].drop(columns=ids, errors="ignore")
    return n


def test_a_random_network_costs_what_it_does_in_pypsa(tmp_path_factory):
    def trial(seed):
        n, form = random_network(seed), ["", ".xlsx", "", "", ".nc"][seed % 5]
        try:
            conversion = converted(n, tmp_path_factory.mktemp("given"), form)
        except InvalidInputError:
            assert optimum(n) is None
            yield "refused as infeasible"
            return
        bare = without(n, noted(conversion, "no_effect"))
        again = converted(bare, tmp_path_factory.mktemp("bare"), form).request
        assert (again.network, again.forecast) == (
            conversion.request.network,
            conversion.request.forecast,
        )

        result, expected = solved(conversion), optimum(n)
        if n.model.termination_condition not in ("optimal", "infeasible"):
            yield "PyPSA's solver fails"  # HiGHS does on some quadratic programs
            return
        texts = [note.text for note in conversion.notes if note.kind == "approximated"]
        looser = any("ramp rows" in text for text in texts)
        tighter = any("stays on" in text for text in texts)
        found, expected = (
            float("inf") if cost is None else cost
            for cost in (result.cost and result.cost.total, expected)
        )
        tolerance = 3e-4 if any("chords" in text for text in texts) else 1e-6
        same = found == pytest.approx(expected, rel=tolerance)
        assert same or (looser and found < expected) or (tighter and found > expected)
        yield "differs as noted" if not same else "agrees" if result.cost else "infeasible"

    run_seeds(trial, ROTATION, {"agrees": ROTATION}, quick=2)


def test_every_attribute_is_varied_or_refused(tmp_path):
    n = random_network(0)
    varied = {
        (kind, key) for seed in range(ROTATION) for kind, _, of in components(seed) for key in of
    }
    refused = {(kind, key) for kind, keys in REFUSED.items() for key in keys}
    inputs = set()
    for kind in OPTIONAL:
        defaults = n.components[kind].defaults.drop("name")
        inputs |= {(kind, key) for key in defaults.index[defaults["status"] != "Output"]}
    assert inputs - varied == refused

    for kind, key in refused:
        table = n.components[kind].static
        table[key] = True if table[key].dtype == bool else 2
    dropped = noted(converted(n, tmp_path, "", drop_unsupported=True), "dropped")
    assert set(dropped) == {f"{n.components[kind].list_name}.{key}" for kind, key in refused}
