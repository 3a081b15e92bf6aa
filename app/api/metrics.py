"""Prometheus metrics. Those of jobs and workers come from the database, so any API gives them."""

from collections.abc import Iterator
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from scuc_client.models import JobStatus

from ..jobs.upkeep import live_workers
from ..storage.backend import Backend
from ..storage.database import now
from ..storage.failures import FAILURES
from ..storage.tables import jobs

BUCKETS_S = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30)


class Metrics(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self._requests = Histogram(
            "scuc_http_request_seconds",
            "Time until this API process began its answer.",
            ["method", "route", "status"],
            buckets=BUCKETS_S,
            registry=self._registry,
        )

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            stored = list(self._from_database())
        except FAILURES:
            stored = []
        yield GaugeMetricFamily("scuc_database_up", "1 if the database answers.", bool(stored))
        yield from stored

    def _from_database(self) -> Iterator[Metric]:
        by_status = sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status)
        first_queued = sa.select(sa.func.min(jobs.c.created_at)).filter_by(status="queued")
        first_queued = first_queued.where(jobs.c.waiting_for.is_(None))
        with self._backend.database.read() as connection:
            counts = {status: count for status, count in connection.execute(by_status)}  # noqa: C416
            oldest = connection.scalar(first_queued)
        stored = GaugeMetricFamily("scuc_jobs", "Stored jobs.", labels=["status"])
        for status in get_args(JobStatus):
            stored.add_metric([status], counts.get(status, 0))
        yield stored
        age_s = (now() - oldest).total_seconds() if oldest else 0
        yield GaugeMetricFamily(
            "scuc_oldest_queued_seconds", "Age of the oldest queued job.", age_s
        )
        alive = len(live_workers(self._backend))
        yield GaugeMetricFamily("scuc_workers", "Workers with a recent heartbeat.", alive)
