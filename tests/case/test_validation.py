import subprocess
import sys
from math import inf, nan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from solver_core import InvalidInputError, Request, parse_request
from solver_core.case.uncertainty import Errors
from solver_core.case.validation import error_day_faults, parse
from tests.builders import curve, edit, every_feature, request, unit


def faults(data, model=Request):
    with pytest.raises(InvalidInputError) as raised:
        parse(model, data)
    return raised.value.faults


BASE, PEAK = "network.thermal_units.base", "network.thermal_units.peak"
ERRORS, DAM = "uncertainty.errors", "network.storage.dam"
TIERS = f"{PEAK}.startup_cost.1"

# What is changed, and to what; then the end of the fault's path, its id and words of its cause.
MISTAKES = [
    ("network.buses.A.latitude_deg", 50, "[0].longitude_deg", "A", "since latitude_deg is given"),
    ("network.buses.A.y", 0, "buses[0].x", "A", "is required, since y is given"),
    ("network.buses.A.latitude_deg", 91, "[0].latitude_deg", "A", "at most 90, not 91"),
    ("network.buses.A.longitude_deg", -181, "[0].longitude_deg", "A", "at least -180"),
    (f"{BASE}.technology", "", "[0].technology", "base", "must not be empty"),
    (f"{BASE}.bus", "Z", "thermal_units[0].bus", "base", '"Z" is not in network.buses'),
    (f"{BASE}.bus", "a ", "thermal_units[0].bus", "base", 'not in network.buses, but "A" is'),
    (f"{BASE}.bus", 1, "thermal_units[0].bus", "base", "must be text in quotes, not 1"),
    (f"{BASE}.max_mw", ..., "[0].max_mw", "base", "is required"),
    (f"{BASE}.min_up", 2, "[0].min_up", "base", "unknown field; did you mean min_up_h?"),
    (f"{BASE}.max_mw", "150", "[0].max_mw", "base", 'must be a number or a list, not "150"'),
    (f"{BASE}.max_mw", True, "[0].max_mw", "base", "not true"),
    (f"{BASE}.max_mw", [150, nan, 150], "[0].max_mw[1]", "base", "finite number, not NaN"),
    (f"{BASE}.max_mw", inf, "[0].max_mw", "base", "finite number, not Infinity"),
    (f"{BASE}.max_mw", 10**400, "[0].max_mw", "base", "not a huge number"),
    (f"{BASE}.max_mw", [150, 150], "[0].max_mw", "base", "2 values, but the forecast has 3"),
    (f"{BASE}.max_mw", [150, 10, 150], "[0].min_mw", "base", "above max_mw (10) in period 1"),
    (f"{BASE}.max_mw", 0, "[0].min_mw", "base", "20 is above max_mw (0)"),
    (f"{BASE}.max_mw", 160, "[0].cost_curve", "base", "must cover min_mw to max_mw (20 to 160)"),
    (f"{BASE}.ramp_up_mw_per_h", -1, "ramp_up_mw_per_h", "base", "must be at least 0, not -1"),
    (f"{BASE}.startup_limit_mw", 19, "startup_limit_mw", "base", "could never start"),
    (f"{BASE}.shutdown_limit_mw", [20, 5, 20], "shutdown_limit_mw", "base", "in period 1"),
    (f"{BASE}.initial_status_h", 0, "initial_status_h", "base", "must not be 0"),
    (f"{BASE}.initial_mw", ..., "initial_mw", "base", "is required, since the unit is on"),
    (f"{BASE}.initial_mw", 151, "initial_mw", "base", "outside min_mw to max_mw (20 to 150)"),
    (f"{BASE}.initial_mw", 19, "initial_mw", "base", "outside min_mw to max_mw"),
    (f"{BASE}.initial_status_h", -2, "initial_mw", "base", "is 60, but the unit is off"),
    (f"{BASE}.cost_curve", [], "cost_curve", "base", "must not be empty"),
    (f"{BASE}.cost_curve", curve((20, 0), (90, 701), (150, 1299)), "[1]", "base", "not convex"),
    (f"{BASE}.cost_curve", curve((150, 9), (20, 0)), "cost_curve[1]", "base", "mw must rise"),
    (f"{BASE}.cost_curve", curve((20, 0), (20, 5), (150, 9)), "[1]", "base", "a second cost"),
    (f"{BASE}.cost_curve.0.cost_per_h", [1], "[0].cost_per_h", "base", "has 1 value,"),
    (f"{TIERS}.offline_h", 1, "startup_cost[1].offline_h", "peak", "above the previous tier's 1"),
    (f"{TIERS}.cost", 99, "startup_cost[1].cost", "peak", "below the previous tier's 100"),
    (f"{TIERS}.cost", ..., "startup_cost[1].cost", "peak", "is required"),
    (f"{PEAK}.fixed_commitment", [1, 2, 1], "fixed_commitment[1]", "peak", "0 or 1, not 2"),
    (f"{PEAK}.fixed_commitment", [], "fixed_commitment", "peak", "has 0 values"),
    (f"{PEAK}.fixed_commitment", [1, 0, None], "fixed_commitment", "peak", "min_up_h (2)"),
    (f"{PEAK}.id", "base", "thermal_units[1].id", "base", "already the id of thermal_units[0]"),
    (f"{PEAK}.id", "a\nb", "thermal_units[1].id", "a\\nb", "free of control characters"),
    (f"{PEAK}.id", "", "thermal_units[1].id", None, "must not be empty"),
    ("network.lines.AB.reactance_pu", 0, "lines[0].reactance_pu", "AB", "must not be zero"),
    ("network.lines.AB.tap_ratio", 0, "lines[0].tap_ratio", "AB", "must be above 0"),
    ("network.lines.AB.to_bus", "A", "lines[0].to_bus", "AB", "same bus as from_bus"),
    ("network.lines.AB.emergency_limit_mw", 80, "limit_mw", "AB", "above emergency_limit_mw"),
    ("network.lines.AB", 7, "lines[0]", None, "must be an object, not 7"),
    ("network.hvdc_links.cable.min_mw", 11, "min_mw", "cable", "11 is above max_mw (10)"),
    ("network.hvdc_links.cable.to_bus", "A", "to_bus", "cable", "same bus"),
    ("network.interfaces.export.min_mw", 106, "min_mw", "export", "above max_mw"),
    ("network.interfaces.export.line_weights.X", 1, "line_weights.X", "export", "network.lines"),
    ("network.loads.C.bus_shares.A", -1, "bus_shares", "C", "sum to zero"),
    ("network.loads.C.bus_shares.7", 1, 'bus_shares["7"]', "C", "not in network.buses"),
    ("network.loads.C.bus_shares.A", "x", "bus_shares.A", "C", "must be a number"),
    ("network.renewables.wind.min_mw", 15, "min_mw", "wind", "the forecast (10) in period 1"),
    ("network.responsive_loads.smelter.max_mw", [1], "max_mw", "smelter", "has 1 value"),
    ("network.reserves.spin.buses", ["A", "A"], "buses[1]", "spin", "listed twice"),
    ("network.reserves.spin.units", ["x"], "units[0]", "spin", "not in network.thermal_units"),
    ("network.reserves.spin.units", ["isle"], "units[0]", "spin", "outside the zone"),
    (f"{DAM}.min_level_mwh", 31, "min_level_mwh", "dam", "above max_level_mwh"),
    (f"{DAM}.min_level_mwh", 14, "min_level_mwh", "dam", "at most 13.5 is reached in period 0"),
    (f"{DAM}.min_charge_mw", 16, "min_charge_mw", "dam", "above max_charge_mw"),
    (f"{DAM}.initial_level_mwh", 31, "initial_level_mwh", "dam", "above max_level_mwh"),
    (f"{DAM}.final_min_level_mwh", 31, "final_min_level_mwh", "dam", "at most 30 is reached"),
    (f"{DAM}.charge_efficiency", 90, "charge_efficiency", "dam", "must be at most 1, not 90"),
    ("forecast.loads.D", ..., "network.loads[1]", "D", "no series in forecast.loads"),
    ("forecast.loads.D", [5] * 4, "forecast.loads.D", "D", "4 values, but the forecast has 3"),
    ("forecast.loads.D", [], "forecast.loads.D", "D", "is empty"),
    ("forecast.loads.D.1", None, "forecast.loads.D[1]", "D", "must be a number, not null"),
    ("forecast.loads.X", [1, 1, 1], "forecast.loads.X", "X", "not in network.loads"),
    ("forecast.renewables.wind.2", 41, "renewables.wind", "wind", "capacity_mw (40) in period 2"),
    ("forecast.start", "2020-01-16T00:00", "forecast.start", None, "with its UTC offset"),
    ("uncertainty.kind", "box", "uncertainty.kind", None, '"ellipsoidal", not "box"'),
    ("uncertainty.confidence", 95, "confidence", None, "must be below 1, not 95"),
    ("uncertainty.time_confidence", 0.9, "time_confidence", None, "not apply to a polyhedral"),
    (ERRORS, {}, "uncertainty.errors", None, "holds no series"),
    (f"{ERRORS}.loads.X", [[0] * 3] * 3, "errors.loads.X", "X", "not in network.loads"),
    (f"{ERRORS}.loads.D", [[0] * 3], "errors.loads.D", "D", "1 day, but the errors have 3"),
    (f"{ERRORS}.loads.D", [], "errors.loads.D", "D", "has no days"),
    (f"{ERRORS}.loads.C.1", [0], "errors.loads.C[1]", "C", "1 value, but the forecast has 3"),
    (f"{ERRORS}.forecasts.loads.C", [[1] * 3], "forecasts.loads.C", "C", "has 1 day"),
    (f"{ERRORS}.capacities_mw.wind", [40], "capacities_mw.wind", "wind", "has 1 day"),
    (f"{ERRORS}.dates", ["2020-01-01"], "errors.dates", None, "has 1 day"),
    (f"{ERRORS}.dates", ["2020-01-01"] * 3, "dates[1]", None, "each day once, oldest first"),
    (f"{ERRORS}.period_minutes", 15, "period_minutes", None, "periods last 60 minutes"),
    ("contingencies.lines", ["X"], "contingencies.lines[0]", None, "not in network.lines"),
    ("contingencies.lines", "ALL", "contingencies.lines", None, 'must be "all" or a list'),
    ("contingencies.units", [3], "contingencies.units[0]", None, "must be text"),
    ("initial_state.thermal_units.X", {"status_h": -1}, ".X", "X", "not in network.thermal"),
    ("initial_state.thermal_units.peak", {"status_h": 0}, "status_h", "peak", "must not be 0"),
    ("initial_state.thermal_units.peak", {"status_h": 2}, "peak.mw", "peak", "is required"),
    ("initial_state.storage_levels_mwh.X", 1, "mwh.X", "X", "not in network.storage"),
    ("initial_state.storage_levels_mwh.dam", 46, "max_level_mwh", "dam", "at least 31 is left"),
    ("warm_start.base", [1], "warm_start.base", "base", "has 1 value"),
    ("warm_start.X", [1, 1, 1], "warm_start.X", "X", "not in network.thermal_units"),
]


