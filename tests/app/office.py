"""The service's own functions on a real database, with the test in the place of a worker."""

import json
import uuid
from contextlib import contextmanager

from _scuc_app.intake.submission import submit
from _scuc_app.jobs import store
from _scuc_app.jobs.answers import lay_out
from _scuc_app.jobs.claim import Claim
from _scuc_app.settings import Settings
from _scuc_app.storage.backend import Backend
from _scuc_app.storage.migrate import migrate
from solver_core import Result
from tests.app.harness import request


@contextmanager
def opened(deploy, **settings):
    """A deployment with nothing running, and its `backend`."""
    with deploy() as site:
        migrate(site.database)
        site.backend = Backend(Settings(database_url=site.settings["database_url"], **settings))
        site.callback(site.backend.close)
        yield site


class Office:
    """A new owner."""

    def __init__(self, site):
        self.site, self.backend, self.owner = site, site.backend, uuid.uuid4().hex

    def __call__(self, function, *arguments, **keywords):
        return function(self.backend, self.owner, *arguments, **keywords)

    def submit(self, priority=0, **fields):
        return self(submit, "solve", json.dumps(request(**fields)).encode(), priority).id

    def job(self, job_id):
        return self(store.get_job, job_id)

    def request(self, job_id):
        return json.loads(self(store.request_json, job_id))

    def claim(self, job_id):
        return Claim.take(self.backend, job_id, "the test")

    def finish(self, job_id, periods=2, mw=100.0, **fields):
        """With a result in the first release's shape, which has no `end_state_at`."""
        result = {
            "outcome": "optimal",
            "cost": {"total": 1},
            "security": {"verdict": "certified"},
            "start": self.request(job_id)["forecast"].get("start"),
            "commitment": {"steam": [1] * periods, "peaker": [k % 2 for k in range(periods)]},
            "dispatch_mw": {"steam": [mw] * periods, "peaker": [0] * periods},
            "end_state": {"thermal_units": {"steam": {"status_h": 10, "mw": mw}}},
        }
        self.claim(job_id).finish(lay_out(Result.model_validate(result | fields)), None)
        return job_id

    def is_in_the_queue(self, job_id):
        schema = "" if self.site.database.is_sqlite else "dbos."
        query = f"SELECT 1 FROM {schema}workflow_status WHERE workflow_uuid = :id"
        return bool(self.site.sql(query, id=job_id))
