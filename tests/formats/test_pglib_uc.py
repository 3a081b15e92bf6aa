import pytest

from tests.builders import edit
from tests.formats.samples import converted, cost, noted, pglib_uc, refusal


def test_the_tier_counts_the_hours_off_before_the_first_period():
    # The peaker starts after 2 + 1 hours, so cold: 10·50 + 10·100 + 30·40 + 130.
    assert cost(pglib_uc()) == pytest.approx(2830)
    assert cost(edit(pglib_uc(), "thermal_generators.peak.time_down_t0", 1)) == pytest.approx(2800)


def test_the_ramp_also_limits_a_start():
    # A start reaches 10 + 20 MW at most, so the peaker starts an hour early, hot, at 20 MW.
    case = edit(pglib_uc(), "thermal_generators.peak.ramp_up_limit", 20)
    assert cost(case) == pytest.approx(10 * 30 + 30 * 20 + 100 + 10 * 100 + 30 * 40)


def test_reserve_starts_a_second_unit():
    case = edit(pglib_uc(), "reserves", [70, 0])
    assert cost(case) == pytest.approx(10 * 40 + 30 * 10 + 100 + 10 * 100 + 30 * 40)


def test_an_unknown_field_is_refused_unless_dropped():
    case = edit(pglib_uc(), "thermal_generators.base.daily_energy", 500)
    assert "thermal_generators.daily_energy (base)" in refusal(case)
    dropped = noted(converted(case, drop_unsupported=True), "dropped")
    assert dropped == {"thermal_generators.daily_energy": ["base"]}


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("demand", [1, 2, 3], "demand: has 3 values for 2 periods"),
        ("time_periods", 10**9, "time_periods: must give 1 to 8,784 whole periods"),
        ("thermal_generators.base.ramp_up_limit", ..., "ramp_up_limit (base): is missing"),
        ("thermal_generators.base.ramp_up_limit", "9", "ramp_up_limit (base): must be a number"),
        ("thermal_generators.base.power_output_minimum", 200, "(base): once converted, 200 is"),
    ],
)
def test_a_fault_names_its_field(path, value, message):
    assert message in refusal(edit(pglib_uc(), path, value))
