from math import radians

import numpy as np
import pytest
from scipy.sparse import csc_array

from solver_core import InvalidInputError, convert
from tests.formats.samples import MATPOWER, converted, cost, mat_file, noted, refusal, solved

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


def test_a_unit_may_stop_unless_it_must_run_as_in_rundcopf():
    case = edited((PEAKER_COST, "2 0 0 3 0 30 500 0"), ("0.1 0 40", "0.1 0 0"))
    conversion = converted(case)
    assert solved(conversion).cost.total == pytest.approx(90 * 10)
    for unit in conversion.request.network.thermal_units:
        unit.must_run = True
    assert solved(conversion).cost.total == pytest.approx(90 * 10 + 500)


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


def test_a_dc_line_loses_a_fixed_part_and_a_share():
    link = "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 5 0 0 0 0 {}];"
    assert cost(MATPOWER + link.format("0 0")) == with_transfer(85)
    assert cost(MATPOWER + link.format("1 0.1")) == pytest.approx(10 * 85 + 30 * (10 - 3.5))


def test_version_1_keeps_results_where_version_2_has_angle_limits():
    with_results = edited((SECOND_LINE, "0 0 0 0 0 0 1 -30 1"))
    for version in ("mpc.version = '1';", ""):
        assert cost(with_results.replace("mpc.version = '2';", version)) == with_transfer(80)


def test_a_second_reference_bus_fixes_the_angle():
    case = edited(
        ("2 1 90 20 0 0 1 1 0", "2 3 90 20 0 0 1 1 -2"), (SECOND_LINE, "0 0 0 0 0 1 1 0 0")
    )
    assert cost(case) == with_transfer(1000 * radians(2) + 1000 * radians(2 - 1))


def test_no_ramp_leads_from_the_stored_output():
    more = " 0" * 8 + " 1 0 0"
    case = edited(
        (PEAKER, PEAKER + more), ("1 50 0 0 0 1 100 1 100 0", "1 50 0 0 0 1 100 1 100 0" + more)
    )
    assert cost(case) == with_transfer(80)


@pytest.mark.parametrize("pmax", ["100", "9999", "Inf"])
def test_a_quadratic_is_as_close_however_far_off_the_limit_is(pmax):
    case = edited(
        ("3 0 10 0 0", "3 0.2 10 0 0"), ("1 100 1 100 0;\n    2", f"1 100 1 {pmax} 0;\n    2")
    )
    exact = 10 * 50 + 0.2 * 50**2 + 30 * 40  # 10 + 0.4·p = 30 at p = 50
    assert exact <= cost(case) <= exact * 1.0001


def test_a_large_case_gets_few_chords_a_unit():
    case = edited((PEAKER, f"{PEAKER};" * 200), (PEAKER_COST, "2 0 0 3 1 0 0 0;" * 200))
    assert max(len(u.cost_curve) for u in converted(case).request.network.thermal_units) == 33


@pytest.mark.parametrize("form", [{}, {"do_compression": True}, {"wrapped": False}])
def test_a_mat_file_reads_as_its_script_does(form):
    assert convert({"case.mat": mat_file(**form)}).request == converted(MATPOWER).request


def test_a_mat_file_unpacks_only_within_the_limit():
    with pytest.raises(InvalidInputError, match="limit of 100,000 bytes"):
        convert({"a.mat": mat_file(x=np.zeros(10**5), do_compression=True)}, max_bytes=100_000)


def test_a_mat_files_extensions_are_refused():
    with pytest.raises(InvalidInputError, match=r"(?s)reserves\.req: .*\nA: a request cannot"):
        convert({"a.mat": mat_file(reserves={"req": 10}, A=csc_array(np.eye(2)))})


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
