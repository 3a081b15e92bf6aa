import csv
import io
import subprocess
import sys
from datetime import datetime
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

from solver_core import InvalidInputError, Result, parse_request, solve
from solver_core.export import export_name, export_schedule
from tests.builders import every_feature
from tests.web.samples import reacting

IDS = ["007", "=1+1", "@SUM(A1)", "-2", "1e5", 'a,"b"', "Süd", "#N/A"]


def result(**fields):
    given = {
        "outcome": "optimal",
        "cost": {"total": 5},
        "security": {"verdict": "not_checked"},
        "start": "2020-01-16T00:00:00+01:00",
        "period_minutes": 30,
        "commitment": {id: [1, 0] for id in IDS},
        "dispatch_mw": {id: [12.5, 0] for id in IDS},
    }
    return Result.model_validate(given | fields)


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_csv_has_times_and_guards_ids_that_a_spreadsheet_would_run():
    rows = csv_rows(export_schedule(result(), "csv"))
    guarded = ["007", "'=1+1", "'@SUM(A1)", "'-2", "1e5", 'a,"b"', "Süd", "#N/A"]
    assert [row["id"] for row in rows] == 2 * guarded
    assert (rows[0]["on"], rows[0]["mw"], rows[0]["level_mwh"]) == ("1", "12.5", "")
    assert rows[-1]["start"] == "2020-01-16T00:30:00+01:00"
    assert rows[-1]["end"] == "2020-01-16T01:00:00+01:00"


def test_excel_keeps_every_id_as_text_and_times_as_times():
    book = openpyxl.load_workbook(io.BytesIO(export_schedule(result(name="=2+2"), "xlsx")))
    assert not [c for sheet in book for row in sheet for c in row if c.data_type in ("f", "e")]
    header, *rows = book["dispatch"].values
    assert header == ("id", datetime(2020, 1, 16), datetime(2020, 1, 16, 0, 30))
    assert rows == [(id, 12.5, 0) for id in IDS]
    assert [cell.value for cell in book["schedule"]["E"]] == ["id", *IDS, *IDS]
    assert dict(book["summary"].values)["start"] == "2020-01-16T00:00:00+01:00"


def test_parquet_keeps_ids_and_instants_exactly():
    table = pd.read_parquet(io.BytesIO(export_schedule(result(), "parquet")))
    assert list(table["id"]) == 2 * IDS
    assert table["start"].iloc[-1] == pd.Timestamp("2020-01-15T23:30Z")


def test_standby_units_stores_bands_and_shortfalls_are_exported():
    rows = {(row["id"], row["period"]): row for row in csv_rows(export_schedule(reacting()))}
    assert [rows["T", period]["standby_mw"] for period in "01"] == ["0.0", "30.0"]
    assert (rows["S", "0"]["band_low_mw"], rows["S", "0"]["band_high_mw"]) == ("-5.0", "8.0")
    assert [list(rows["set", period].values())[-3:] for period in "01"] == [
        ["1.0", "0.0", ""],
        ["0.3339", "12.5", "'=line AB is full; G is at its maximum"],
    ]
    book = openpyxl.load_workbook(io.BytesIO(export_schedule(reacting(), "xlsx")))
    assert dict(book["summary"].values)["upper_bound"] == 1250


def test_times_advance_evenly_across_a_clock_change():
    start = datetime(2020, 3, 29, 1, 30, tzinfo=ZoneInfo("Europe/Brussels"))
    assert csv_rows(export_schedule(result(start=start)))[0]["end"] == "2020-03-29T03:00:00+02:00"


