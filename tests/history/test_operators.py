"""Operators' reports by their layouts, a user's own layout, and ENTSO-E's XML."""

import json
from datetime import date

import pytest

from solver_core import HistoryOptions, InvalidInputError
from solver_core.case.unpacking import InputTooLargeError
from solver_core.case.validation import parse
from solver_core.history.layout import known_layouts
from solver_core.history.reader import read_history
from tests.history import operators
from tests.history.checks import assert_errors, read, refused, scuc
from tests.history.exports import WINTER, expected, forecast, text, times
from tests.history.operators import REPORTS, document, hours, level, time_series

EVERY_REPORT = pytest.mark.parametrize(
    ("write", "zone", "eves", "minutes"), REPORTS, ids=[each[0].__name__ for each in REPORTS]
)


@EVERY_REPORT
@pytest.mark.parametrize("season", [0, 1])
def test_a_report_gives_the_true_errors_across_a_clock_change(write, zone, eves, minutes, season):
    files, series = write(hours(zone, eves[season], minutes=minutes))
    history = read(files, timezone=zone)
    assert_errors(history, series, days=3 if zone.startswith("Etc") else 2)
    assert history.errors.dates[0] == eves[season]
    assert {each.kind_from for each in history.report.series} == {"file"}


def test_every_layout_is_tried_and_a_lone_day_needs_no_date_order():
    used = set()
    for write, zone, _, minutes in REPORTS:
        files, series = write(hours(zone, date(2024, 5, 6), 1, minutes))
        history = read(files, timezone=zone)
        assert_errors(history, series, days=1)
        assert history.errors.dates == [date(2024, 5, 6)]
        used |= {taken.layout for taken in history.report.columns}
    assert used - {None} == {layout.title for layout in known_layouts()}


def test_days_follow_the_operator_unless_another_zone_is_asked_for():
    files, series = operators.miso_load(hours("Etc/GMT+5", WINTER))
    history = read(files)
    assert_errors(history, series)
    assert history.errors.timezone == "Etc/GMT+5"
    central = read(files, timezone="America/Chicago", file_timezone="UTC")
    assert central.errors.loads["LRZ2_7"][0][:23] == expected([WINTER])[0][1:]
    assert "--file-timezone does not apply" in str(central.report)


def test_an_option_picks_another_column_or_run_of_a_known_report():
    files, _ = operators.caiso_load(hours("America/Los_Angeles", WINTER))
    assert read(files).errors.forecasts.loads["CA ISO-TAC"][0][0] == 1013
    files, _ = operators.eia_balance(hours("America/Chicago", WINTER))
    other = read(files, forecast_column=["Demand (MW)"], actual_column=["Demand Forecast (MW)"])
    usual = read(files).errors.loads["AEC"][0]
    assert other.errors.loads["AEC"][0] == [-mw for mw in usual]


def test_a_week_ahead_run_is_not_passed_off_as_day_ahead():
    ((name, data),), _ = operators.caiso_load(hours("America/Los_Angeles", WINTER))
    weekly = b"".join(row for row in data.splitlines(True) if b",DAM," not in row)
    assert "no forecast values for 'CA ISO-TAC'" in refused(weekly, name)
    alone = b"".join(row for row in weekly.splitlines(True) if b",ACTUAL," not in row)
    assert "--forecast-column 7DA" in refused(alone, name)


def test_weather_zones_are_not_paired_with_forecast_zones_of_the_same_name():
    ts = hours("America/Chicago", WINTER)
    ahead, real = operators.ercot_load(ts)[0][0], operators.ercot_load_by_forecast_zone(ts)[0][1]
    assert list(read([ahead, real]).errors.loads) == ["TOTAL"]


def test_a_day_whose_periods_ignore_the_clock_change_is_left_out():
    ((name, data),), series = operators.neso_demand(
        hours("Europe/London", date(2024, 10, 26), 3, 30)
    )
    history = read(data.replace(b"-27,49,", b"-27,47,").replace(b"-27,50,", b"-27,48,"), name)
    assert_errors(history, series, days=2)
    assert "2024-10-27: left out" in str(history.report)


