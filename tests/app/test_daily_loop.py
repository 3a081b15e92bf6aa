"""Three days across a clock change, on the real solver. tests/app/west.py has the system."""

import csv
import json
from datetime import datetime

import pytest
from typer.testing import CliRunner

from _scuc_app import sample
from _scuc_app.cli import build
from scuc_client import Client, ServiceError
from tests.app import west
from tests.app.harness import request
from tests.app.west import MONDAY, SATURDAY, SUNDAY, evening_peak_mw, export, hours, load_mw

approx = pytest.approx
OUTAGE_HOURS = range(6, 10)
MORNING, AFTERNOON = hours(SUNDAY)[:11], hours(SUNDAY)[11:]


def gas_mw(moment):
    """On Sunday, once the afternoon is solved again."""
    return load_mw(moment) if moment.hour in OUTAGE_HOURS else max(evening_peak_mw(moment) - 200, 0)


@pytest.fixture
def files(tmp_path):
    west.history_file(tmp_path / "past.csv", west.PAST_ERRORS_MW)
    west.history_file(tmp_path / "saturday-as-it-was.csv", {SATURDAY: 2})
    for day in (SATURDAY, SUNDAY, MONDAY):
        export(tmp_path / f"{day}.csv", hours(day), forecast=load_mw)
    export(tmp_path / "morning.csv", MORNING, actual=lambda t: load_mw(t) + 2)
    export(tmp_path / "whole-day.csv", hours(SUNDAY), actual=lambda t: evening_peak_mw(t) + 2)
    export(tmp_path / "newer.csv", AFTERNOON, forecast=evening_peak_mw)
    return tmp_path


@pytest.fixture
def client(real):
    with Client(real.url) as client:
        yield client