@pytest.mark.parametrize(
    ("place", "value", "path", "component", "words"),
    MISTAKES,
    ids=[f"{place}: {words}" for place, *_, words in MISTAKES],
)
def test_one_mistake_gives_one_fault(place, value, path, component, words):
    (fault,) = faults(edit(every_feature(), place, value))
    assert fault.path.startswith("$.")
    assert fault.path.endswith(path)
    assert fault.id == component
    assert words in fault.cause


def test_schema_faults_hide_no_other_fault():
    data = every_feature()
    edit(data, f"{BASE}.colour", "red")
    edit(data, f"{BASE}.ramp_up_mw_per_h", "fast")
    edit(data, f"{BASE}.bus", "Z")
    edit(data, f"{BASE}.startup_limit_mw", 1)
    edit(data, "forecast.loads.C", "none")
    edit(data, "forecast.loads.D", [5, 5])
    edit(data, f"{ERRORS}.loads.X", [[0] * 3] * 3)
    assert {fault.path.rpartition(".")[2] for fault in faults(data)} == {
        *("colour", "ramp_up_mw_per_h", "bus", "startup_limit_mw", "C", "D", "X")
    }


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"must_run": True, "fixed_commitment": [1, 0, 1]}, "is 0, but must_run is true"),
        ({"max_mw": [100, 0, 100], "fixed_commitment": [1, 1, 1]}, "an outage"),
        ({"min_down_h": 25.5, "fixed_commitment": [None, 1, 1]}, "runs until period 2"),
        ({"min_down_h": 2, "initial_mw": 10, "fixed_commitment": [0, 1, 1]}, "min_down_h (2)"),
        ({"min_up_h": 26, "initial_mw": 10, "fixed_commitment": [1, 0, 1]}, "min_up_h (26)"),
        ({"initial_mw": 90, "shutdown_limit_mw": 50, "fixed_commitment": [0] * 3}, "nor stop"),
        (
            {"initial_mw": 90, "max_mw": [50, 99, 99], "ramp_down_mw_per_h": 39, "must_run": True},
            "cannot ramp down to max_mw, 50",
        ),
    ],
)
def test_commitments_that_cannot_be(fields, words):
    (fault,) = faults(request([unit("G", 10, min_mw=10, **fields)], [10, 10, 10]))
    assert fault.id == "G"
    assert words in fault.cause


