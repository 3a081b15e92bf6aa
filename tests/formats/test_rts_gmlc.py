from datetime import date

import pytest

from solver_core import InvalidInputError
from solver_core.formats.conversion import convert
from tests.formats.samples import (
    converted,
    cost,
    noted,
    refusal,
    rts_gmlc,
    rts_gmlc_with_actuals,
    solved,
    zipped,
)


def test_heat_rates_and_a_fuel_price_become_costs():
    # 21 a MWh for the first 20 MW and 17 after, for 12 hours at 30 MW and 12 at 60.
    assert cost(rts_gmlc()) == pytest.approx(12 * (2 * 21 * 20 + 17 * (10 + 40)))
    (coal,) = converted(rts_gmlc()).request.network.thermal_units
    tiers = [(tier.offline_h, tier.cost) for tier in coal.startup_cost]
    assert tiers == [(4, 250), (8, 450), (12, 650)]
    assert (coal.ramp_up_mw_per_h, coal.initial_mw, coal.quick_start) == (90, None, True)


def test_a_row_of_totals_is_not_taken_for_a_bus():
    case = rts_gmlc()
    case["SourceData/bus.csv"] += "Total,,40,2\n"
    assert "bus.csv.Bus ID (Total): looks like a row of totals" in refusal(case)


def test_the_day_and_the_periods_are_chosen():
    forecast = converted(rts_gmlc(), day=date(2020, 1, 2)).request.forecast
    assert (forecast.loads, forecast.start.day) == ({"area 1": [70, 80]}, 2)
    assert converted(rts_gmlc(), periods=3).request.forecast.renewables == {"wind": [10, 0, 5]}
    assert "lacks 2020-01-03" in refusal(rts_gmlc(), periods=5)


def test_a_zip_and_either_folder_give_the_same_network(tmp_path):
    for name, text in rts_gmlc().items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    expected = converted(rts_gmlc()).request
    for source in (tmp_path, tmp_path / "SourceData", {"rts.zip": zipped(rts_gmlc())}):
        request = convert(source).request
        assert (request.network, request.forecast) == (expected.network, expected.forecast)


def test_a_pointer_never_opens_a_path(tmp_path):
    (outside := tmp_path / "outside.csv").write_text("Year,Month,Day,1,2\n2020,1,1,1,1\n")
    case, name = rts_gmlc(), "SourceData/timeseries_pointers.csv"
    case[name] = case[name].replace("../timeseries_data_files/Wind/day_ahead.csv", str(outside))
    assert "not among the files given" in refusal(case)


def test_a_missing_series_is_not_taken_from_a_namesake_in_another_folder():
    case = rts_gmlc()
    del case["timeseries_data_files/Wind/day_ahead.csv"]
    assert "not among the files given" in refusal(case)


def test_a_spreadsheet_with_decimal_commas_reads_the_same():
    case, name = rts_gmlc(), "SourceData/gen.csv"
    case[name] = "\ufeffUnits\r\n\r\n" + case[name].replace(",", ";").replace(".", ",")
    assert converted(case).request == converted(rts_gmlc()).request


def test_a_bus_saved_with_a_point_is_the_same_bus():
    case, name = rts_gmlc(), "SourceData/gen.csv"
    case[name] = case[name].replace(",102,", ",102.0,")
    assert converted(case).request == converted(rts_gmlc()).request


def test_a_code_page_is_not_guessed():
    files = {
        name: text.replace("Town", "Süd").encode("cp1252") for name, text in rts_gmlc().items()
    }
    with pytest.raises(InvalidInputError, match="save it as UTF-8"):
        convert(files)


def test_storage_and_an_initial_state_are_read():
    case = rts_gmlc()
    case["SourceData/gen.csv"] = case["SourceData/gen.csv"].replace(
        "VOM\n", "VOM,Pump Load MW,Storage Roundtrip Efficiency\n"
    ) + ("dam,101,STORAGE,Storage,50,0" + ",0" * 17 + ",40,81\n")
    case["SourceData/storage.csv"] = (
        "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
        "dam,low,9,9,tail\ndam,high,0.15,0.05,head\n"
    )
    case["SourceData/initial_status.csv"] = "coal\n7\n33\n"
    network = converted(case).request.network
    (dam,), (coal,) = network.storage, network.thermal_units
    assert (dam.max_level_mwh, dam.initial_level_mwh, dam.charge_efficiency) == (150, 50, 0.9)
    assert (coal.initial_status_h, coal.initial_mw) == (7, 33)


def test_other_series_are_refused_unless_dropped():
    case = rts_gmlc()
    case["SourceData/timeseries_pointers.csv"] += "DAY_AHEAD,Generator,coal,Fuel Price,1,x.csv\n"
    assert "Fuel Price (coal)" in refusal(case)
    assert len(noted(converted(case, drop_unsupported=True), "dropped")) == 1


def test_each_reserve_product_is_held_by_those_listed():
    # Coal must stand 15 MW above its minimum, so it takes 5 MW from the wind for 12 hours.
    case = rts_gmlc()
    case["SourceData/reserves.csv"] += "Flex_Down,1200,15,1,Coal\nReg_Up,300,7,1,Coal\n"
    assert cost(case) == pytest.approx(cost(rts_gmlc()) + 12 * 5 * 17)
    case["SourceData/reserves.csv"] += "Reg_Down,300,8,1,Coal\n"  # it ramps 7.5 MW in that time
    assert solved(converted(case)).outcome == "infeasible"


def test_a_csp_plant_keeps_the_sun_for_later():
    case = rts_gmlc()
    case["SourceData/gen.csv"] += "tower,101,CSP,CSP,30,0" + ",0" * 17 + "\n"
    case["SourceData/storage.csv"] = (
        "GEN UID,Storage,Max Volume GWh,Initial Volume GWh\ntower,salt,0.06,0\n"
    )
    case["SourceData/timeseries_pointers.csv"] += (
        "DAY_AHEAD,Generator,salt,Natural_Inflow,1,sun.csv\n"
    )
    case["SourceData/sun.csv"] = "Year,Month,Day,1,2\n2020,1,1,25,0\n"
    # Coal gives way down to its minimum: by 10 MW at once, and by the 60 MWh stored afterwards.
    case["SourceData/reserves.csv"] = "Reserve Product,Requirement (MW)\nFlex_Up,1\n"
    assert cost(case) == pytest.approx(cost(rts_gmlc()) - 17 * (12 * 10 + 60))


def test_prescients_farms_have_no_capacity_but_their_series():
    case, name = rts_gmlc(), "SourceData/gen.csv"
    case[name] = case[name].replace("Wind,40,0,", "Wind,,,")
    assert converted(case, day=date(2020, 1, 2)).request.network.renewables[0].capacity_mw == 10


def test_the_other_days_real_time_series_become_the_history_on_request():
    case, choice = rts_gmlc_with_actuals(), {"kind": "budget", "confidence": 0.9}
    errors = converted(case, uncertainty=choice).request.uncertainty.errors
    assert errors.dates == [date(2020, 1, 2), date(2020, 1, 3)]
    assert errors.renewables == {"wind": [[1, -2], [-5, 2]]}
    assert errors.forecasts.renewables == {"wind": [[5, 5], [20, 20]]}
    assert converted(case).request.uncertainty is None
    assert "needs 19 days" in refusal(case, uncertainty=choice | {"kind": "calibrated"})
    assert "names no REAL_TIME series" in refusal(rts_gmlc(), uncertainty=choice)
