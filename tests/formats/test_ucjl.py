import json

import pytest

from solver_core.formats.conversion import convert
from tests.builders import edit
from tests.formats.samples import converted, cost, noted, refusal, solved, ucjl

# The lines carry 70 MW together: 10·50, then 10·70 + 30·20.
PLAIN = 1800


def test_a_missing_emergency_limit_is_no_limit():
    assert cost(ucjl()) == pytest.approx(PLAIN)
    case = edit(ucjl(), "Transmission lines.one.Emergency flow limit (MW)", 60)
    assert cost(case) == pytest.approx(PLAIN + 20 * 10)


def test_costs_ramps_and_penalties_are_for_one_time_step():
    case = edit(ucjl(), "Parameters", {"Time horizon (min)": 30, "Time step (min)": 15})
    edit(case, "Generators.base.Ramp up limit (MW)", 20)
    edit(case, "Parameters.Power balance penalty ($/MW)", 25)
    # The cheap unit reaches 40 MW, then 60. Shedding the rest is cheaper than the peaker.
    assert cost(case) == pytest.approx(10 * (40 + 60) + 25 * (10 + 30))


def test_storage_loses_its_factor_in_each_time_step():
    case = edit(ucjl(), "Parameters", {"Time horizon (h)": 1, "Time step (min)": 30})
    case["Storage units"]["s"] |= {
        "Maximum level (MWh)": 40,
        "Initial level (MWh)": 40,
        "Loss factor": 0.5,
    }
    assert solved(converted(case)).storage["s"].level_mwh == pytest.approx([20, 10])


def test_two_products_cannot_share_a_megawatt():
    case = edit(
        ucjl(), "Reserves", {name: {"Type": "Spinning", "Amount (MW)": 30} for name in "rs"}
    )
    for unit in case["Generators"].values():
        unit["Reserve eligibility"] = ["r", "s"]
    # Alone, the cheap unit has 50 MW spare in the first period, so the peaker runs at 10 MW.
    assert cost(case) == pytest.approx(PLAIN + 20 * 10)


def test_an_old_file_has_one_reserve_and_no_types():
    case = edit(ucjl(), "Reserves", {"Spinning (MW)": [60, 0]})
    del case["Parameters"]["Version"]
    for unit in case["Generators"].values():
        del unit["Type"], unit["Reserve eligibility"]
    assert cost(case) == pytest.approx(PLAIN + 20 * 10)
    edit(case, "Generators.base.Provides spinning reserves?", False)
    assert converted(case).request.network.reserves[0].units == ["peak"]


def test_a_brace_too_many_is_read_past_as_the_tool_does():
    conversion = convert({"old.json": json.dumps(ucjl()).encode() + b"\n}\n"})
    assert "old.json" in noted(conversion, "no_effect")


def test_a_dent_in_a_curve_is_repaired_as_the_tool_does():
    case = edit(ucjl(), "Generators.base.Production cost curve (MW)", [10, 20, 100])
    edit(case, "Generators.base.Production cost curve ($)", [100, 200, 300])
    assert cost(case) == pytest.approx(PLAIN)
    assert "Generators.Production cost curve ($)" in noted(converted(case), "approximated")


def test_missing_initial_conditions_are_not_invented():
    case = ucjl()
    for unit in case["Generators"].values():
        del unit["Initial status (h)"], unit["Initial power (MW)"]
    conversion = converted(case)
    assert [unit.initial_mw for unit in conversion.request.network.thermal_units] == [None, None]
    assert noted(conversion, "default")["Generators.Initial status (h)"] == ["base", "peak"]


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("Reserves.r.Type", "flexiramp", "flexiramp"),
        ("Contingencies.c.Affected lines", ["one", "two"], "Affected lines (c)"),
        ("Contingencies.c.Affected generators", ["base"], "Affected generators (c)"),
        ("Generators.base.Maximum daily energy (MWh)", 90, "Maximum daily energy (MWh) (base)"),
        ("Parameters.Power balance penalty ($/MW)", [900, 800], "varies by period"),
        ("Virtual transactions", {"v": {}}, "Virtual transactions"),
    ],
)
def test_what_is_not_modelled_is_refused_unless_dropped(path, value, named):
    case = edit(ucjl(), path, value)
    assert named in refusal(case)
    assert cost(case, drop_unsupported=True) == pytest.approx(PLAIN)