@pytest.mark.parametrize(
    "fields",
    [
        {"must_run": True, "max_mw": [100, 0, 100]},
        {"must_run": True, "min_down_h": 25, "fixed_commitment": [0, 1, 1]},
        {"min_up_h": 9, "fixed_commitment": [0, 0, 1]},
        {"min_up_h": 2, "fixed_commitment": [None, 1, 0]},
        {"initial_mw": 90, "max_mw": [50, 99, 99], "ramp_down_mw_per_h": 40, "must_run": True},
        {"initial_mw": 90, "max_mw": [50, 99, 99], "ramp_down_mw_per_h": 1},
        {"cost_curve": curve((10, 100), (43.33, 433.34), (76.67, 766.66), (100, 1000))},
    ],
)
def test_near_misses_are_valid(fields):
    data = request([unit("G", 10, min_mw=10, **fields)], [10, 10, 10])
    assert parse_request(data).forecast.periods == 3


def test_a_carried_output_may_lie_outside_the_limits_if_it_can_return():
    data = request([unit("G", 10, ramp_down_mw_per_h=20, must_run=True)], [100])
    edit(data, "initial_state.thermal_units.G", {"status_h": 5, "mw": 120})
    assert parse_request(data).initial_state.thermal_units["G"].mw == 120
    (fault,) = faults(edit(data, "initial_state.thermal_units.G.mw", 121))
    assert "from 121 MW in initial_state" in fault.cause


