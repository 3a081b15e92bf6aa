"""Whatever the bytes, the reader gives valid errors or an InvalidInputError."""

import io
import json
import os
import zipfile
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import given, settings
from hypothesis import strategies as st

from solver_core.case.faults import InvalidInputError
from solver_core.case.uncertainty import Errors
from solver_core.case.validation import parse
from solver_core.history.forecast import read_actuals, read_forecast
from solver_core.history.layout import Layout
from solver_core.history.options import ForecastOptions, HistoryOptions
from solver_core.history.reader import read_history
from tests.history import exports, operators
from tests.history.test_forecast import request

EXAMPLES = settings(max_examples=int(os.environ.get("SCUC_FUZZ_EXAMPLES", "50")))
TIMES = exports.times(exports.AUTUMN, days=2, minutes=60)
WORDS = [
    *("time", "date", "hour", "period", "year", "month", "day", "minute", "end", "site", "unit"),
    *("forecast", "actual", "capacity", "value", "load", "wind", "resolution", "MWh", "PT0M"),
    *("2024-10-27", "2024-10-27 02:00", "27/10/2024 02:00 - 27/10/2024 01:00", "24:00", "N/A"),
    *("1971-01-01T00:00+19:59", "2099-12-31 24:59Z", "2024-03-31 02:30 CEST", "0", "1", "25"),
    *("1,234", "1e999", "-1e12", "45000.5", "20241027", "", "data", "columns", "index", "fields"),
    *("issued", "start", "1971-01-01", "<Point>", "</Period>", "&lt;", "nan", "I", "C", "Y"),
]
cells = st.sampled_from(WORDS) | st.text(max_size=6) | st.floats() | st.integers()
options = st.fixed_dictionaries(
    {},
    optional={
        "timezone": st.sampled_from(["UTC", "Europe/Brussels", "Pacific/Apia", "-19:59"]),
        "period_minutes": st.sampled_from([15, 90, 1440]),
        "periods": st.integers(1, 50),
        "day_start": st.times(),
        "first_date": st.dates(),
        "clock_changes": st.just("fit"),
        "fill_minutes": st.just(120),
        "stamps": st.just("end"),
        "date_order": st.sampled_from(["mdy", "ymd"]),
        "unit": st.just("GWh"),
        "cutoff": st.times(),
    },
) | st.dictionaries(
    st.sampled_from([f"{role}_column" for role in ("time", "series", "actual", "capacity")]),
    st.lists(st.sampled_from(["*", "time", "actual", "forecast"]), max_size=2),
    max_size=2,
)


def parquet():
    header, *rows = exports.plain(TIMES, stamp=lambda t: t)
    out = io.BytesIO()
    pq.write_table(pa.table(list(zip(*rows, strict=True)), names=header), out)
    return out.getvalue()


SAMPLES = [layout(TIMES)[0] for layout in exports.LAYOUTS] + [[("load.parquet", parquet())]]
SAMPLES += [
    write(operators.hours(zone, eves[1], 2, minutes))[0][::order]
    for write, zone, eves, minutes in operators.REPORTS
    for order in (1, -1)
]


def survive(files, chosen):
    with suppress(InvalidInputError):
        history = read_history(files, HistoryOptions(**chosen), max_bytes=10**7)
        errors = Errors.model_validate_json(history.errors.model_dump_json())
        for days in (errors.renewables | errors.loads).values():
            assert len(days) == len(errors.dates) > 0
        assert history.report.model_dump_json()
        assert str(history.report).encode()


def splice(data, draw):
    at = draw(st.integers(0, len(data)))
    new = draw(st.binary(max_size=3) | st.sampled_from(WORDS).map(str.encode))
    return data[:at] + new + data[at + draw(st.sampled_from([0, 1, len(new), 40, 10**6])) :]


@EXAMPLES
@given(st.sampled_from(range(len(SAMPLES))), options, st.data())
def test_damaged_files(sample, chosen, data):
    (name, content), *others = SAMPLES[sample]
    if content.startswith(b"PK") and data.draw(st.booleans()):
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
            hit = data.draw(st.sampled_from(old.namelist()))
            for part in old.namelist():
                new.writestr(
                    part, splice(old.read(part), data.draw) if part == hit else old.read(part)
                )
        content = out.getvalue()
    else:
        content = splice(content, data.draw)
    survive([(name, content), *others], chosen)


@EXAMPLES
@given(
    st.lists(
        st.tuples(st.integers(-1, 3) | st.integers(0, 49), st.integers(0, 4), cells), max_size=6
    ),
    options,
)
def test_odd_cells(edits, chosen):
    rows = [["time", "forecast", "actual", "capacity", "site"]]
    rows += [[*row, 5000, "a"] for row in exports.plain(TIMES, exports.naive)[1:]]
    for row, column, cell in edits:
        for changed in rows[1:] if row < 0 else [rows[row]]:
            changed[column] = cell
    survive([("a.json", json.dumps(rows, default=str).encode())], chosen)


@EXAMPLES
@given(st.lists(st.lists(cells, max_size=5), max_size=5), options)
def test_any_table(rows, chosen):
    lines = "\n".join(";".join(map(str, row)) for row in rows)
    survive([("forecast.csv", lines.encode()), ("actual.csv", lines.encode())], chosen)


@EXAMPLES
@given(
    st.recursive(
        cells | st.none() | st.booleans(),
        lambda inner: (
            st.lists(inner, max_size=5) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=4)
        ),
        max_leaves=20,
    )
)
def test_any_json(document):
    survive([("a.json", json.dumps(document).encode())], {})


@EXAMPLES
@given(
    st.lists(st.tuples(st.integers(0, 49), st.integers(0, 3), cells), max_size=3),
    st.fixed_dictionaries(
        {"date": st.sampled_from([None, exports.AUTUMN, TIMES[-1].date()]) | st.dates()},
        optional={
            "timezone": st.sampled_from(["CET", "Pacific/Apia", "-19:59"]),
            "start": st.times(),
            "hours": st.integers(1, 48),
            "period_minutes": st.sampled_from([15, 90, 1440]),
            "fill_minutes": st.just(120),
            "keep": st.just(["*"]),
        },
    ),
)
def test_one_horizon(edits, chosen):
    rows = [["time", "issued", "W1", "A"], *([exports.naive(t), TIMES[0], 9, 999] for t in TIMES)]
    for row, column, cell in edits:
        rows[row][column] = cell
    files, today = [("a.json", json.dumps(rows, default=str).encode())], request(str(TIMES[0]))
    with suppress(InvalidInputError):
        reading = read_forecast(files, today, parse(ForecastOptions, chosen))
        assert set(map(len, reading.forecast.loads.values())) == {reading.report.periods}
        assert str(reading.report).encode()
    with suppress(InvalidInputError):
        assert Errors.model_validate_json(read_actuals(files, today).model_dump_json()).dates


names = st.sampled_from(["*", "time", "site", "forecast", "*cast", "actual", "-", "%Y%m%d", "CET"])


@EXAMPLES
@given(
    st.dictionaries(
        st.sampled_from(sorted(Layout.model_fields)),
        names | st.sampled_from(["end", 30, True]) | st.dictionaries(names, names, max_size=1),
        max_size=2,
    )
)
def test_any_layout(fields):
    layout = {"title": "x", "time": "time", "forecast": "forecast", "actual": "actual"} | fields
    with suppress(InvalidInputError):
        chosen = parse(HistoryOptions, {"layout": [layout]})
        survive(exports.long_by_site(TIMES)[0], {"layout": chosen.layout})
