"""`scuc report`, and its file in a browser. The job page shares its templates."""

import gzip
import re

import pytest

from _scuc_app.cli.report import command
from solver_core import InvalidInputError, solve
from tests.builders import box, farm, line, reach, request, unit
from tests.web.browsing import drawn, overflows, row_labels, tab_to
from tests.web.samples import fleet, result, small_case

HOSTILE = ["<b>bold</b>", '<a href="/x">a</a>', "</script><i>", "%{x} &amp; $y$", "<br>", "007"]


@pytest.fixture
def report(tmp_path):
    def write(outcome):
        (tmp_path / "day.json.gz").write_bytes(gzip.compress(outcome.model_dump_json().encode()))
        command(tmp_path / "day.json.gz")
        return (tmp_path / "day.html").as_uri()

    return write


def test_ids_stay_text_everywhere(visit, report):
    image = "<img src=x onerror=alert(1)>"
    case = request(
        [unit(name, 10 + n, max_mw=20) for n, name in enumerate(HOSTILE)],
        {"B": [110, 120]},
        farms=[farm("<i>wind</i>", [10, 10])],
        lines=[line("AB", 200) | {"id": "<b>tie</b>"}],
        uncertainty=box(renewables={"<i>wind</i>": [3, 3]}),
        name=image,
    )
    page = visit(report(solve(case)))
    charts = ["commitment", "dispatch", "room", "farms", "lines", "prices", "bounds", "scenario"]
    assert drawn(page) == charts
    assert page.locator("h1").text_content() == image
    assert row_labels(page, "commitment") == HOSTILE
    assert row_labels(page, "lines") == ["<b>tie</b> (A to B)"]
    assert set(HOSTILE) < set(page.locator("#dispatch .key li").all_text_contents())

    page.locator("#dispatch-plot").hover()
    page.locator("#dispatch-plot .hoverlayer .legend").wait_for()
    hovered = page.locator("#dispatch-plot .hoverlayer").text_content()
    assert [name for name in HOSTILE if name not in hovered] == []
    assert page.locator("main :is(img, a, b, i)").count() == 0


def test_260_units_by_keyboard_in_a_narrow_window(visit, report):
    page = visit(report(fleet(260)))
    drawn(page)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#prices-plot[data-drawn^='3']").wait_for()
    assert not overflows(page)
    assert len(row_labels(page, "commitment")) == 78

    tab_to(page, page.locator("#commitment").get_by_text("156 units on throughout", exact=True))
    page.keyboard.press("Enter")
    assert "always-on" in drawn(page)
    assert len(row_labels(page, "always-on")) == 156
    for labels in ("#commitment-plot .ytick text", "#dispatch-plot .xtick text"):
        first, second = (page.locator(labels).nth(n).bounding_box() for n in (0, 1))
        assert second["x"] > first["x"] + first["width"] or second["y"] >= first["y"] + 13

    tab_to(page, page.locator("#dispatch summary"))
    page.keyboard.press("Enter")
    assert page.get_by_role("rowheader", name="52 units on for under half").is_visible()
    assert not overflows(page)


def test_a_cell_spans_its_hour_and_the_list_prints_on_one_page(visit, report):
    page = visit(report(fleet(150)))
    drawn(page)
    bar = page.locator("#dispatch-plot .bars .point").nth(10).bounding_box()
    ten, noon = (
        (box := page.locator("#dispatch-plot .xtick text", has_text=hour).bounding_box())["x"]
        + box["width"] / 2
        for hour in ("10:00", "12:00")
    )
    assert ten < bar["x"] < bar["x"] + bar["width"] < (ten + noon) / 2

    assert page.locator("#switching tbody tr").count() == 90
    page.evaluate("window.print = () => { window.asked = true }; 0")
    page.get_by_role("button", name="Print the list").click()
    assert page.evaluate("window.asked")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_an_infeasible_case_is_explained(visit, report):
    case = request([unit("G", 10, **reach(5))], [50, 60], uncertainty=box(loads={"A": [2, 20]}))
    solved = solve(case)
    page = visit(report(solved))
    assert page.locator(".verdict strong").text_content() == "Infeasible:"
    assert "so the set is the cause" in page.locator("#explanation").text_content()
    assert page.locator("#explanation tbody td").first.text_content() == "period 1"
    assert drawn(page) == ["conflicts", "scenario"]


def test_slack_is_shown_before_any_chart(visit, report):
    case = request([unit("G", 10)], [120], penalties={"unserved_load_per_mwh": 1000})
    page = visit(report(solve(case)))
    cells = page.locator("section").first.locator("td").all_text_contents()
    assert cells == ["period 0", "Load not served", "A", "20.000"]
    assert "dispatch" in drawn(page)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (result(dispatch_mw={"G": [50]}).model_dump_json(), "one value a period"),
        (result(dispatch_mw={"H": [50, 60]}).model_dump_json(), "in both"),
        (str(small_case()).replace("'", '"'), "is a request, not a result"),
        ("{}", "outcome"),
    ],
    ids=["ragged", "unpaired", "request", "empty"],
)
def test_what_is_not_a_result_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "day.json").write_text(content)
    with pytest.raises(InvalidInputError, match=cause):
        command(tmp_path / "day.json")
    assert not (tmp_path / "day.html").exists()
