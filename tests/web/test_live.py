"""Signing in, and following a job. The solver is scripted, so a job lasts as long as needed."""

import pytest

from _scuc_app.jobs import records
from _scuc_app.storage.tables import jobs
from tests.app.harness import Deployment
from tests.web.browsing import tab_to

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked")
    with Deployment(f"sqlite:///{folder / 'scuc.db'}", folder) as deployment:
        deployment.serve(workers=1)
        deployment.new_key()
        yield deployment


@pytest.fixture
def key(locked):
    return locked.new_key()


def sign_in(page, key):
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.insert_text(key)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page


def test_a_key_opens_its_owners_jobs_and_no_others(visit, locked, key):
    mine = locked.http(key).submit("mine")
    theirs = locked.http(locked.new_key()).submit("theirs")
    page = sign_in(visit(f"{locked.url}/jobs/{mine}"), "wrong")
    expect(page.locator("#key-faults")).to_contain_text("unknown or revoked")
    sign_in(page, key)
    expect(page.locator(".verdict.good")).to_be_visible()
    assert page.url == f"{locked.url}/jobs/{mine}"
    assert page.evaluate("document.cookie") == ""
    assert [each["sameSite"] for each in page.context.cookies()] == ["Strict"]

    of_theirs = [f"/jobs/{theirs}{part}" for part in ("", "/report", "/grid")]
    for path in (*of_theirs, f"/compare?job={mine}&job={theirs}"):
        assert page.goto(locked.url + path).status == 404
    page.goto(locked.url)
    expect(page.locator("#jobs tbody a")).to_have_text(["mine"])
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("API key")).to_be_visible()


def test_operating_days_are_their_owners_alone(locked, key):
    mine, theirs = locked.http(key), locked.http(locked.new_key())
    job = mine.ended(mine.submit("mine"))["id"]
    assert mine.post(f"/jobs/{job}/approve", data={"replaces": "nothing"}).status_code == 303
    assert mine.get("/v1/approvals").json()["items"][0]["key_id"]
    assert theirs.post(f"/jobs/{job}/approve", data={"replaces": job}).status_code == 404
    for path in ("/days?system=default", "/days/2025-01-16?system=default", f"/jobs/{job}/approve"):
        callers = mine, theirs, locked.http()
        assert [each.get(path).status_code for each in callers] == [200, 404, 401]
        answer = locked.http().post("/sign-in", data={"key": key, "next": path})
        assert answer.headers["location"] == path


def test_a_dispatch_is_shown_while_the_worker_is_busy(locked, key, tmp_path):
    http = locked.http(key)
    job = http.ended(http.submit("mine"))["id"]
    day = http.post(f"/jobs/{job}/approve", data={"replaces": "nothing"}).headers["location"]
    http.reaches(http.submit(f"wait:{tmp_path / 'go'}"), status="running")
    actuals = (
        "time,series,actual\n2025-01-16T17:00+01:00,demand,144\n2025-01-16T18:00+01:00,demand,170"
    )
    http.post(day.replace("?", "/dispatch?"), files={"actuals": ("so-far.csv", actuals)})
    shown = http.get(day).text
    (waiting,) = http.get("/v1/jobs?kind=dispatch").json()["items"]
    (tmp_path / "go").touch()
    assert waiting["status"] == "queued"
    assert "+2.0 MW" in shown
    assert "taken as forecast" in shown


def test_bounds_move_live_and_cancel_keeps_the_best_schedule(visit, locked, key, tmp_path):
    job = locked.http(key).submit(f"wait:{tmp_path / 'go'} schedule wait")
    page = sign_in(visit(f"{locked.url}/jobs/{job}"), key)
    expect(page.locator("#step")).to_contain_text("wait, iteration 1")
    tab_to(page, page.get_by_role("button", name="Cancel"))
    with locked.database.write() as transaction:
        step = {"phase": "dive", "elapsed_s": 2, "best_cost": 125, "lower_bound": 100}
        records.change(transaction, jobs.c.id == job, progress=step)
    expect(page.locator("#standing .value")).to_have_text(["125", "100", "20.00%"])
    expect(page.locator("#bounds-plot .point")).to_have_count(2)
    (tmp_path / "go").touch()
    expect(page.locator("#step")).to_contain_text("wait, iteration 3")
    expect(page.get_by_role("link", name="best schedule so far")).to_be_visible()
    assert "costs 120" in page.request.get(f"{page.url}?best=true").text()

    page.keyboard.press("Enter")
    expect(page.locator(".verdict.good")).to_contain_text("costs 120")
    expect(page.locator(".verdict.good")).to_contain_text("when the job was cancelled")


def test_the_list_updates_without_losing_focus_or_ticks(visit, locked, key, tmp_path):
    http = locked.http(key)
    first = http.submit("first")
    http.submit(f"wait:{tmp_path / 'go'}")
    failing = http.submit("refuse")
    page = sign_in(visit(locked.url), key)
    badges, tick = page.locator("#jobs .badge"), page.locator(f"#tick-{first}")
    expect(badges).to_have_text(["Queued", "Running", "Certified"])
    tab_to(page, tick)
    page.keyboard.press("Space")
    (tmp_path / "go").touch()
    expect(badges).to_have_text(["Failed", "Certified", "Certified"])
    expect(tick).to_be_focused()
    expect(tick).to_be_checked()
    assert "has too few days" in http.get(f"/jobs/{failing}").text

    page.locator("#jobs input").first.check()
    page.get_by_role("button", name="Compare two").click()
    expect(page.locator(".verdict")).to_contain_text("costs the same as A")


@pytest.mark.parametrize(
    "header", [{"Origin": "http://else.test"}, {"Sec-Fetch-Site": "same-site"}]
)
@pytest.mark.parametrize("path", ["/", "/example", "/sign-in", "/sign-out", "/days/example"])
def test_another_site_cannot_post_with_the_cookie(locked, key, path, header):
    answer = locked.http().post(path, headers=header | {"Cookie": f"scuc_key={key}"})
    assert answer.status_code == 403
    assert locked.http(key).get("/v1/jobs").json()["items"] == []


def test_nothing_is_started_without_a_key(locked):
    before = locked.sql("select count(*) from jobs")
    assert [locked.http().post(path).status_code for path in ("/", "/example")] == [401, 401]
    assert locked.sql("select count(*) from jobs") == before


@pytest.mark.parametrize("elsewhere", ["//else.test", "https://else.test", "/\\else.test"])
def test_signing_in_leads_only_to_our_own_pages(locked, key, elsewhere):
    answer = locked.http().post("/sign-in", data={"key": key, "next": elsewhere})
    assert answer.headers["location"] == "/"


def test_the_policy_allows_no_inline_script(locked):
    policy = locked.http().get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "script-src 'self';" in policy
    assert "unsafe" not in policy
