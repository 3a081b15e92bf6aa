"""The daily loop on the page, with the real solver."""

import json
import re

import pytest

from tests.app.harness import PATIENCE_S
from tests.web.browsing import drawn, overflows, upload
from tests.web.samples import history_csv, small_case
from tests.web.test_site import complaints

expect = pytest.importorskip("playwright.sync_api").expect

# It must survive an address, and be shown as text.
NAME = "West/<b>1</b> & co?"
DAY, NEXT_DAY = "2025-02-10", "2025-02-11"


@pytest.fixture(scope="module")
def http(site):
    return site.http()


def day_csv(day, hours=24, **columns):
    """Each column has the farm's MW and the load's: one for all hours, or one for each."""
    rows = [
        f"{day}T{hour:02}:00Z,{series},"
        + ",".join(
            str(mw[hour] if isinstance(mw := pair[n], list) else mw) for pair in columns.values()
        )
        for n, series in enumerate(["wind", "A"])
        for hour in range(hours)
    ]
    return "\n".join([f"time,series,{','.join(columns)}", *rows])


def set_up(http, name, case=None, history=None, **fields):
    files = [("case", ("case.json", json.dumps(case or small_case())))]
    files += [("history", ("past.csv", history))] if history else []
    return http.post("/days/setup", files=files, data={"system": name, **fields})


def take(http, system, step, day=DAY, files=None, **fields):
    """As a browser without JavaScript does."""
    chosen = {field: ("file.csv", text) for field, text in (files or {}).items()}
    return http.post(f"/days/{day}/{step}", params={"system": system}, files=chosen, data=fields)


def solved(http, system, day=DAY, **fields):
    answer = take(
        http, system, "solve", day, {"forecast": day_csv(day, forecast=(25, 100))}, **fields
    )
    assert answer.status_code == 303, complaints(answer)
    return http.ended(answer.headers["location"].rpartition("/")[2])["id"]


def request_of(http, address):
    return http.get(f"/v1{address}/request").json()


@pytest.fixture
def scriptless(browser):
    """A narrow window without JavaScript, which also spares each page the charts' library."""
    with browser.new_context(
        java_script_enabled=False, viewport={"width": 360, "height": 700}
    ) as context:
        context.set_default_timeout(1000 * PATIENCE_S)
        yield context.new_page()