def test_a_short_history_is_refused_for_a_calibrated_set():
    data = edit(edit(every_feature(), "uncertainty.kind", "calibrated"), "uncertainty.radius", ...)
    (fault,) = faults(data)
    assert fault.path == "$.uncertainty.errors"
    assert "days of history, and there are 3" in fault.cause


@pytest.mark.parametrize(
    ("place", "value"),
    [("uncertainty.kind", "ellipsoidal"), ("options.objective", "worst_case_cost")],
)
def test_the_kkt_search_is_refused_where_it_cannot_work(place, value):
    data = edit(every_feature(), "options.search", "kkt")
    assert parse_request(data).options.search == "kkt"
    (fault,) = faults(edit(data, place, value))
    assert fault.path == "$.options.search"


def test_faults_stay_short_whatever_the_input():
    data = edit(every_feature(), f"{ERRORS}.loads.C", [["x" * 10_000] * 3] * 1000)
    found = faults(edit(data, "y" * 10_000, 1))
    assert "2,995 more like it" in found[4].cause
    assert len(str(InvalidInputError(found))) < 1200


def test_a_request_changed_after_parsing_is_checked_again():
    parsed = parse_request(every_feature())
    assert parse_request(parsed) is parsed
    parsed.options.time_limit_s = -1
    parsed.network.lines[0].to_bus = "Z"
    assert [fault.path for fault in faults(parsed)] == [
        "$.options.time_limit_s",
        "$.network.lines[0].to_bus",
    ]


class Study(BaseModel):
    requests: list[Request]
    repeats: int


@pytest.mark.parametrize("repeats", [1, "many"])
def test_requests_inside_another_input_are_checked(repeats):
    broken = edit(every_feature(), f"{BASE}.bus", "Z")
    found = faults({"requests": [every_feature(), broken], "repeats": repeats}, Study)
    assert found[-1].path == "$.requests[1].network.thermal_units[0].bus"
    assert len(found) == 1 + (repeats == "many")


def test_further_error_days_are_checked_against_the_request():
    days = Errors(loads={"C": [[1.0, 2.0]]})
    (fault,) = error_day_faults(parse_request(every_feature()), days, ("held_out",))
    assert (fault.path, fault.id) == ("$.held_out.loads.C[0]", "C")


def test_validation_imports_no_heavy_library():
    script = "import sys, solver_core.case.reading; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"scipy", "pandas", "linopy", "highspy"} & set(loaded)


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


JUNK = st.recursive(
    st.none()
    | st.floats()
    | st.sampled_from([True, 0, 1, -1, 1e12, 5e-324, 10**30, "", "A", "all", "\ud800", "[key]"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["id", "mw", "C", "", "\ud800", "[key]"]), inner, max_size=2
        )
    ),
    max_leaves=4,
)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 10_000), JUNK | st.just(...)), min_size=1, max_size=4))
def test_any_damage_gives_a_request_or_faults(changes):
    data = parse_request(every_feature()).model_dump()
    for where, junk in changes:
        spots = list(places(data))
        node, key = spots[where % len(spots)]
        if junk is ...:
            del node[key]
        else:
            node[key] = junk
    try:
        outcome = [parse_request(data)]
    except InvalidInputError as error:
        outcome = error.faults
    assert outcome
    assert all(part.model_dump_json() for part in outcome)


def test_a_request_without_labels_is_written_without_them():
    """So a retry that writes every field, defaults too, keeps the fingerprint that was stored."""
    network = parse_request(every_feature()).model_dump()["network"]
    assert all(list(bus) == ["id"] for bus in network["buses"])
    assert not any("technology" in g for g in network["thermal_units"] + network["renewables"])
