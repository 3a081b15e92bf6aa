"""Jobs that wait for others."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from _scuc_app import sample
from _scuc_app.intake.submission import submit
from _scuc_app.jobs import store
from _scuc_app.jobs.answers import lay_out
from _scuc_app.jobs.upkeep import Upkeep
from _scuc_app.storage.tables import jobs
from solver_core import InvalidInputError, dispatch_schedule
from tests.app.harness import request, until
from tests.app.office import Office, opened

STATE = {"thermal_units": {"steam": {"status_h": 10, "mw": 100}}, "storage_levels_mwh": {}}


@pytest.fixture(scope="module")
def site(deploy):
    with opened(deploy) as site:
        yield site


@pytest.fixture
def office(site):
    return Office(site)


def test_a_job_is_queued_only_once_both_its_parents_have_ended(office):
    first, second = office.submit(system="north"), office.submit()
    child = office.submit(initial_state_job_id=first, warm_start_job_id=second)
    job = office.job(child)
    assert (job.status, job.waiting_for, job.system) == ("queued", first, "north")
    assert office.request(child)["initial_state_job_id"] == first

    office.finish(first)
    office(store.delete_job, first)
    assert (office.job(child).waiting_for, office.is_in_the_queue(child)) == (second, False)
    office.finish(second)
    assert (office.job(child).waiting_for, office.is_in_the_queue(child)) == (None, True)
    assert office.request(child) == request(
        initial_state=STATE,
        initial_state_at="2025-01-16T19:00:00+01:00",
        warm_start={"steam": [1, 1], "peaker": [0, 1]},
    )


@pytest.mark.parametrize(
    ("end", "reason"),
    [
        (lambda office, job: office.claim(job).fail("No memory."), "The job failed: No memory."),
        (lambda office, job: office(store.cancel_job, job), "The job was cancelled."),
        (lambda office, job: office(store.delete_job, job), "The job was deleted."),
        (
            lambda office, job: office.finish(job, outcome="infeasible", cost=None),
            "The job's outcome is infeasible, so it has no schedule.",
        ),
    ],
)
def test_a_whole_chain_fails_with_its_first_job(office, end, reason):
    chain = [office.submit()]
    for _ in range(3):
        chain.append(office.submit(initial_state_job_id=chain[-1]))
    end(office, chain[0])
    child, *later = map(office.job, chain[1:])
    assert child.error == f"It waited for job {chain[0]} to give its `initial_state`. {reason}"
    for job in later:
        assert (job.status, job.waiting_for, job.attempts) == ("failed", None, 0)
        assert job.error.endswith(child.error)


def test_a_cancelled_child_stays_cancelled(office):
    parent = office.submit()
    child = office.submit(warm_start_job_id=parent)
    office(store.cancel_job, child)
    office.finish(parent)
    assert (office.job(child).status, office.is_in_the_queue(child)) == ("cancelled", False)


def test_no_child_is_left_waiting_by_a_parent_that_ends_meanwhile(office):
    with ThreadPoolExecutor(4) as pool:
        for _ in range(5):
            parent = office.submit()
            children = [pool.submit(office.submit, initial_state_job_id=parent) for _ in range(3)]
            office.finish(parent)
            for child in (each.result() for each in children):
                assert office.is_in_the_queue(child)
                assert office.request(child)["initial_state"] == STATE


def test_a_parent_that_an_earlier_release_deleted_is_noticed(office):
    parent = office.submit()
    child = office.submit(initial_state_job_id=parent)
    with office.backend.database.write() as transaction:
        transaction.execute(jobs.delete().filter_by(id=parent))
    Upkeep(office.backend, "the test").sweep()
    assert office.job(child).error.endswith("The job was deleted.")


def test_the_networks_own_state_is_not_held_against_a_job_that_waits_for_another(office):
    network = request()["network"]
    network["thermal_units"][1] |= {"min_down_h": 24, "fixed_commitment": [1, 1]}
    with pytest.raises(InvalidInputError, match="peaker"):
        office.submit(network=network)
    parent = office.submit()
    assert office.job(office.submit(network=network, initial_state_job_id=parent)).waiting_for
    with pytest.raises(InvalidInputError, match="relative_gap"):
        office.submit(initial_state_job_id=parent, options={"relative_gap": 2})


def test_a_warm_start_from_another_horizon_is_matched_by_the_clock(office):
    # The parent runs from 17:00 to 21:00, with the peaker on at 18:00 and 20:00.
    parent, tie = office.submit(), {"id": "tie", "direction": 1}
    forecast = sample.REQUEST["forecast"] | {"start": "2025-01-17T18:00:00+01:00"}
    waiting = office.submit(warm_start_job_id=parent, forecast=forecast)
    office.finish(parent, periods=4, multipliers={"flow_limits": [tie | {"periods": [0, 2]}]})
    for child in (waiting, office.submit(warm_start_job_id=parent, forecast=forecast)):
        stored = office.request(child)
        assert stored["warm_start"]["peaker"] == [1, 0]
        assert stored["warm_multipliers"]["flow_limits"] == [tie | {"periods": [1]}]
    with pytest.raises(InvalidInputError, match="together with `warm_multipliers`"):
        office.submit(warm_start_job_id=parent, warm_multipliers={})


def test_a_job_starts_from_the_real_end_of_a_dispatched_day(office):
    parent = office(submit, "dispatch", json.dumps(sample.DISPATCH).encode()).id
    child = office.submit(initial_state_job_id=parent)
    office.claim(parent).finish(lay_out(dispatch_schedule(sample.DISPATCH)), None)
    # The 95 MW of the schedule, and the 4 MW more that came in its first hour.
    stored = office.request(child)
    assert stored["initial_state"]["thermal_units"]["steam"]["mw"] == pytest.approx(99)
    assert stored["initial_state_at"] == "2025-01-16T18:00:00+01:00"


def test_one_worker_that_starts_later_runs_a_chain_whose_last_job_is_the_most_urgent(deploy_once):
    with opened(deploy_once) as site:
        office = Office(site)
        chain = [office.submit(priority=-5)]
        for priority in (5, 50):
            chain.append(office.submit(priority, warm_start_job_id=chain[-1]))
        site.worker()
        until(lambda: office.job(chain[-1]).finished)
        assert [office.job(each).status for each in chain] == 3 * ["succeeded"]
        assert office.request(chain[-1])["warm_start"] == {"steam": [1, 1], "peaker": [1, 1]}