def test_a_walk_through_the_loop(scriptless, visit, site, http):
    page = scriptless

    def send(button, label, text):
        """The history calls the farm by another name, and so do all later files."""
        file = upload("file.csv", text.replace("wind", "Hill 1"))
        page.get_by_label(label, exact=True).set_input_files(file)
        page.get_by_role("button", name=button, exact=True).click()
        assert not overflows(page)

    def next_step(name):
        assert page.locator("#take-step").text_content() == name
        page.locator("#take-step").press("Enter")

    def job():
        page.wait_for_url("**/jobs/*")
        return page.url.rpartition("/")[2]

    def approve():
        http.ended(job())
        page.reload()
        page.get_by_role("link", name="Approve…").click()
        page.get_by_role("button", name="Approve").click()

    page.goto(f"{site.url}/days/setup")
    page.get_by_label("Name").fill(NAME)
    for is_paired in (False, True):
        if is_paired:
            page.get_by_label("Pair Hill 1 with").select_option("wind")
        page.get_by_label("Case", exact=True).set_input_files(upload("case.json", small_case()))
        send("Store", "History", history_csv())
    expect(page.locator("h1")).to_have_text(NAME)

    # The history ends on 9 February.
    next_step("Solve the day")
    send("Solve", "Forecast", day_csv(DAY, forecast=(25, 100)))
    approve()
    export = http.get(page.get_by_role("link", name="CSV").get_attribute("href"))
    assert f"{DAY}-approved.csv" in export.headers["content-disposition"]

    # Net load comes 7 MW above its forecast, as on every past day, and at 02:00 by 27.
    next_step("Dispatch on the actuals")
    send("Dispatch", "Actuals", day_csv(DAY, hours=3, actual=(21, [103, 103, 123])))
    expect(page.locator("#running .verdict")).to_contain_text("left the set at 02:00")
    expect(page.locator("#running .facts .value").first).to_have_text("+27.0 MW")
    outputs = page.locator("#instructions strong").all_text_contents()
    assert sum(map(float, outputs)) == pytest.approx(123 - 21)
    assert drawn(visit(page.url)) == ["actuals", "commitment"]

    next_step("Solve the rest again")
    row = page.get_by_role("group", name="Change 1")
    row.get_by_label("Unit or line").fill("base")
    row.get_by_label("What").select_option(label="Unit gives at most")
    row.get_by_label("MW").fill("60")
    row.get_by_label("From").fill("06:00")
    page.get_by_role("button", name="Solve again").click()
    approve()
    record = http.get(f"/v1/approved/{DAY}", params={"system": NAME}).json()
    assert [(a["first_period"], a["periods"]) for a in record["approvals"]] == [(0, 3), (3, 21)]
    assert record["dispatch_mw"]["base"][5] > 60 >= max(record["dispatch_mw"]["base"][6:])

    outturn = day_csv(DAY, forecast=(25, 100), actual=(21, 103))
    next_step("Dispatch on the actuals")
    send("Dispatch", "Actuals", outturn)
    next_step("Add it to the history")
    send("Add to the history", "Outturn", outturn)
    expect(page.locator("#history")).to_contain_text(f"41 days of forecast errors, up to {DAY}")

    jobs = {"system": NAME, "kind": "dispatch"}
    dispatch = http.result(http.get("/v1/jobs", params=jobs).json()["items"][0]["id"])
    next_step("Solve the day")
    send("Solve", "Forecast", day_csv(NEXT_DAY, forecast=(25, 100)))
    request = request_of(http, f"/jobs/{job()}")
    assert request["initial_state"] == dispatch["days"][0]["end_state"]
    assert request["uncertainty"]["errors"]["dates"][-1] == DAY
    assert request["changes"] == []

    # A re-solve has only some hours, so its backtest is that of the day's first schedule.
    worth = f"/jobs/{record['approvals'][1]['job_id']}/worth"
    assert "needs 29 days of history" in complaints(http.post(worth, data={"days": "30"}))["days"]
    address = http.post(worth, data={"days": "1", "relative_gap": "5%"}).headers["location"]
    http.post(f"{address}/cancel")
    backtest = request_of(http, address)
    assert backtest["sets"] == [{"kind": "calibrated", "confidence": 0.95}]
    assert backtest["request"]["forecast"]["loads"] == {"A": [100] * 24}
    assert backtest["request"]["options"]["relative_gap"] == 0.05


def test_the_example_brings_its_own_files(http):
    address = http.post("/days/example").headers["location"]
    assert http.post("/days/example").status_code == 303
    assert [d["version"] for d in http.get("/v1/networks?name=Example grid").json()["items"]] == [1]
    assert "Solve the day" in http.get(address).text

    job = take(http, "Example grid", "solve", "2025-03-30").headers["location"]
    http.post(f"{job}/cancel")
    rows = http.get("/days/2025-03-30/example/forecast.csv").text.split()
    demand = [float(row.split(",")[2]) for row in rows if ",demand," in row]
    assert len(demand) == 23
    assert request_of(http, job)["forecast"]["loads"] == {"demand": demand}


