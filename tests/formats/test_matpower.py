from math import radians

import pytest

from tests.formats.samples import MATPOWER, converted, cost, noted, refusal

SECOND_LINE, PEAKER, PEAKER_COST = (
    "0 0  0 0 0 0 1 -360 360",
    "2 40 0 0 0 1 100 1 100 0",
    "2 0 0 3 0 30 0 0",
)


def edited(*pairs):
    text = MATPOWER
    for old, new in pairs:
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


def with_transfer(mw):
    return pytest.approx(10 * mw + 30 * (90 - mw))


@pytest.mark.parametrize(
    ("second_line", "transfer"),
    [
        pytest.param(SECOND_LINE, 80, id="rating 0 is no limit, and tap 0 is 1"),
        pytest.param("0 0 0 0 2 0 1 -360 360", 60, id="a tap of 2 halves the flow"),
        pytest.param("0 0 0 0 0 1 1 0 0", 80 - 1000 * radians(1), id="phase shift"),
        pytest.param("0 0 0 0 0 0 1 -30 1", 2000 * radians(1), id="angle limit"),
        pytest.param("0 0 0 0 0 0 0 -360 360", 40, id="out of service"),
    ],
)
def test_branch_conventions(second_line, transfer):
    assert cost(edited((SECOND_LINE, second_line))) == with_transfer(transfer)


def test_the_missing_commitment_data_is_reported():
    conversion = converted(MATPOWER, periods=3)
    assert conversion.request.forecast.loads == {"area 1": [90, 90, 90]}
    assert noted(conversion, "default")["gen.commitment"] == ["G1", "G2"]
    assert {"bus.QD", "bus_name"} <= set(noted(conversion, "no_effect"))


def test_a_quadratic_is_met_within_a_hundredth_of_a_percent():
    # 10 + 0.4·p = 30 at p = 50. At full output the unit costs 3,000.
    exact = 10 * 50 + 0.2 * 50**2 + 30 * 40
    assert exact <= cost(edited(("3 0 10 0 0", "3 0.2 10 0 0"))) <= exact + 0.6


def test_a_piecewise_cost_is_extended_to_the_limits():
    assert cost(edited((PEAKER_COST, "1 0 0 2 20 600 50 1500"))) == with_transfer(80)


def test_a_negative_generator_is_a_load_that_responds_to_price():
    case = edited(
        (PEAKER, f"{PEAKER}; 1 0 0 0 0 1 100 1 0 -15"),
        (PEAKER_COST, f"{PEAKER_COST}; 2 0 0 2 14 0 0 0"),
    )
    assert cost(case) == pytest.approx(1100 - 15 * (14 - 10))


def test_a_shunt_is_a_load_and_an_isolated_bus_is_left_out():
    case = edited(
        ("90 20 0 0 1 1 0 230 1 1.1 0.9;", "90 20 3 0 1 1 0 230 1 1.1 0.9; 3 4 50" + " 0" * 10)
    )
    assert cost(case) == pytest.approx(1100 + 3 * 30)


def test_a_dc_line_is_refused_only_for_its_losses():
    link = "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 5 0 0 0 0 0 {}];"
    assert cost(MATPOWER + link.format(0)) == with_transfer(85)
    assert "dcline.LOSS1 (DC1)" in refusal(MATPOWER + link.format(0.01))


def test_matlab_spellings_are_read():
    case = edited(
        ("1 50 0 0 0 1 100 1 100 0;", "1, 5e1, 0, Inf, ... more\n -Inf, 1, 100, 1, 1E+2, 0"),
        ("mpc.version", "%{\nmpc.baseMVA = oops(\n%}\nmpc.version"),
    )
    assert converted(case.replace("\n", "\r\n")).request == converted(MATPOWER).request


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", "line 22: 'mpc.bus(:, 3) ="),
        ("mpc.baseMVA = 100 * 2;", "line 22"),
        ("mpc.reserves.req = [10];", "reserves.req: a request cannot state"),
        ("mpc.gen = [1 2; 3];", "gen: row 2 has 1 values"),
    ],
)
def test_code_and_extensions_are_refused(tail, message):
    assert message in refusal(MATPOWER + tail)
