"""The same data, saved another way, gives the same errors or a refusal that names the option."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from solver_core.case.unpacking import InputTooLargeError
from solver_core.history.options import HistoryOptions
from solver_core.history.reader import read_history
from tests.history import exports
from tests.history.checks import assert_errors, read, refused
from tests.history.exports import german, naive, plain, text, times, workbook

CLEAN = text(plain(times()))


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def tarred(data):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as archive:
        member = tarfile.TarInfo("a.csv")
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return out.getvalue()


RESAVES = {
    "upper case": bytes.upper,
    "old line ends": lambda data: data.replace(b"\r\n", b"\r"),
    "empty rows": lambda data: data.replace(b"\n", b"\n,,\n\n"),
    "titles": lambda data: b"Report,Grid Ltd\nFrom,2024-01-13\nTo,2024-01-15\n\n" + data,
    "footer": lambda data: data + b"Total,99999,99999\nSource: Grid Ltd, 2024\n",
    "repeated header": lambda data: data + data,
    "row of dashes": lambda data: data.replace(b"\n", b"\n,-,-\n", 1),
    "padding": lambda data: data.replace(b",", b" ,  "),
    "spare columns": lambda data: b"," + data.replace(b"\r\n", b",,\r\n,"),
    "separator hint": lambda data: b"sep=|\r\n" + data.replace(b",", b"|"),
    "decimal commas": lambda data: data.replace(b",", b";").replace(b".", b","),
    "one cell a line": lambda data: text([[line] for line in data.decode().splitlines()]),
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"d/a.csv.gz": gzip.compress(data), "__MACOSX/._a": b"\0"}),
    "tar": tarred,
}


@pytest.mark.parametrize("resave", RESAVES)
def test_resaved(resave):
    history = read(RESAVES[resave](CLEAN), "load.data", rename={"*": "load"})
    assert_errors(history)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    ((name, data),), series = exports.elia_solar(times())
    assert_errors(read(data.decode().encode(encoding), name), series)


def test_another_script_needs_its_encoding():
    data = text(plain(times(), header=["time", "Север forecast", "Север actual"]))
    data = data.decode().encode("cp1251")
    assert "--encoding" in refused(data)
    assert_errors(read(data, encoding="cp1251"), {"Север": 1})


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%y %H:%M", "%Y/%m/%d %H:%M"),
        *("%d-%b-%Y %H:%M", "%B %d, %Y %H:%M", "%Y%m%d%H%M", "%Y%m%dT%H%M%S%z"),
        *("%a, %d %b %Y %H:%M:%S %z", "%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%d %H:%M %Z"),
    ],
)
def test_date_spellings(spelling):
    history = read(plain(times(), lambda t: t.strftime(spelling)))
    assert_errors(history)
    assert history.errors.dates[0] == exports.WINTER


def test_serial_dates_and_epoch_seconds():
    def serial(t):
        return f"{(naive(t) - datetime(1899, 12, 30)).total_seconds() / 86400:.5f}"

    assert_errors(read(plain(times(), serial)))
    assert_errors(read(plain(times(), datetime.timestamp), timezone="Europe/Brussels"))


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_consecutive_days_settle_the_date_order(spelling):
    def stamp(t):
        return t.strftime(spelling)

    may = [date(2024, 5, day) for day in (1, 2, 3)]
    assert read(plain(times(may[0]), stamp)).errors.dates == may
    daily = [("load.csv", text(plain(times(day, days=1), stamp))) for day in may]
    assert read(daily).errors.dates == may


def test_one_day_does_not():
    rows = plain(times(date(2024, 5, 1), days=1), lambda t: f"{t:%d/%m/%Y %H:%M}")
    assert "--date-order" in refused(rows)
    assert read(rows, date_order="mdy").errors.dates == [date(2024, 1, 5)]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    def stamp(t):
        return naive(t).replace(day=t.month, month=t.day) if t.day < 13 else f"{t:%d/%m/%Y %H:%M}"

    book = workbook(Sheet1=plain(times(date(2024, 1, 11)), stamp))
    assert "swapped days and months" in refused(book)


@pytest.mark.parametrize(
    "number",
    [german, "{:,.2f}".format, "{:.8E}".format, lambda v: f"{v:,.2f}".replace(",", "\u202f")],
)
def test_number_spellings(number):
    assert_errors(read(text(plain(times(), number=number), ";")))


@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_thousands_or_decimals_is_asked(mark, other):
    rows = [["time", "forecast", "actual"], *([t, f"1{mark}200", f"1{mark}500"] for t in times())]
    data = text(rows, ";")
    assert "--decimal" in refused(data)
    assert read(data, decimal=mark).errors.loads["load"][0][0] == 0.3
    assert read(data, decimal=other).errors.loads["load"][0][0] == 300


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["2024-01-13T01:00+01:00", "12x", 5], "row 6 has '12x' under 'forecast'"),
        (["2024-01-13T01:00+01:00", "1,5", 5], "--decimal"),
        (["2024-01-13T01:00+01:00", "inf", 5], "not a number"),
        (["2024-01-13T01:00+01:00", 1, 5, 7], "row 6 has 4 cells"),
        (["2024-02-30T01:00+01:00", 1, 5], "row 6 has '2024-02-30"),
    ],
)
def test_a_bad_row_is_refused_by_number(row, cause):
    rows = plain(times())
    rows[5] = row
    assert cause in refused(rows)


@pytest.mark.parametrize(
    "row",
    [["Subtotal", 1, 5], ["", 1, 5], ["2024-01-13T01:00+01:00", "Forecast", "Measured"]],
    ids=lambda row: row[0],
)
def test_a_stray_row_is_skipped_and_reported(row):
    rows = plain(times())
    history = read([*rows[:5], row, *rows[5:]])
    assert_errors(history)
    assert "left out, for lack of a time or of numbers: row 6" in str(history.report)


def test_many_rows_without_a_time_are_no_strays():
    rows = plain(times(), lambda t: "" if t.minute == 45 else t)
    assert "row 5 has '' under 'time'" in refused(rows)


def test_a_header_that_comes_again_in_another_order_is_followed():
    rows = plain(times())
    swapped = [[time, actual, forecast] for time, forecast, actual in rows]
    assert_errors(read([*rows[:97], swapped[0], *swapped[97:193], rows[0], *rows[193:]]))
    assert "other columns" in refused([*rows[:97], ["time", "kW", "actual"], *rows[97:]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,forecast,actual\n", "no table"),
        (b"<html>Log in</html>", "web page"),
        (gzip.compress(CLEAN)[:-20], "cut short"),
        (b'[{"time": 1', "not valid JSON"),
        (b'[{"actual": 1, "actual": 2}]', "'actual' twice"),
        (b"[" * 5000, "nested"),
        (b"PAR1 and no more", "Parquet"),
        (b"\xd0\xcf\x11\xe0 and no more", "workbook"),
        (CLEAN.replace(b",1020.0", b',"1020.0', 1), "quote"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_with_its_cause(content, cause):
    assert cause in refused(content)


def test_a_forecast_in_another_unit_is_noticed():
    rows = [["time", "forecast", "actual"], *([t, 5000, 5.2] for t in times())]
    assert "--unit" in refused(rows)
    assert_errors(read(plain(times(), number=lambda mw: mw / 1000), unit="GW"))


def test_a_title_gives_the_unit_but_a_size_in_it_does_not():
    kilowatts = text(plain(times(), number=lambda mw: mw * 1000))
    history = read(b"All values in kW\n" + kilowatts)
    assert_errors(history)
    assert history.report.columns[0].units == ["kW"]
    assert_errors(read(b"A region of 5 GW\n" + CLEAN))


def test_a_name_in_another_case_is_the_same_series():
    ((name, data),), series = exports.long_by_site(times())
    assert_errors(read(data.replace(b"north", b"NORTH", 1), name), series)
    assert "row 2 is the only one" in refused(data.replace(b"north", b"nroth", 1), name)


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["CZ90000"] = "time", 1
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        *(gzip.compress, bz2.compress, tarred, lambda data: zipped({"a": gzip.compress(data)})),
        *(lambda data: zipped({"xl/workbook.xml": data}), lambda _: far_corner()),
    ],
)
def test_expansion_is_bounded(pack):
    with pytest.raises(InputTooLargeError, match="1,000,000 bytes"):
        read_history([("a", pack(b"0" * 3_000_000))], max_bytes=1_000_000)


def test_the_limit_is_on_all_files_together():
    file = ("load.csv.gz", gzip.compress(CLEAN))
    assert_errors(read_history([file], max_bytes=len(CLEAN)))
    with pytest.raises(InputTooLargeError):
        read_history([file, file], max_bytes=len(CLEAN))


def test_a_folder_means_its_files_and_a_name_is_never_opened(tmp_path):
    (tmp_path / "load.csv").write_bytes(CLEAN)
    (tmp_path / "README.md").write_text("Notes")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    assert_errors(read_history([tmp_path], HistoryOptions()))
    assert "empty" in refused([(str(tmp_path / "load.csv"), b"")])
    assert "cannot be read" in refused([tmp_path / "absent.csv"])