def test_each_day_asks_for_what_the_case_did_or_the_last_approved_day(http):
    penalties = {"unserved_load_per_mwh": 900}
    set_up(http, "orders", small_case(contingencies={"lines": "all"}, penalties=penalties))
    out = {"change1_id": "peak", "change1_what": "unit_out", "change1_start": "22:00"}
    first = solved(http, "orders", relative_gap="2%", **out)
    request = request_of(http, f"/jobs/{first}")
    assert (request["contingencies"], request["penalties"]) == ({"lines": "all"}, penalties)

    again = take(http, "orders", "solve", keep_changes="on").headers["location"]
    kept = request_of(http, again)
    assert (kept["forecast"], kept["changes"]) == (request["forecast"], request["changes"])
    assert kept["options"]["relative_gap"] == 0

    http.post(f"/jobs/{first}/approve", data={"replaces": "nothing", "uncertified": "on"})
    later = request_of(http, f"/jobs/{solved(http, 'orders', NEXT_DAY)}")
    assert (later["options"]["relative_gap"], later["penalties"]) == (0.02, penalties)
    assert later["initial_state"] == http.result(first)["end_state"]
    assert "has no approved schedule" in http.get("/days/2025-02-13/solve?system=orders").text


def test_approval_needs_a_tick_if_uncertified_and_overrules_nothing_unseen(http):
    set_up(http, "approvals")
    first, second = solved(http, "approvals"), solved(http, "approvals")

    def approve(job, **fields):
        return http.post(f"/jobs/{job}/approve", data={"replaces": "nothing", **fields})

    assert "not certified" in complaints(approve(first))["uncertified"]
    assert approve(first, uncertified="on").status_code == 303
    assert "approved meanwhile" in complaints(approve(second, uncertified="on"))["form"]
    record = http.get("/v1/approvals?system=approvals").json()["items"]
    assert [each["job_id"] for each in record] == [first]


def test_a_what_if_is_the_next_step_only_until_the_day_moves_on(http):
    set_up(http, "what-if")
    first = solved(http, "what-if")
    tick = {"replaces": "nothing", "uncertified": "on"}
    day = http.post(f"/jobs/{first}/approve", data=tick).headers["location"]
    assert "Review and approve" not in http.get(day).text
    solved(http, "what-if")
    assert "Review and approve" in http.get(day).text
    take(http, "what-if", "dispatch", files={"actuals": day_csv(DAY, 3, actual=(25, 100))})
    assert "Review and approve" not in http.get(day).text


def test_a_faulty_setup_stores_nothing(http):
    assert set(complaints(set_up(http, " "))) == {"system"}
    assert set(complaints(set_up(http, "faulty", history="no table"))) == {"history"}
    assert set(complaints(set_up(http, "faulty", history='{"loads": {"A": 1}}'))) == {"history"}
    windless = "\n".join(row for row in history_csv().split("\n") if "wind" not in row)
    assert "leaves something out" in complaints(set_up(http, "faulty", None, windless))["history"]
    assert http.get("/v1/networks?name=faulty").json()["items"] == []
    assert http.get("/days?system=faulty").status_code == 404


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"what": "unit_out"}, "Name the unit"),
        ({"id": "bass", "what": "unit_out"}, "bass"),
        ({"id": "base", "what": "max_mw"}, "needs its MW"),
        ({"id": "base", "what": "max_mw", "mw": "lots"}, "number"),
        ({"id": "base", "what": "unit_out", "start": "14"}, "Write a time as 14:00"),
    ],
)
def test_a_faulty_change_is_refused_beside_its_row(http, cells, fault):
    set_up(http, "rows")
    fields = {f"change3_{column}": text for column, text in cells.items()}
    files = {"forecast": day_csv(DAY, forecast=(25, 100))}
    found = complaints(take(http, "rows", "solve", DAY, files, **fields))
    assert list(found) == ["change3"]
    assert fault in found["change3"]


def test_a_forecast_that_lacks_a_farm_is_refused_beside_its_files(http):
    set_up(http, "names")
    rows = [row for row in day_csv(DAY, forecast=(25, 100)).split() if "wind" not in row]
    found = complaints(take(http, "names", "solve", files={"forecast": "\n".join(rows)}))
    assert re.search("no forecast for 'wind'. Give each series under its name", found["forecast"])
