"""Whatever is posted is stored or refused with a cause. Nothing else may be raised."""

import copy
import gzip
import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from _scuc_app import sample
from _scuc_app.api.problems import describe
from _scuc_app.intake import uploads
from _scuc_app.intake.submission import submit
from _scuc_app.jobs import store
from _scuc_app.jobs.kinds import KINDS
from _scuc_app.settings import Settings
from _scuc_app.storage.backend import Backend
from _scuc_app.storage.migrate import migrate

EXAMPLES = 15 * int(os.environ.get("SCUC_TEST_FUZZ_EXAMPLES", "4"))
BODIES = {
    "solve": sample.REQUEST,
    "check": sample.CHECK,
    "replay": sample.CHECK,
    "dispatch": sample.DISPATCH,
    "study": sample.STUDY,
    "backtest": sample.BACKTEST,
    "network": sample.NETWORK,
    "history": sample.HISTORY,
}
KEYS = ["job_id", "network_id", "history_id", "errors_id", "warm_start_job_id", "time_limit_s"]
KEYS += ["initial_state_job_id", "system", "operating_day"]
ODD = [None, True, "", "\x00", "\ud800", 0, -1, 1e308, 10**400, float("nan"), float("inf"), [], {}]
ODD += ["approved", "0001-01-01"]
values = st.recursive(
    st.sampled_from(ODD) | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=3,
)


@pytest.fixture(scope="module")
def backend(deploy):
    with deploy() as deployment:
        migrate(deployment.database)
        backend = Backend(Settings(database_url=deployment.settings["database_url"]))
        yield backend
        backend.close()


@st.composite
def damaged(draw):
    kind = draw(st.sampled_from(sorted(BODIES)))
    place = body = copy.deepcopy(BODIES[kind])
    while True:
        step = draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not isinstance(place[step], dict | list) or draw(st.integers(0, 3)) == 0:
            break
        place = place[step]
    if isinstance(place, dict) and draw(st.booleans()):
        step = draw(st.sampled_from(KEYS))
    place[step] = copy.deepcopy(draw(values))
    content = json.dumps(body).encode()
    if draw(st.integers(0, 4)) == 0:
        content = draw(st.sampled_from([content, gzip.compress(content, mtime=0)]))
        at = draw(st.integers(0, len(content)))
        content = content[:at] + draw(st.binary(max_size=3)) + content[at + 2 :]
    return kind, content


def refused_cleanly(error):
    problem = describe(error)
    assert problem.status in (413, 422), repr(error)
    assert problem.model_dump_json()


@settings(max_examples=EXAMPLES)
@given(damaged())
def test_damaged_bodies(backend, case):
    kind, content = case
    try:
        if kind in KINDS:
            job = submit(backend, "fuzz", kind, content)
        else:
            getattr(uploads, f"store_{kind}")(backend, "fuzz", None, content)
            return
    except Exception as error:
        refused_cleanly(error)
    else:
        # What was accepted, a worker can read.
        assert KINDS[kind].input_model.model_validate_json(
            store.request_json(backend, "fuzz", job.id)
        )


@settings(max_examples=EXAMPLES)
@given(st.from_regex(r"-?\d{0,25}\.(00000000-0000-4000-8000-000000000000|.*)", fullmatch=True))
def test_made_up_cursors(backend, cursor):
    try:
        assert store.list_jobs(backend, "nobody", cursor=cursor).items == []
    except Exception as error:
        refused_cleanly(error)
