"""The pages of a real service with the real solver."""

import html
import json
import re

import pytest

from _scuc_app import sample
from tests.app.harness import until
from tests.builders import box, edit
from tests.formats.samples import MATPOWER, rts_gmlc
from tests.web.browsing import drawn, jargon, overflows, row_labels, tab_to, upload
from tests.web.samples import history_csv, robust_case, small_case

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture(scope="module")
def http(site):
    return site.http()


def post_form(http, case, history=None, **fields):
    """As a browser without JavaScript does. `case` is a request, or texts by file name."""
    texts = {"case.json": json.dumps(case)} if "network" in case else case
    files = [("case", each) for each in texts.items()]
    files += [("history", ("history.csv", history))] if history else []
    answer = http.post("/", files=files, data=fields)
    assert jargon(answer.text) == []
    return answer


def accepted(http, answer):
    assert answer.status_code == 303, complaints(answer)
    return http.get(f"/v1{answer.headers['location']}/request").json()


def complaints(answer):
    found = re.findall(r'id="(\w+)-faults"[^>]*>\s*<ul[^>]*>(.*?)</ul>', answer.text, re.DOTALL)
    return {name: html.unescape(re.sub("<.*?>", "", text)).strip() for name, text in found}


def test_from_upload_to_result_and_download(visit, site):
    page = visit(site.url)
    page.get_by_label("Case", exact=True).set_input_files(upload("day.json", small_case()))
    history = upload("past.csv", history_csv(farm="Hill 1", load="Region", load_factor=10))
    page.get_by_label("History", exact=True).set_input_files(history)
    page.get_by_label("Confidence").fill("90%")
    page.get_by_role("button", name="Solve").click()

    expect(page.locator("#history-faults")).to_contain_text("Pair them below")
    expect(page.get_by_label("History", exact=True)).to_be_focused()
    page.get_by_label("Pair Hill 1 with").select_option("wind")
    page.get_by_label("Pair Region with").select_option("A")
    page.get_by_role("button", name="Solve").click()

    expect(page.locator("#history-faults")).to_contain_text("enter a scale of 0.1")
    page.get_by_label("Scale of Region").fill("0,1")
    page.get_by_role("button", name="Solve").click()

    # Net load comes 7 MW above its forecast, and `base` can rise by 5.
    verdict = page.locator(".verdict.good")
    expect(verdict).to_contain_text("every error in the calibrated set at 90%")
    expect(verdict).to_contain_text(re.compile(r"robustness adds \d"))
    assert drawn(page)[:3] == ["commitment", "dispatch", "room"]
    assert "wind: renewable, from Hill 1" in page.locator("#notes").text_content()
    for link, content in (("CSV", "thermal_unit,base,1,"), ("Report", "<strong>Certified:")):
        with page.expect_download() as download:
            page.get_by_role("link", name=link).click()
        assert content in download.value.path().read_text(encoding="utf-8")


def test_a_farm_is_left_out_only_with_a_tick_and_then_the_banner_says_so(visit, site):
    page = visit(site.url)
    page.get_by_label("Case", exact=True).set_input_files(upload("day.json", small_case()))
    load_alone = re.sub(r".*,wind,.*\n", "", history_csv())
    page.get_by_label("History", exact=True).set_input_files(upload("past.csv", load_alone))
    page.get_by_role("button", name="Solve").click()
    expect(page.locator("#omissions")).to_contain_text("taken as certain: wind")
    page.get_by_label("Go on without them").check()
    page.get_by_role("button", name="Solve").click()
    expect(page.locator(".verdict.caution")).to_contain_text("is taken as certain: wind")


@pytest.mark.parametrize(
    ("case", "cause", "outcome"),
    [
        (
            edit(small_case(uncertainty=box(loads={"A": [0, 50]})), "forecast.loads.A", [100, 200]),
            "in a scenario of the set: load not served, 30.0 MW",
            "Partly secured",
        ),
        (
            edit(small_case(), "forecast.loads.A", [100, 250]),
            "in the forecast case: load not served, 30.0 MW",
            "Limits broken",
        ),
    ],
    ids=["set", "forecast"],
)
def test_an_infeasible_page_leads_to_the_safest_schedule(visit, site, http, case, cause, outcome):
    http.ended(job := http.submit(case))
    page = visit(f"{site.url}/jobs/{job}")
    expect(page.locator(".verdict")).to_contain_text(f"01:00 to 02:00, {cause}")
    assert jargon(page.content()) == []
    page.get_by_role("button", name="Find the safest schedule").click()
    expect(page.locator(".verdict")).to_contain_text(outcome)
    assert http.post(f"{page.url}/safest").status_code == 409