def test_three_days_through_the_client(real, client, files):
    client.store_network(west.NETWORK, "west")
    past = client.upload_history(
        [files / "past.csv"], "west", options=west.READING, network_id="west"
    )

    def day_ahead(day, **more):
        names = {"network_id": "west", "history_id": "west"}
        forecast = client.upload_forecast([files / f"{day}.csv"], day, **names).forecast
        uncertainty = {"kind": "polyhedral", "confidence": 0.9, "history_id": "west"}
        body = {"network_id": "west", "forecast": forecast, "uncertainty": uncertainty}
        return client.submit(body | {"options": {"relative_gap": 0}} | more).id

    def certified(job_id):
        job = client.wait(job_id)
        assert job.verdict == "certified", job
        result = client.result(job_id)
        assert not [warning for warning in result.warnings if "initial state" in warning]
        return result

    # Sunday is sent without waiting for Saturday. Its coal is out from 06:00 to 10:00.
    outage = {"unit": "coal", "out_of_service": True}
    outage |= {"start": "2025-03-30T06:00+02:00", "end": "2025-03-30T10:00+02:00"}
    saturday = day_ahead(SATURDAY)
    sunday = day_ahead(
        SUNDAY, changes=[outage], initial_state_job_id=saturday, warm_start_job_id=saturday
    )
    assert certified(saturday).cost.total == approx(20 * sum(map(load_mw, hours(SATURDAY))))
    costs = [(50 if t.hour in OUTAGE_HOURS else 20) * load_mw(t) for t in hours(SUNDAY)]
    assert (len(costs), certified(sunday).cost.total) == (23, approx(sum(costs) + 100))
    assert client.request(sunday)["initial_state"]["thermal_units"]["coal"]["status_h"] == 8 + 24
    for job_id in (saturday, sunday):
        client.approve(job_id)

    # A what-if that ends later is not the schedule of record, and Saturday's state is not Monday's.
    what_if = client.wait(day_ahead(SUNDAY))
    assert client.approved(SUNDAY).approvals[0].job_id == sunday
    stale = client.result(client.wait(day_ahead(MONDAY, initial_state_job_id=saturday)).id)
    assert "23 h before this horizon starts" in stale.warnings[0]

    # Sunday at noon: the load has been 2 MW high, and the evening is now forecast at 230 MW.
    so_far = client.upload_actuals([files / "morning.csv"], SUNDAY).errors
    now = client.dispatch(SUNDAY, so_far)
    assert (now.job_id, now.starts[-1].isoformat()) == (sunday, "2025-03-30T11:00:00+02:00")
    coal = [0 if t.hour in OUTAGE_HOURS else load_mw(t) + 2 for t in MORNING]
    assert (now.days[0].dispatch_mw["coal"], now.days[0].in_set_so_far) == (approx(coal), True)
    assert client.dispatch(sunday, {"loads": {"demand": [[60]]}}).days[0].in_set_so_far is False

    newer = client.upload_forecast([files / "newer.csv"], schedule=SUNDAY).forecast
    check = client.result_data(client.wait(client.check(SUNDAY, forecast=newer).id).id)
    periods = zip(hours(SUNDAY), check["security"]["periods"], strict=True)
    assert [t.hour for t, period in periods if period["verdict"] != "certified"] == [18, 19]

    again = client.resolve(SUNDAY, errors=so_far, forecast=newer, change_cost=7)
    rest = certified(again.id)
    assert [tuple(dict(each).values()) for each in rest.commitment_changes] == [("gas", 6, 7, True)]
    costs = [20 * evening_peak_mw(t) + (50 - 20) * gas_mw(t) for t in AFTERNOON]
    assert rest.cost.total == approx(sum(costs) + 100 + 2 * 7)
    assert client.request(again.id)["initial_state"]["thermal_units"]["coal"]["mw"] == approx(113)
    listed = client.jobs(system="west", operating_day=SUNDAY, kind="solve")
    assert [job.id for job in listed] == [again.id, what_if.id, sunday]
    client.approve(again.id, replaces=sunday)

    # The morning stays on record: in the route, in the view and in the export.
    gas = list(map(gas_mw, hours(SUNDAY)))
    coal = [evening_peak_mw(t) - gas_mw(t) for t in hours(SUNDAY)]
    prices = [50 if mw else 20 for mw in gas]
    times = [moment.isoformat() for moment in hours(SUNDAY)]
    record = client.approved(SUNDAY)
    parts = [(each.job_id, each.first_period, each.periods) for each in record.approvals]
    assert parts == [(sunday, 0, 11), (again.id, 11, 12)]
    assert [start.isoformat() for start in record.starts] == times
    assert (record.dispatch_mw["gas"], record.line_flows_mw["tie"]) == (approx(gas), approx(coal))
    assert record.prices_per_mwh["city"] == approx(prices)

    def from_the_view(column, kind, name):
        query = f"""SELECT {column} FROM approved_schedule WHERE system = 'west'
            AND operating_day = '2025-03-30' AND kind = :kind AND id = :name ORDER BY period"""
        return [value for (value,) in real.sql(query, kind=kind, name=name)]

    assert from_the_view("mw", "line", "tie") == approx(coal)
    assert from_the_view("price_per_mwh", "bus", "city") == approx(prices)
    assert from_the_view("is_on", "thermal_unit", "gas") == [mw > 0 for mw in gas]
    assert from_the_view("job_id", "bus", "city") == 11 * [sunday] + 12 * [again.id]
    saved = client.export(SUNDAY, files)
    rows = [r for r in csv.DictReader(saved.open(encoding="utf-8-sig")) if r["id"] == "gas"]
    assert saved.name == "west-2025-03-30-approved.csv"
    assert [(row["start"], float(row["mw"])) for row in rows] == [
        *zip(times, map(approx, gas), strict=True)
    ]
    assert client.export(again.id, files, "xlsx").name == "west-2025-03-30T1200.xlsx"

    # Errors for the approved day still count from its midnight.
    now = client.dispatch(SUNDAY, {"loads": {"demand": [11 * [2] + [3]]}})
    assert (now.job_id, now.days[0].dispatch_mw["coal"]) == (again.id, [approx(112 + 3)])
    with pytest.raises(ServiceError, match="solved again from period 11"):
        client.dispatch(SUNDAY, {"loads": {"demand": [[2]]}})

    # Monday has one more day of history, and starts where the approved Sunday ends.
    grown = client.upload_history([files / "saturday-as-it-was.csv"], append_to="west")
    assert (grown.name, grown.version, grown.summary["days"]) == ("west", 2, 7)
    monday = day_ahead(MONDAY, initial_state_job_id="approved")
    assert certified(monday).cost.total == approx(20 * sum(map(load_mw, hours(MONDAY))))
    request = client.request(monday)
    assert request["uncertainty"]["errors"]["loads"]["demand"][-1] == 24 * [2]
    state = request["initial_state"]["thermal_units"]
    assert (state["coal"]["status_h"], state["gas"]["status_h"]) == (24 - 10, 20 - 24)
    assert [client.job(each).history_id for each in (saturday, monday)] == [past.id, grown.id]
    assert len(client.request(saturday)["uncertainty"]["errors"]["dates"]) == 6

    for job_id in (sunday, again.id):
        page = real.http().get(f"/jobs/{job_id}").raise_for_status()
        assert "23:00" in page.text