OWN = """
title = "Our SCADA"
time = "Zeit"
stamps = "end"
timezone = "Europe/Brussels"
forecast = "P_*_soll"
actual = "P_*_mess"
unit = "kW"
technology = "wind"
names = { a1 = "W1" }
"""
OWN_FILE = text(
    [["Zeit", "P_A1_soll", "P_A1_mess", "P_A1_max"]]
    + [
        [f"{t:%d.%m.%Y} {t.hour + 1}:00", 1e3 * forecast(t), 1e3 * level(t), 9]
        for t in times(minutes=60)
    ]
)


def test_a_user_describes_an_export_in_toml(tmp_path):
    (tmp_path / "a.csv").write_bytes(OWN_FILE)
    (tmp_path / "own.toml").write_text(OWN, encoding="utf-8-sig")
    run = scuc("history", tmp_path / "a.csv", "--layout", tmp_path / "own.toml")
    assert json.loads(run.stdout)["renewables"]["W1"][0] == expected([WINTER])[0]
    (tmp_path / "own.toml").write_text(OWN.replace('"end"', '"middle"'))
    with pytest.raises(InvalidInputError, match=r"own\.toml: stamps: must be"):
        scuc("history", tmp_path / "a.csv", "--layout", tmp_path / "own.toml")


def test_a_layout_is_content_and_never_a_path(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    with pytest.raises(InvalidInputError, match="not the text of a TOML file"):
        parse(HistoryOptions, {"layout": [str(tmp_path / "own.toml")]})
    as_object = HistoryOptions(layout=[OWN]).model_dump(mode="json")["layout"]
    assert_errors(read(OWN_FILE, layout=as_object), {"W1": 1})


def test_a_layout_that_fits_no_file_is_refused():
    assert "has no column 'Uhr'" in refused(OWN_FILE, layout=[OWN.replace("Zeit", "Uhr")])


LOAD = time_series(times(), forecast, "out")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (document("A44", "A01", LOAD), "<type> is 'A44'"),
        (document("A65", "A31", LOAD), "<process.processType> is 'A31'"),
        (document("A69", "A40", time_series(times(), forecast, plant="B16")), "no day-ahead"),
        (document("A65", "A01", LOAD.replace("MAW", "KWT")), "'KWT'"),
        (document("A65", "A01", LOAD.replace("PT15M", "P1D")), "<resolution> is 'P1D'"),
        (document("A65", "A01", LOAD.replace("A03", "A05")), "<curveType> is 'A05'"),
        (document("A65", "A01", LOAD.replace(">5<", ">1<")), "a position twice"),
        (document("A65", "A01", LOAD.replace(">5<", ">999<")), "past its end"),
        (document("A65", "A01", LOAD.replace(">5<", ">five<")), "'five'"),
        (document("A65", "A01", LOAD)[:-9], "not valid XML"),
        (document("A65", "A01"), "no series"),
        (
            b"<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            b"</Acknowledgement_MarketDocument>",
            "No matching data",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_xml_that_does_not_fit_is_refused_with_its_cause(content, cause):
    assert cause in refused(content, "a.xml")


def test_xml_expands_no_entity_and_opens_no_file(tmp_path):
    (tmp_path / "own.txt").write_text("A65")
    for entity in ('"A65"', f'SYSTEM "{(tmp_path / "own.txt").as_uri()}"'):
        doctype = f"?><!DOCTYPE GL_MarketDocument [<!ENTITY kind {entity}>]>".encode()
        content = document("&kind;", "A01", LOAD).replace(b"?>", doctype)
        assert "entities, which are never read" in refused(content, "a.xml")


def test_points_held_for_a_century_are_bounded():
    content = document("A65", "A01", LOAD.replace("<end>2024", "<end>2099"))
    with pytest.raises(InputTooLargeError):
        read_history([("a.xml", content)], max_bytes=10**6)


def test_a_point_missing_from_a_plain_curve_is_a_gap():
    (ahead, (name, real)), series = operators.entsoe_xml_load(times())
    start = real.index(b"<Point><position>110<")
    real = real[:start] + real[real.index(b"<Point>", start + 1) :]
    assert_errors(read([ahead, (name, real)], timezone="CET"), series, days=2)
