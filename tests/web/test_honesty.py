"""What a page must not let an operator believe, on cases small enough to work on paper."""

import ast
import re
from dataclasses import astuple
from pathlib import Path

import pytest
from rich.console import Console

import solver_core
from _scuc_app.cli.check import print_check
from _scuc_app.cli.summary import print_result
from _scuc_app.web.plain import plain
from _scuc_app.web.rendering import report
from _scuc_app.web.view import figures
from _scuc_app.web.view.assessments import assess
from _scuc_app.web.view.conflicts import conflict_totals
from _scuc_app.web.view.lines import LineNames
from _scuc_app.web.view.result import ResultView
from _scuc_app.web.view.timeline import PageTimeline
from solver_core import check_schedule, solve
from solver_core.answer.proof_words import FORESIGHT, GUARANTEES
from solver_core.result import Violation
from tests.builders import box, farm, line, reach, request, unit
from tests.web.browsing import jargon
from tests.web.samples import SET, reacting, result

MIDNIGHT = "2025-03-12T00:00Z"


def summary(outcome):
    console = Console(width=400, record=True, markup=False)
    print_result(outcome, console)
    return " ".join(console.export_text().split())


def limits(low, high, was=None, periods=2, **more):
    known = {"min_mw": [low] * periods, "max_mw": [high] * periods}
    return known | {"initial_on": was is not None, "initial_mw": was or 0} | more


@pytest.fixture(scope="module")
def radial():
    """Only load B has a history, and the one line to it cannot be lost."""
    case = request(
        [unit("G", 10, **reach(20))],
        {"A": [10, 10], "B": [50, 60]},
        farms=[farm("wind", [30, 20]), farm("dark", [0, 0])],
        lines=[line("AB", 200) | {"id": "L1"}],
        contingencies={"lines": "all"},
        uncertainty=box(loads={"B": [3, 3]}),
    )
    return case, solve(case)


def test_the_banner_and_the_summary_say_what_is_not_covered_and_say_it_once(radial):
    view, text = ResultView(radial[1]), summary(radial[1])
    assert (view.headline.word, view.headline.tone) == ("Certified, with exceptions", "caution")
    assert view.headline.caveats[:3] == [
        "With no past errors, the forecast of 1 farm (up to 30.0 MW) is taken as certain: wind.",
        "With no past errors, the forecast of 1 load is taken as certain: A.",
        "The loss of 1 line is not covered, as each would split the grid: L1 (A to B).",
    ]
    assert "certified, with exceptions" in text
    assert [text.count(caveat) for caveat in view.headline.caveats] == [1] * 4
    assert radial[1].warnings
    assert view.warnings == []
    assert "Warning" not in text


def test_a_check_has_the_same_exceptions(radial):
    case, solved = radial
    checked = check_schedule({"request": case, "schedule": solved})
    page = assess(checked, PageTimeline.of(solved), LineNames.of(solved))
    assert page.headline.tone == "caution"
    assert page.headline.caveats[1:] == ResultView(solved).headline.caveats[1:3]
    print_check(checked, console := Console(width=400, record=True, markup=False))
    text = console.export_text()
    assert text.startswith("Certified, with exceptions")
    assert page.headline.caveats[1] in text


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {
                "security": {"verdict": "certified", "guarantee": "whole_day"},
                "warnings": [FORESIGHT],
            },
            "assumes foresight",
        ),
        ({"uncertainty": SET | {"share_of_history_inside": 0.05}}, "only 5.0% of the 40 past"),
        ({"uncertainty": SET | {"warnings": ["It drifts."]}, "warnings": ["It drifts."]}, "drifts"),
    ],
)
def test_each_exception_takes_the_green_away(fields, words):
    assert ResultView(result()).headline.tone == "good"
    view = ResultView(result(**fields))
    assert view.headline.tone == "caution"
    assert [words in caveat for caveat in view.headline.caveats] == [True]
    assert view.warnings == []


def test_a_reduced_share_and_the_outages_checked_stand_in_the_banner():
    assert ResultView(reacting(start=MIDNIGHT)).headline.caveats == [
        "The set is secured only in part, down to 33.3%: 01:00 to 02:00."
    ]
    some = result(security={"verdict": "certified", "line_outages": 7, "unit_outages": 0})
    assert ResultView(some).headline.scope == (
        "Single outages of 7 lines were checked. No unit's loss was."
    )


