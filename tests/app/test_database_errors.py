"""Errors that a database really raises: which are waited out, and which end the job."""

import sqlite3
import time
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from _scuc_app.jobs.attempt import patiently
from _scuc_app.settings import Settings
from _scuc_app.storage import bulk, failures, tables
from _scuc_app.storage.database import Database
from _scuc_app.storage.keys import create_key, list_keys
from _scuc_app.storage.migrate import migrate
from tests.app.conftest import POSTGRES
from tests.app.harness import request, until

needs_postgres = pytest.mark.skipif(not POSTGRES, reason="needs SCUC_TEST_POSTGRES_URL")


def database_at(url):
    return Database(Settings(database_url=url).url)


def raising(sqlstate):
    return f"DO $$ BEGIN RAISE EXCEPTION USING ERRCODE = '{sqlstate}'; END $$"


def tries_until_given_up(database, *steps, most=5):
    """With the status that a caller would get. None: it would have gone on trying."""
    errors = []

    def attempt():
        if len(errors) < most:
            try:
                with database.write() as transaction:
                    for step in steps:
                        transaction.execute(sa.text(step)) if isinstance(step, str) else step()
            except sa.exc.DBAPIError as error:
                errors.append(error)
                raise

    try:
        patiently(attempt)
    except sa.exc.DBAPIError:
        return len(errors), failures.refusal(errors[-1]).status
    finally:
        database.engine.dispose()
    return None, failures.refusal(errors[-1]).status


@pytest.fixture
def no_delay(monkeypatch):
    pause = time.sleep
    monkeypatch.setattr(time, "sleep", lambda seconds: pause(min(seconds, 0.05)))


@needs_postgres
@pytest.mark.usefixtures("no_delay")
@pytest.mark.parametrize(
    ("steps", "tries", "status"),
    [
        (["SELECT repeat('x', 2000000000)"], 1, 413),
        (["SELECT * FROM nowhere"], 1, 500),
        ([raising("XX001")], 1, 500),
        (["SET LOCAL statement_timeout = 1", "SELECT pg_sleep(1)"], 3, 500),
        (["SELECT pg_terminate_backend(pg_backend_pid())"], None, 503),
        (["SET TRANSACTION READ ONLY", "CREATE TABLE t ()"], None, 503),
        *(([raising(code)], None, 503) for code in ("40001", "40P01", "53100", "55P03")),
    ],
)
def test_postgres_errors(steps, tries, status):
    assert tries_until_given_up(database_at(POSTGRES), *steps) == (tries, status)


@needs_postgres
@pytest.mark.usefixtures("no_delay")
def test_work_that_always_meets_the_idle_timeout_is_given_up():
    steps = "SET LOCAL idle_in_transaction_session_timeout = 1", lambda: time.sleep(1), "SELECT 1"
    assert tries_until_given_up(database_at(POSTGRES), *steps)[0] == 3


@pytest.mark.usefixtures("no_delay")
@pytest.mark.parametrize(
    ("steps", "tries", "status"),
    [
        (["SELECT zeroblob(2000000000)"], 1, 413),
        (["SELECT * FROM nowhere"], 1, 500),
        (["PRAGMA max_page_count = 1", "CREATE TABLE t (x)"], None, 503),
    ],
)
def test_sqlite_errors(tmp_path, steps, tries, status):
    database = database_at(f"sqlite:///{tmp_path / 'scuc.db'}")
    assert tries_until_given_up(database, *steps) == (tries, status)


@pytest.fixture
def refusing(scripted):
    """Makes a table refuse any body with a word, by an error that drivers call operational."""
    is_sqlite, made = scripted.database.is_sqlite, []

    def run(statement):
        with scripted.database.write() as transaction:
            transaction.execute(sa.text(statement))

    def refuse(table):
        made.append(table)
        if is_sqlite:
            run(
                f"CREATE TRIGGER refuse_{table} BEFORE INSERT ON {table} "
                "WHEN NEW.body LIKE '%unstorable%' BEGIN SELECT abs(-9223372036854775808); END"
            )
            return 500, "integer overflow"
        run(
            f"ALTER TABLE {table} ADD CONSTRAINT refuse CHECK ('' = repeat('x', "
            "CASE WHEN body LIKE '%unstorable%' THEN 2000000000 ELSE 0 END)) NOT VALID"
        )
        return 413, "requested length too large"

    yield refuse
    for table in made:
        postgres = f"ALTER TABLE {table} DROP CONSTRAINT refuse"
        run(f"DROP TRIGGER refuse_{table}" if is_sqlite else postgres)


def test_what_cannot_be_stored_ends_with_the_reason_and_the_worker_goes_on(
    http, scripted, refusing
):
    refusing("best_schedules")
    job_id = http.submit("schedule unstorable wait")
    until(lambda: scripted.the_worker.logged("the job's progress could not be stored"))
    http.post(f"/v1/jobs/{job_id}/cancel")
    assert http.ended(job_id)["has_result"]

    _, reason = refusing("results")
    job = http.ended(http.submit("unstorable"))
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert reason in job["error"]

    status, reason = refusing("requests")
    answer = http.post("/v1/jobs", json=request("unstorable"))
    assert (answer.status_code, answer.headers.get("retry-after")) == (status, None)
    assert reason in answer.json()["detail"]
    assert http.ended(http.submit(""))["status"] == "succeeded"


def test_a_long_body_and_many_rows_come_back_whole(http, scripted, monkeypatch):
    monkeypatch.setattr(bulk, "LONGEST_VALUE_BYTES", 80)
    monkeypatch.setattr(bulk, "PART_CHARACTERS", 7)
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", 2)
    job_id, body = http.ended(http.submit(""))["id"], "Zürich " * 11 + "風"
    when = datetime(2025, 10, 26, 1, tzinfo=UTC)
    blank = {"band_low_mw": None, "band_high_mw": 1e-7, "reserve_mw": None, "dispatch_mw": 0.1}
    rows = [
        {"unit_id": 'é"\\', "period": k, "starts_at": when, "is_on": k > 0} | blank
        for k in range(5)
    ]
    with scripted.database.write() as transaction:
        for text in (body * 2, body):
            bulk.delete_body(transaction, tables.results, job_id)
            bulk.write_body(transaction, tables.results, job_id, text)
        bulk.insert_rows(transaction, tables.commitments, iter(rows), job_id=job_id)
        query = tables.commitments.select().filter_by(job_id=job_id, unit_id=rows[0]["unit_id"])
        stored = transaction.execute(query.order_by("period")).mappings().all()
    assert stored == [row | {"job_id": job_id} for row in rows]
    assert http.get(f"/v1/jobs/{job_id}/result").text == body


@needs_postgres
def test_a_database_in_sql_ascii_keeps_accents():
    server, name = database_at(POSTGRES), f"scuc_test_ascii_{time.time_ns()}"
    database = Database(server.url.set(database=name).difference_update_query(["client_encoding"]))
    with server.read() as connection:
        encoding = "ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0"
        connection.exec_driver_sql(f"CREATE DATABASE {name} {encoding}")
        try:
            migrate(database)
            create_key(database, "Zoë")
            assert [key["owner"] for key in list_keys(database)] == ["Zoë"]
        finally:
            database.engine.dispose()
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    server.engine.dispose()


def test_an_old_sqlite_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(ConnectionError, match=r"has SQLite 3\.34\.1, and the service needs 3\.35"):
        migrate(database_at(f"sqlite:///{tmp_path / 'scuc.db'}"))
    assert not list(tmp_path.iterdir())