def test_the_example_runs_by_keyboard_in_a_narrow_window(visit, site):
    page = visit(site.url)
    page.set_viewport_size({"width": 360, "height": 700})
    assert not overflows(page)
    tab_to(page, page.get_by_role("button", name="Run the example"))
    page.keyboard.press("Enter")
    expect(page.locator(".verdict.good")).to_contain_text("calibrated set at 95%")
    assert {"commitment", "dispatch", "storage", "farms", "bounds"} < set(drawn(page))
    assert "river-steam" in row_labels(page, "commitment")
    assert not overflows(page)
    tab_to(page, page.get_by_role("link", name="Excel"))


def test_a_schedule_beside_its_deterministic_twin(visit, site, http):
    page = visit(f"{site.url}/jobs/{http.submit(robust_case())}")
    page.get_by_role("button", name="Compare with deterministic").click()
    expect(page.locator(".verdict")).to_contain_text("B costs 15 (1.00%) more than A")
    drawn(page)
    assert row_labels(page, "differences") == ["peak"]

    # Of the two past days, one has 11 MW more load: too much for `base` alone.
    page.get_by_role("button", name="Replay the past days on both").click()
    survived = page.get_by_role("row", name="Past days survived, of 2").get_by_role("cell")
    expect(survived).to_have_text(["1", "2", "+1"])
    page.get_by_role("link", name="under A").click()
    expect(page.locator(".verdict")).to_contain_text("survives 1 of 2 days")
    expect(page.get_by_role("region", name="Failed days")).to_contain_text("Load not served")


def test_a_check_shows_the_scenario_that_breaks_a_schedule(visit, site, http):
    alone = {"commitment": {"base": [1, 1], "peak": [0, 0]}}
    alone["dispatch_mw"] = {"base": [70, 80], "peak": [0, 0]}
    job = http.submit({"request": robust_case(), "schedule": alone}, "/v1/checks")
    http.ended(job)
    page = visit(f"{site.url}/jobs/{job}")
    expect(page.locator(".verdict")).to_contain_text("Violated")
    assert drawn(page) == ["scenario"]
    cells = page.get_by_role("region", name="Limits broken").get_by_role("cell")
    expect(cells).to_have_text(["01:00 (period 1)", "Load not served", "A", "3.000"])


@pytest.mark.parametrize(
    ("path", "body", "figure"),
    [
        ("/v1/backtests", sample.BACKTEST, "Chart: Day by day"),
        ("/v1/studies", sample.STUDY | {"processes": 1}, "Figure 7. Commitment by model"),
    ],
    ids=["backtest", "study"],
)
def test_studies_and_backtests_show_their_plots(visit, site, http, path, body, figure):
    job = http.submit(body, path)
    assert http.ended(job)["status"] == "succeeded"
    page = visit(f"{site.url}/jobs/{job}")
    width = "picture => picture.naturalWidth ?? picture.querySelector('svg')?.clientWidth"
    assert until(lambda: page.get_by_role("img", name=figure).evaluate(width)) > 300
    assert page.locator("tbody tr").count() >= 2
    explained = " ".join(page.locator("#terms dt").all_text_contents())
    tables = " ".join(page.locator("table :is(th, td)").all_text_contents())
    assert set(re.findall(r"\b[A-Z]{3,}\b|α\w*", tables)) <= set(re.findall(r"\w+", explained))
    assert explained


