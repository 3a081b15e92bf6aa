"""The schedule of record, and versions of datasets."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest

from _scuc_app import sample
from _scuc_app.errors import ConflictError, NotFoundError
from _scuc_app.intake import schedules, uploads
from _scuc_app.jobs import approvals, store
from _scuc_app.jobs.upkeep import Upkeep
from _scuc_app.storage import datasets
from _scuc_app.storage.database import now
from _scuc_app.storage.tables import jobs
from solver_core import InvalidInputError
from tests.app.harness import faults, request
from tests.app.office import Office, opened

DAY = date(2025, 1, 16)


@pytest.fixture(scope="module")
def site(deploy):
    with opened(deploy, retention_days=1) as site:
        yield site


@pytest.fixture
def office(site):
    return Office(site)


def solved(office, clock="00:00", periods=6, system=None, **result):
    forecast = sample.REQUEST["forecast"] | {"start": f"{DAY}T{clock}+01:00"}
    return office.finish(office.submit(forecast=forecast, system=system), periods, **result)


def approve(office, job_id, **options):
    return office(approvals.approve, None, job_id, **options)


def record(office, system=None):
    return json.loads(office(schedules.approved_json, system, DAY))


def steam_mw(office):
    """By the route, which must agree with the view."""
    query = """SELECT period, mw FROM approved_schedule
        WHERE owner = :owner AND id = 'steam' ORDER BY period"""
    found = record(office)["dispatch_mw"]["steam"]
    assert office.site.sql(query, owner=office.owner) == list(enumerate(found))
    return found


def test_an_approval_replaces_the_day_from_its_own_first_period(office):
    approve(office, solved(office, periods=8, mw=1, look_ahead_periods=2))
    assert steam_mw(office) == 6 * [1]
    approve(office, solved(office, "04:00", 2, mw=2))
    assert steam_mw(office) == [1, 1, 1, 1, 2, 2]
    approve(office, solved(office, "02:00", 4, mw=3))
    assert steam_mw(office) == [1, 1, 3, 3, 3, 3]
    last = approve(office, solved(office, periods=5, mw=4))
    assert steam_mw(office) == 5 * [4]
    assert approve(office, last.job_id) == last
    history = office(approvals.list_approvals, 10, None).items
    assert [(each.number, each.periods) for each in history] == [(4, 5), (3, 0), (2, 0), (1, 0)]


def test_a_line_that_is_out_carries_nothing_but_a_missing_price_is_unknown(office):
    whole = {"line_flows_mw": {"tie": [5, 5]}, "prices_per_mwh": {"city": [9, 9]}}
    approve(
        office,
        solved(office, periods=2, band_mw={"steam": {"low": [1, 1], "high": [2, 2]}}, **whole),
    )
    approve(office, solved(office, "01:00", 1, standby_mw={"peaker": [30]}))
    found = record(office)
    assert (found["line_flows_mw"], found["standby_mw"]) == ({"tie": [5, 0]}, {"peaker": [0, 30]})
    assert found["prices_per_mwh"] == {"city": [9, None]}
    assert found["band_mw"] == {"steam": {"low": [1, None], "high": [2, None]}}


@pytest.mark.parametrize(
    ("later", "cause"),
    [
        ({"clock": "08:00"}, "leave periods 6 to 7 with no schedule"),
        ({"clock": "02:00", "periods": 2}, "leave periods 4 to 5 with no schedule"),
        ({"clock": "02:30"}, "not that one's periods of 60 minutes"),
        ({"clock": "02:00", "period_minutes": 120}, "not that one's periods of 60 minutes"),
        ({"security": {"verdict": "unproven"}}, "unproven, not certified"),
        ({"outcome": "infeasible", "cost": None}, "has no schedule"),
    ],
)
def test_a_refused_approval_changes_nothing(office, later, cause):
    approve(office, solved(office, mw=1))
    with pytest.raises(ConflictError, match=cause):
        approve(office, solved(office, **later))
    assert steam_mw(office) == 6 * [1]


def test_an_uncertified_schedule_is_approved_only_on_purpose(office):
    job_id = solved(office, security={"verdict": "violated"})
    assert approve(office, job_id, uncertified=True).verdict == "violated"


def test_of_rival_approvals_one_wins_or_all_are_numbered(office):
    rivals = [solved(office, mw=mw) for mw in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        tries = [pool.submit(approve, office, job, replaces="nothing") for job in rivals]
        (winner,) = [each.result().job_id for each in tries if not each.exception()]
        others = pool.map(lambda job: approve(office, job), set(rivals) - {winner})
        numbered = {each.number: each.job_id for each in others}
    assert sorted(numbered) == [2, 3, 4]
    assert steam_mw(office) == 6 * [1 + rivals.index(numbered[4])]


def test_each_owner_system_and_day_has_its_own(office):
    for system, mw in (("east", 1), ("west", 2)):
        approve(office, solved(office, system=system, mw=mw))
    assert record(office, "east")["dispatch_mw"]["steam"] == 6 * [1]
    with pytest.raises(ConflictError, match="east, west"):
        record(office)
    with pytest.raises(NotFoundError):
        record(Office(office.site), "east")
    with pytest.raises(InvalidInputError, match="No schedule of 2025-01-15 is approved".lower()):
        office.submit(system="east", initial_state_job_id="approved")


def test_the_operating_day_may_be_given(office):
    timeless = {key: value for key, value in sample.REQUEST["forecast"].items() if key != "start"}
    with pytest.raises(ConflictError, match="no operating day"):
        approve(office, office.finish(office.submit(forecast=timeless)))
    approve(office, office.finish(office.submit(forecast=timeless, operating_day=str(DAY))))
    assert (record(office)["starts"], steam_mw(office)) == ([], [100, 100])
    assert office.job(office.submit(operating_day="2025-01-17")).operating_day == date(2025, 1, 17)
    with pytest.raises(InvalidInputError, match="the forecast starts on 2025-01-16"):
        office.submit(operating_day="2026-01-16")


def test_nothing_deletes_a_schedule_that_was_ever_approved(office):
    replaced, current, what_if = (solved(office) for _ in range(3))
    for job_id in (replaced, current):
        approve(office, job_id)
        with pytest.raises(ConflictError, match="kept on record"):
            office(store.delete_job, job_id)
    with office.backend.database.write() as transaction:
        long_ago = now() - timedelta(days=2)
        transaction.execute(
            jobs.update().filter_by(owner=office.owner).values(finished_at=long_ago)
        )
    assert office.job(what_if)
    Upkeep(office.backend, "the test").sweep()
    assert [job.id for job in office(store.list_jobs).items] == [current, replaced]


def test_the_record_names_the_key(scripted):
    keys = [scripted.new_key("control-room") for _ in range(2)]
    for key in keys:
        http = scripted.http(key)
        job_id = http.ended(http.submit("Süd / Nord"))["id"]
        before = now().isoformat()
        approval = http.post(f"/v1/jobs/{job_id}/approve").json()
        assert before[:19] <= approval["approved_at"][:19] <= now().isoformat()[:19]
    listed = http.get("/v1/approvals", params={"operating_day": str(DAY)}).json()["items"]
    assert [each["key_id"] for each in listed] == [key.split("_")[1] for key in keys[::-1]]
    faults(http.delete(f"/v1/jobs/{job_id}"), 409)
    assert http.get(f"/v1/jobs/{job_id}/schedule").headers["content-disposition"] == (
        'attachment; filename="s_d-nord-2025-01-16T1700.csv"; '
        "filename*=UTF-8''s%C3%BCd-nord-2025-01-16T1700.csv"
    )


def test_a_name_finds_the_latest_network_and_earlier_jobs_keep_theirs(office):
    job_ids = []
    for limit_mw in (170, 180):
        network = request()["network"]
        network["lines"][0]["limit_mw"] = limit_mw
        latest = office(uploads.store_network, "grid", json.dumps(network).encode())
        job_ids.append(office.submit(network=None, network_id="grid"))
    assert [office.request(each)["network"]["lines"][0]["limit_mw"] for each in job_ids] == [
        170,
        180,
    ]
    job = office.job(job_ids[-1])
    assert (latest.version, job.network_id, job.system) == (2, latest.id, "grid")
    with pytest.raises(NotFoundError):
        Office(office.site)(datasets.get_dataset, "network", "grid")


def test_appends_at_the_same_time_lose_no_day(office):
    def append(day, name=None, to="past"):
        errors = {"loads": {"demand": [[day, day]]}, "dates": [f"2025-01-0{day}"]}
        return office(uploads.store_history, name, json.dumps(errors).encode(), to)

    first = append(1, "past", None)
    with ThreadPoolExecutor(4) as pool:
        assert sorted(each.version for each in pool.map(append, range(2, 6))) == [2, 3, 4, 5]
    latest = json.loads(office(datasets.dataset_json, "history", "past"))
    assert latest["loads"]["demand"] == [[day, day] for day in range(1, 6)]
    with pytest.raises(ConflictError, match="Version 1 is no longer the latest"):
        append(6, to=first.id)