def test_the_repeated_hour_is_told_apart_in_every_format():
    autumn = result(start="2025-10-26T02:00+02:00", period_minutes=60, timezone="Europe/Brussels")
    times = ["2025-10-26T02:00:00+02:00", "2025-10-26T02:00:00+01:00"]
    assert [row["start"] for row in csv_rows(export_schedule(autumn))][:: len(IDS)] == times
    table = pd.read_parquet(io.BytesIO(export_schedule(autumn, "parquet")))
    assert [moment.isoformat() for moment in table["start"].unique()] == times
    book = openpyxl.load_workbook(io.BytesIO(export_schedule(autumn, "xlsx")))
    assert next(book["dispatch"].values)[1:] == ("2025-10-26 02:00+0200", "2025-10-26 02:00+0100")
    assert [row[-1] for row in book["schedule"].values][:: len(IDS)] == [
        "utc_offset",
        "+0200",
        "+0100",
    ]


def test_the_look_ahead_is_left_out():
    rows = csv_rows(export_schedule(result(look_ahead_periods=1)))
    assert [row["period"] for row in rows] == len(IDS) * ["0"]


def test_reserve_products_and_losses_add_their_columns():
    held = {"reserve_products_mw": {"up": {"units": {"007": [3, 0]}}}}
    link = {"hvdc_flows_mw": {"dc": [50, 0]}, "hvdc_losses_mw": {"dc": [1, 0]}}
    rows = csv_rows(
        export_schedule(result(reserve_prices_per_mwh={"zone": [7, 0]}, **held, **link))
    )
    first = {row["kind"]: row for row in reversed(rows)}
    assert (first["unit_reserve"]["product"], first["unit_reserve"]["reserve_mw"]) == ("up", "3.0")
    assert (first["reserve"]["price_per_mwh"], first["hvdc_link"]["losses_mw"]) == ("7.0", "1.0")


@pytest.mark.parametrize(
    ("case", "start", "name"),
    [
        ("../West grid", "2025-03-30T00:00+01:00", "west-grid-2025-03-30"),
        ("West 2025-03-30", "2025-03-30T12:00+02:00", "west-2025-03-30T1200"),
        (None, None, "schedule"),
    ],
)
def test_a_file_is_named_by_case_and_day(case, start, name):
    assert export_name(case, result(start=start)) == name


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("fields", [{"start": None}, {"commitment": {}, "dispatch_mw": {}}])
def test_a_result_with_no_start_or_no_units_is_exported(format, fields):
    read = {"csv": pd.read_csv, "xlsx": pd.read_excel, "parquet": pd.read_parquet}[format]
    table = read(io.BytesIO(export_schedule(result(**fields), format)))
    assert len(table) == (16 if "start" in fields else 0)
    assert table["start"].isna().all()


def test_the_rows_of_a_solved_case_meet_its_load():
    request = parse_request(every_feature())
    table = pd.read_parquet(io.BytesIO(export_schedule(solve(request), "parquet")))
    sign = table["kind"].map(
        {"thermal_unit": 1, "renewable": 1, "storage": 1, "responsive_load": -1}
    )
    assert list((sign * table["mw"]).groupby(table["period"]).sum()) == pytest.approx(
        [95, 175, 185]
    )
    units = table[table["kind"] == "thermal_unit"]
    assert (units["band_low_mw"] <= units["mw"] + 1e-6).all()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"outcome": "infeasible", "cost": None}, "is infeasible, so there is no schedule"),
        ({"reserve_mw": {"007": [1]}}, "different lengths"),
        ({"period_minutes": 1e12}, "beyond the calendar"),
    ],
)
def test_a_result_that_holds_no_table_is_refused(fields, message):
    with pytest.raises(InvalidInputError, match=message):
        export_schedule(result(**fields))


def test_the_command_takes_the_format_from_the_name(tmp_path):
    (source := tmp_path / "result.json").write_text(result(start=None).model_dump_json())
    arguments = ["export", source, "-o", tmp_path / "day.parquet", "--start", "2021-05-01T06:00Z"]
    main = "from _scuc_app.cli import main; main()"
    subprocess.run([sys.executable, "-c", main, *arguments], check=True)
    assert pd.read_parquet(tmp_path / "day.parquet")["start"][0] == pd.Timestamp(
        "2021-05-01T06:00Z"
    )