def test_changes_count_from_the_state_that_the_day_starts_in():
    units = [unit("old", 50, min_mw=20, initial_mw=40), unit("new", 10, min_mw=5)]
    units += [unit("late", 30, min_mw=10), *(unit(f"idle{n}", 90, min_mw=1) for n in range(30))]
    state = {"thermal_units": {"idle0": {"status_h": 2, "mw": 7}}}
    case = request(units, [60, 130, 60], initial_state=state)
    case["forecast"]["start"] = MIDNIGHT
    solved = solve(case)
    view = ResultView(solved)
    assert list(map(astuple, view.orders)) == [
        (0, "Start", "new", "60.0", "", "the end"),
        (0, "Stop", "old", "40.0", "", "the end"),
        (0, "Stop", "idle0", "7.0", "", "the end"),
        (1, "Start", "late", "30.0", "", "02:00"),
        (2, "Stop", "late", "30.0", "", "the end"),
    ]
    assert view.commitment.chart.caption == (
        "Of 33 units, 4 with a start or a stop. Not drawn: 2 that stop at 00:00 and stay off."
    )
    assert (view.commitment.stopped, len(view.commitment.always_off)) == (("old", "idle0"), 29)
    assert "2 starts and 3 stops, 3 of them in the first period" in summary(solved)
    assert "2 stopped in the first period; 29 off throughout" in summary(solved)


def test_the_list_gives_bands_and_what_a_unit_on_standby_would_give():
    units = {"G": limits(20, 100), "T": limits(10, 40)}
    bands = {"G": {"low": [45, 50], "high": [55, 70]}}
    assert list(map(astuple, ResultView(reacting(units=units, band_mw=bands)).orders)) == [
        (0, "Start", "G", "50.0", "45.0 to 55.0", "the end"),
        (1, "Stand by", "T", "", "10.0 to 30.0", "the end"),
    ]


def test_a_unit_is_painted_by_its_limits_and_not_by_its_own_peak():
    chart = ResultView(result(units={"G": limits(50, 250, was=50)})).commitment.chart
    assert chart.traces[0]["z"] == [[0.1, 0.145]]
    assert chart.traces[0]["text"][0][1] == "60.0 MW, limits 50 to 250"
    assert [name for name, *_ in ResultView(result()).commitment.chart.key] == ["Off", "On"]


def test_a_line_holds_its_value_to_the_edges_of_its_periods():
    timeline = PageTimeline.of(result(commitment={"G": [1] * 3}, dispatch_mw={"G": [1] * 3}))
    (trace,) = figures.over_time(timeline, [figures.line("A", [5, 7, None], "red")], "MW")["traces"]
    points = [(-0.5, 5), (0.5, 5), (1.5, 7), (2, 7), (2.5, None)]
    assert list(zip(trace["x"], trace["y"], strict=True)) == points


def test_the_bounds_end_at_the_result_however_quick_the_solve(radial):
    bounds = dict(ResultView(radial[1]).details[-1].rows)
    assert bounds["Best schedule"][-1] == pytest.approx(10 * (30 + 50))
    assert bounds["Lower bound"][-1] == pytest.approx(800)


def test_many_units_are_stacked_by_technology_with_base_load_first():
    kinds = ["gas"] * 4 + ["coal"] * 3 + [None]
    power = {"gas": [0, 30], "coal": [10, 10], None: [1, 2]}
    outcome = result(
        units={f"U{n}": limits(0, 50, technology=kind) for n, kind in enumerate(kinds)},
        commitment={f"U{n}": [1, 1] for n in range(8)},
        dispatch_mw={f"U{n}": power[kind] for n, kind in enumerate(kinds)},
    )
    assert ResultView(outcome).dispatch.rows == [
        ("Coal (3)", [30, 30]),
        ("Not stated (1)", [1, 2]),
        ("Gas (4)", [0, 120]),
    ]


def test_without_technologies_they_are_stacked_by_size_and_duty():
    sizes = [400, 400, 300, 200, 100, 50, 50, 50]
    outcome = result(
        units={f"U{n}": limits(0, mw) for n, mw in enumerate(sizes)},
        commitment={f"U{n}": [1, int(n < 7)] for n in range(8)},
        dispatch_mw={f"U{n}": [10, 10 * (n < 7)] for n in range(8)},
    )
    assert ResultView(outcome).dispatch.rows == [
        ("3 units of 300 to 400 MW, always on", [30, 30]),
        ("2 units of 100 to 200 MW, always on", [20, 20]),
        ("2 units of 50 MW, always on", [20, 20]),
        ("1 unit on for half or more", [10, 0]),
    ]


def test_an_overload_under_several_outages_counts_once():
    rows = [("L1", "L2", 5), ("L1", "L3", 8), ("L4", None, 1)]
    found = [
        Violation(kind="overload", id=id, outage=lost, period=3, mw=mw) for id, lost, mw in rows
    ]
    assert conflict_totals(found) == {("overload", 3): 9}


def test_a_report_has_none_of_the_librarys_jargon():
    security = {"verdict": "certified", "guarantee": "whole_day", "proof": GUARANTEES["whole_day"]}
    outcome = result(security=security, warnings=["Set forecast.timezone.", "Check `capacity_mw`."])
    assert jargon(report(outcome)) == []


def test_no_message_of_the_library_keeps_a_flag_or_a_backtick():
    files = Path(solver_core.__file__).parent.rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    suspects = [text for text in texts if re.search(r"`[^`]+`|(^|\s)--[a-z]", text)]
    assert len(suspects) > 100
    assert [text for text in suspects if re.search(r"`[^`]+`|(^|\s)--[a-z]", plain(text))] == []
    assert plain("name it with --time-column") == "name it with “Time column”"
