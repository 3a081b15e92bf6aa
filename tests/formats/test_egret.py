import pytest

from tests.formats.egret_variants import BASE, PLAIN, STORE, VARIANTS, variant
from tests.formats.samples import converted, cost, noted, refusal, series


@pytest.mark.parametrize("name", VARIANTS)
def test_the_optimum_is_the_one_worked_on_paper(name):
    edits, optimum = VARIANTS[name]
    assert cost(variant(edits)) == pytest.approx(optimum)


def test_defaults_and_fields_that_egret_ignores_are_reported():
    conversion = converted(variant({f"{BASE}.must_run": 1, f"{BASE}.agc_capable": True}))
    assert {"generator.must_run", "generator.agc_capable", "bus.base_kv"} == set(
        noted(conversion, "no_effect")
    )
    assert noted(conversion, "default")["generator.startup_capacity"] == ["base", "peak"]
    assert conversion.request.penalties.unserved_load_per_mwh == 1e6


def test_a_fast_start_unit_is_a_quick_start():
    units = converted(variant({f"{BASE}.fast_start": True})).request.network.thermal_units
    assert [unit.quick_start for unit in units] == [True, False]


def test_time_keys_that_are_times_give_the_start():
    conversion = converted(variant({"system.time_keys": ["2020-07-06 00:00", "2020-07-06 01:00"]}))
    assert conversion.request.forecast.start.isoformat() == "2020-07-06T00:00:00+00:00"


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("elements.fuel_supply", {"gas": {"fuel_available": 3}}, "fuel_supply (gas)"),
        ("elements.security_constraint", {"sc": {}}, "security_constraint (sc)"),
        ("elements.reactor", {"r": {}}, "elements.reactor"),
        ("elements.branch.AB.planned_outage", series(False, True), "planned_outage (AB)"),
        (f"{BASE}.startup_curve", [5], "startup_curve (base)"),
        (f"{BASE}.aux_fuel_capable", True, "aux_fuel_capable (base)"),
    ],
)
def test_what_is_not_modelled_is_refused_unless_dropped(path, value, named):
    case = variant({path: value})
    assert named in refusal(case)
    assert cost(case, drop_unsupported=True) == pytest.approx(PLAIN)


def test_one_refusal_lists_everything():
    store = STORE | {"ramp_up_input_60min": 1}
    message = refusal(variant({"elements.storage": {"s": store}, f"{BASE}.shutdown_curve": [5]}))
    assert "storage.ramp_up_input_60min (s)" in message
    assert "generator.shutdown_curve (base)" in message
