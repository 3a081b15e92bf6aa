"""Edits as people write them: flags, and tables as spreadsheets save them."""

import io
import json
from datetime import datetime

import openpyxl
import pytest

from solver_core import HistoryOptions, InvalidInputError
from solver_core.editing.written import edit_as_written, read_changes
from tests.app.harness import run_scuc
from tests.editing.cases import case, demand_by_bus

# The clocks go back at 03:00 on this day.
AUTUMN = {"start": "2025-10-26T00:00:00+02:00", "timezone": "Europe/Brussels"}


def written(request=None, **flags):
    given = {
        flag: [("t.csv", value)] if isinstance(value, bytes) else value
        for flag, value in flags.items()
    }
    return edit_as_written(request or case(), given, HistoryOptions())


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Kept by the control room"])
    sheet = book.create_sheet("Units")
    for row in rows:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "table",
    [
        "id,corrective_up_mw,quick_start\nG*,12.5,\nZürich [3],,true\n".encode(),
        "Fleet\r\n\r\nUnit;Corrective up (MW);Quick start;Note\r\nG1;12,5;FALSCH;old\r\n"
        "G2;12,5;-;\r\nZürich [3];n/a;WAHR;\r\n;;;\r\n".encode("cp1252"),
        "unit\tquick_start\tcorrective_up_mw\nG?\t0\t12.5\nZürich [3]\tx\n".encode("utf-16"),
        workbook(["unit", "corrective_up_mw", "quick_start"], ["G*", 12.5], ["Z*", None, True]),
    ],
    ids=["plain", "german", "utf-16", "excel"],
)
def test_a_table_sets_fields(table):
    after, lines = written(table=table)
    found = [(unit.corrective_up_mw, unit.quick_start) for unit in after.network.thermal_units]
    assert found == [(12.5, False), (12.5, False), (None, True)]
    assert "set quick_start on 1 of thermal_units: Zürich [3] from false to true" in lines


def test_flags_set_anything_and_override_a_table():
    flags = ["units.G2.min_up_h=3", "AB.limit_mw=none", "store.*.corrective_mw=5", "name=none"]
    flags += ["contingencies.lines=all", "contingencies.units=G1,Z*", "options.fallback=none"]
    after, _ = written(set=flags, table=b"id,min_up_h\nG*,2")
    assert [unit.min_up_h for unit in after.network.thermal_units] == [2, 3, 0]
    assert [line.limit_mw for line in after.network.lines] == [None, 90, 90]
    assert after.network.storage[0].corrective_mw == 5
    assert dict(after.contingencies) == {"lines": "all", "units": ["G1", "Zürich [3]"]}
    assert after.name == "none"


def test_areas_from_a_table_and_one_load_over_them():
    after, lines = written(areas=b"bus,area\nA,west\nB,east\nC,east\nD,east")
    assert after.forecast.loads == {"west": [10, 20], "east": [90, 80]}
    assert "demand moved between buses: most at bus B, +17.65 MW in period 0" in lines

    after, _ = written(area=["west=A", "east=B,C"], load=["all=west=0.15,east=0.85"])
    assert demand_by_bus(after) == {"A": [15, 15], "B": [45, 45], "C": [40, 40]}


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("1", 1),
        ("01:00", "2025-10-26T01:00+02:00"),
        ("1400", None),
        ("24:00", "2025-10-27T00:00+01:00"),
        ("26.10.2025 14:00", "2025-10-26T14:00+01:00"),
        ("10/26/2025 2:00 PM", "2025-10-26T14:00+01:00"),
        ("2025-10-26T02:30+01:00", "2025-10-26T02:30+01:00"),
        ("2025-10-26 02:30", None),
        ("01/11/2025 08:00", None),
        ("45956.5", "2025-10-26T12:00+01:00"),
        ("45956", "2025-10-26T00:00+02:00"),
        ("0.25", None),
        ("soon", None),
    ],
)
def test_a_time_is_placed_on_the_forecasts_clock_or_refused(text, meant):
    def read():
        return read_changes([f"unit=G1,on=no,start={text}"], [], case(**AUTUMN).forecast)[0][0]

    if meant is None:
        with pytest.raises(InvalidInputError, match=f"--change unit=G1,on=no,start={text[:4]}"):
            read()
    else:
        assert read().start == (datetime.fromisoformat(meant) if meant != 1 else 1)
        assert read().on is False


def test_changes_from_a_workbook_with_a_start_that_is_set_at_once():
    table = workbook(
        ["Unit", "Line", "From", "Out of service", "Limit (MW)", "Reason"],
        ["G2", None, datetime(2025, 10, 26, 1), True, None, "tube leak"],
        [None, "B?", None, None, 70],
    )
    after, lines = written(changes=table, set=[f"forecast.{k}={v}" for k, v in AUTUMN.items()])
    found = [(c.unit or c.line, list(c.periods(after.forecast)), c.limit_mw) for c in after.changes]
    assert found == [("G2", [1], None), ("BC", [0, 1], 70)]
    assert any("reason is passed over" in line for line in lines)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"table": b"id,min_up_h\nG1,2\nG9,2"}, 't.csv, row 3: "G9" matches nothing'),
        ({"table": b"id,min_up_h\nG1,2\nG1,3"}, "an earlier row gives G1 another min_up_h"),
        ({"table": b"id,min_up_h\nG1,#REF!"}, 'must be a number, not "#REF!"'),
        ({"table": b"id,min_up_h\nG1,2,5"}, "row 2 is longer than the header"),
        ({"table": b"id;max_mw\nG1;1,250"}, "may mean thousands or decimals"),
        ({"table": b"id,min_up_h,colour\nG1,2,red"}, 'no component has a field "colour"'),
        ({"table": b"id,min_up_h\n,2\nG1,2"}, "t.csv, row 2: has no id"),
        ({"table": b"name,min_up_h\nG1,2"}, "has no header with a column id"),
        ({"areas": b"bus,area\nA,x\nA,y"}, 'bus "A" is already in "x"'),
        ({"areas": b"bus,area,share\nA,x,1\nB,x,"}, "B has no share"),
        ({"set": ["quick_start"]}, "--set quick_start: must be like"),
        ({"farm": ["id=w,bus=A"]}, "--farm id=w,bus=A: capacity_mw (w): is required"),
        ({"change": ["unit=G1,out_of_service,end=09:00"]}, "the forecast needs a start"),
        ({"change": ["unit=G1"]}, "--change unit=G1: changes nothing"),
    ],
)
def test_a_fault_names_its_flag_or_row(flags, words):
    with pytest.raises(InvalidInputError) as caught:
        written(**flags)
    assert words in str(caught.value)


def test_the_command_writes_the_request_and_says_what_it_did(tmp_path):
    (tmp_path / "case.json").write_text(case().model_dump_json(exclude_unset=True), "utf-8")
    flags = ["--farm", "id=wind,bus=D,capacity_mw=50", "--load", "all"]
    done = run_scuc("edit", "case.json", *flags, cwd=tmp_path)
    assert json.loads(done.stdout)["forecast"]["renewables"] == {"wind": [0, 0]}
    assert "added farm wind: 50 MW at bus D, with a forecast of 0" in done.stderr
    assert "removed 2 loads: area 1, area 2" in done.stderr