def test_the_api_reference_needs_no_other_host(visit, site):
    page = visit(f"{site.url}/docs")
    page.get_by_text("/healthz", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")


@pytest.mark.parametrize(
    ("files", "options", "format"),
    [
        ({"two.m": MATPOWER}, {"periods": "2"}, "matpower"),
        (rts_gmlc(), {"periods": "2"}, "rts-gmlc"),
    ],
    ids=["one file", "a folder"],
)
def test_other_tools_cases_are_converted_and_the_notes_kept(http, files, options, format):
    answer = post_form(http, files, drop_unsupported="on", **options)
    assert accepted(http, answer)["uncertainty"] is None
    assert f"Read as {format}" in http.get(answer.headers["location"]).text


def test_the_form_replaces_only_what_was_entered(http):
    def set_of(**fields):
        chosen = accepted(http, post_form(http, robust_case(), **fields))["uncertainty"]
        return chosen and (chosen["kind"], chosen["confidence"], chosen.get("radius"))

    assert set_of() == ("polyhedral", 0.9, 1)
    assert set_of(confidence="80") == ("polyhedral", 0.8, None)
    assert set_of(kind="ellipsoidal") == ("ellipsoidal", 0.9, None)
    assert set_of(kind="none") is None


def test_the_form_asks_for_the_safest_schedule_unless_told_otherwise(http):
    def options(case, **fields):
        chosen = accepted(http, post_form(http, case, **fields))["options"]
        return chosen.get("fallback", "none"), chosen.get("objective", "forecast_cost")

    assert options(robust_case(), objective="expected_cost") == ("safest", "expected_cost")
    assert options(robust_case(), fallback="none")[0] == "none"
    assert options(edit(robust_case(), "options.fallback", "none"))[0] == "none"
    assert options(edit(robust_case(), "options.objective", "worst_case_cost"))[0] == "none"
    assert options(edit(robust_case(), "options.search", "kkt"))[0] == "none"


def test_errors_from_scuc_history_are_taken_as_they_are(http):
    errors = {"loads": {"A": [[1, 2], [-2, 1]]}}
    asked = post_form(http, small_case(), json.dumps(errors), kind="budget")
    assert "taken as certain:</strong> wind." in asked.text
    (tick,) = re.findall(r'name="omitted" value="(\w+)"', asked.text)
    answer = post_form(http, small_case(), json.dumps(errors), kind="budget", omitted=tick)
    assert accepted(http, answer)["uncertainty"]["errors"] == errors

    other = json.dumps({"renewables": {"wind": [[1, 2], [-2, 1]]}})
    assert post_form(http, small_case(), other, kind="budget", omitted=tick).status_code == 422


@pytest.mark.parametrize(
    ("case", "history", "fields", "beside", "words"),
    [
        ({}, None, {}, "case", "Choose a file"),
        ({"notes.txt": "hello"}, None, {}, "case", "notes.txt: is in no format"),
        ({"cut.json": '{"network": '}, None, {}, "case", "cut.json"),
        (
            edit(small_case(), "network.thermal_units.peak.max_mw", "x"),
            None,
            {},
            "case",
            "peak, max",
        ),
        ({"two.m": MATPOWER}, None, {"periods": "many"}, "periods", "whole number"),
        (small_case(), None, {"kind": "budget"}, "history", "needs past errors"),
        (small_case(), "a,b\n1,2", {}, "history", "“Time column”"),
        (small_case(), history_csv(), {"timezone": "Moon"}, "timezone", "Moon"),
        (small_case(), history_csv(), {"confidence": "high"}, "confidence", "number"),
        (small_case(), history_csv(), {"confidence": "0.999"}, "history", "there are 40"),
        (small_case(), None, {"time_limit_s": "1e9"}, "time_limit_s", "SCUC_MAX_TIME_LIMIT_S"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_fault_is_shown_beside_its_field(http, case, history, fields, beside, words):
    answer = post_form(http, case, history, **fields)
    assert answer.status_code == 422
    assert list(complaints(answer)) == [beside]
    assert words in complaints(answer)[beside]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/jobs/nothing", 404, "No job has this id"),
        ("/compare?job=one", 400, "exactly two"),
        ("/?cursor=nonsense", 422, "cursor"),
        ("/static/site.py", 404, "no such file"),
    ],
)
def test_a_wrong_address_gets_a_page_that_says_why(http, path, status, words):
    answer = http.get(path)
    assert answer.status_code == status
    assert answer.headers["content-type"].startswith("text/html")
    assert words in answer.text


def test_the_likeliest_pairs_are_filled_in(http):
    answer = post_form(http, small_case(), history_csv(farm="Wind 1", load="Region"))
    assert re.findall(r'<option value="(\w+)" selected', answer.text) == ["A", "wind"]