def test_files_with_only_some_series_are_read_as_their_history_was(client, tmp_path):
    def write(name, days, **columns):
        rows = [f"{t.isoformat()},{','.join(columns.values())}" for d in days for t in hours(d)]
        (tmp_path / name).write_text("\n".join([",".join(["time", *columns]), *rows]))
        return [tmp_path / name]

    farms = [{"id": name, "bus": "north", "capacity_mw": 50} for name in ("hill", "sea")]
    client.store_network(west.NETWORK | {"renewables": farms}, "windy")
    forecasts = {"fc_A": "10", "fc_B": "20", "fc_load": "100"}
    actuals = {"is_A": "11", "is_B": "19", "is_load": "101"}
    options = {"forecast_column": ["fc_*"], "actual_column": ["is_*"], "timezone": west.ZONE}
    options |= {"rename": {"A": "sea", "B": "hill"}, "scale": {"sea": 2, "hill": 1}}
    past = write("past.csv", west.PAST_ERRORS_MW, **forecasts, **actuals)
    client.upload_history(past, "windy", options=options, network_id="windy")
    names = {"network_id": "windy", "history_id": "windy"}
    day = client.upload_forecast(write("day.csv", [SATURDAY], **forecasts), SATURDAY, **names)
    uncertainty = {"kind": "polyhedral", "confidence": 0.9, "history_id": "windy"}
    job = client.submit(
        {"network_id": "windy", "forecast": day.forecast, "uncertainty": uncertainty}
    )

    newer = client.upload_forecast(write("sea.csv", [SATURDAY], fc_A="15"), schedule=job.id)
    assert newer.forecast.renewables == {"hill": 24 * [20], "sea": 24 * [30]}
    so_far = client.upload_actuals(write("hill.csv", [SATURDAY], is_B="17"), job.id)
    assert so_far.errors.renewables == {"hill": [24 * [-3]]}


def test_an_edit_of_a_stored_network(client):
    stored = request(network=None, network_id=client.store_network(sample.NETWORK).id)
    edited = client.edit(stored, sample.EDIT["edits"])
    assert [unit.quick_start for unit in edited.network.thermal_units] == [False, True]
    with pytest.raises(ServiceError, match=r"\$\.edits\.changes\[0\]"):
        client.edit(stored, {"changes": [{"unit": "nobody", "on": True}]})


def test_the_same_loop_by_commands(real, files, monkeypatch):
    monkeypatch.chdir(files)
    commands, shell = build(), CliRunner(env={"SCUC_URL": real.url, "SCUC_API_KEY": None})

    def scuc(line, code=0):
        done = shell.invoke(commands, line, catch_exceptions=False)
        assert done.exit_code == code, done.stderr
        return done.stdout.strip() if code == 0 else done.stderr

    def read(name):
        return json.loads((files / name).read_text())

    (files / "network.json").write_text(json.dumps(west.NETWORK))
    (files / "outages.csv").write_text("unit,out of service,from,to\ncoal,yes,06:00,10:00")
    scuc("store network network.json --name east")
    scuc(f"store history past.csv --name east --network east --timezone {west.ZONE} --unit kW")
    daily = "submit --network east --history east --confidence 0.9 --set-kind polyhedral --forecast"
    saturday = scuc(f"{daily} {SATURDAY}.csv --date {SATURDAY}")
    sunday = scuc(f"{daily} {SUNDAY}.csv --date {SUNDAY} --after {saturday} --changes outages.csv")
    assert scuc(f"result {sunday} --wait -o .") == "east-2025-03-30.csv"
    assert "periods 0 to 22" in scuc(f"approve {sunday}")

    today = f"--job approved --system east --date {SUNDAY}"
    assert "in the set so far" in scuc(f"submit --kind dispatch {today} --actuals morning.csv")
    scuc(f"submit --kind check {today} --forecast newer.csv -o check.json")
    assert read("check.json")["security"]["verdict"] == "violated"
    again = scuc(f"submit --kind resolve {today} --actuals morning.csv --forecast newer.csv")
    assert "gas: on from 18:00 to 20:00" in scuc(f"result {again} --wait")
    scuc(f"approve {again}")
    scuc(f"approved {SUNDAY} --system east -o record.json")
    assert read("record.json")["dispatch_mw"]["gas"] == approx(list(map(gas_mw, hours(SUNDAY))))
    assert len(scuc(f"approved {SUNDAY} --system east").splitlines()) == 2
    assert len(scuc(f"status --date {SUNDAY} --system east").splitlines()) == 3

    # Monday starts from what Sunday's actuals made of the schedule.
    scuc("store history saturday-as-it-was.csv --name east --append")
    assert "version 2" in scuc("store list east")
    monday = scuc(f"{daily} {MONDAY}.csv --date {MONDAY} --after approved --actuals whole-day.csv")
    request = real.http().get(f"/v1/jobs/{monday}/request").json()
    assert request["initial_state"]["thermal_units"]["coal"]["mw"] == approx(123 + 2)
    assert datetime.fromisoformat(request["initial_state_at"]) == hours(MONDAY)[0]
    assert "--change-cost" in scuc(f"{daily} {MONDAY}.csv --change-cost 5", code=2)
    assert "--after: it is empty" in scuc(f"{daily} {MONDAY}.csv --after ''", code=2)
