"""The durable queue, on DBOS. A job is a workflow with the same id, and only that id is passed."""

import contextvars
import time
from collections.abc import Callable
from functools import cache
from typing import NoReturn

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, WorkflowStatus

from .database import Database

APPLICATION = "robust-scuc"
QUEUE = "scuc_jobs"
WORKFLOW = "run_job"
# Never change this. DBOS leaves a started workflow to workers of the version that started it.
WORKFLOW_VERSION = "1"
# A backstop for workers that die before they can claim. The job's row counts ordinary failures.
MOST_HANDOVERS = 25
HIGHEST_PRIORITY = 100
_ANY_QUEUED = "SELECT 1 FROM jobs WHERE status = 'queued' AND waiting_for IS NULL LIMIT 1"


def enqueue(transaction: sa.Connection, job_id: str, priority: int) -> None:
    """In the transaction that makes the job ready, so that none is ready without being queued."""
    _client_on(transaction.engine).enqueue_in_transaction(
        transaction,
        {
            "workflow_name": WORKFLOW,
            "queue_name": QUEUE,
            "workflow_id": job_id,
            "app_version": WORKFLOW_VERSION,
            # DBOS runs low numbers first, and takes 0 as unset.
            "priority": 1 + HIGHEST_PRIORITY - priority,
        },
        job_id,
    )


@cache
def _client_on(engine: sa.Engine) -> DBOSClient:
    return DBOSClient(
        system_database_engine=engine,
        serializer=DBOSPortableJSONSerializer(),
        application_name=APPLICATION,
        lazy=True,
        retry_connection_errors=False,
    )


class Queue:
    def __init__(self, database: Database) -> None:
        self._database, self._client = database, _client_on(database.engine)

    def forget(self, job_ids: list[str]) -> None:
        self._client.delete_workflows(job_ids)

    def is_held_by(self, worker_id: str, job_id: str) -> bool:
        return any(each.executor_id == worker_id for each in self._list(["PENDING"], [job_id]))

    def holders(self) -> set[str]:
        """The workers, alive or not, that have taken a job and not finished it."""
        return {each.executor_id for each in self._list(["PENDING"]) if each.executor_id}

    def done_with(self) -> list[str]:
        """Jobs that DBOS will not run again."""
        ends = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
        return [each.workflow_id for each in self._list(ends)]

    def take_back(self, worker_ids: set[str]) -> None:
        """Queue these workers' jobs again. Only a process that consumes can do this."""
        DBOS.recover_workflows(sorted(worker_ids))

    def consume(self, worker_id: str, run: Callable[[str], None]) -> None:
        """Start calling `run` with one job at a time, on another thread."""

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=MOST_HANDOVERS)
        def workflow(job_id: str) -> None:
            # The job's row is the checkpoint. Outside the workflow's context, questions to
            # DBOS get today's answer rather than a recorded one.
            contextvars.Context().run(run, job_id)

        DBOS(
            config={
                "name": APPLICATION,
                "system_database_url": self._database.url.render_as_string(),
                "system_database_engine": self._database.engine,
                "serializer": DBOSPortableJSONSerializer(),
                "application_version": WORKFLOW_VERSION,
                "executor_id": worker_id,
                "run_migrations": False,
                "enable_otlp": False,
                "log_level": "WARNING",
            }
        )
        # Before the launch, which otherwise takes a second to notice the queue.
        self._client.register_queue(
            QUEUE, worker_concurrency=1, polling_interval_sec=1, on_conflict="always_update"
        )
        DBOS.launch()

    def wake_while(self, is_idle: Callable[[], bool], poll_s: float) -> NoReturn:
        """Make DBOS look as soon as a job is queued. Its own poll costs ten times this one."""
        with self._database.read() as connection:
            while True:
                if is_idle() and connection.exec_driver_sql(_ANY_QUEUED).all():
                    DBOS.wake_queue(QUEUE)
                time.sleep(poll_s)

    def _list(self, status: list[str], ids: list[str] | None = None) -> list[WorkflowStatus]:
        return self._client.list_workflows(
            workflow_ids=ids,
            status=status,
            name=WORKFLOW,
            limit=5_000,
            load_input=False,
            load_output=False,
        )
