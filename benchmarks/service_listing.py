"""Listing and polling with 100,000 stored jobs, against the same with 1,000.

python -m benchmarks.service_listing [--postgres]
"""

from contextlib import ExitStack
from datetime import timedelta
from statistics import median

from _scuc_app.storage.database import new_id, now
from _scuc_app.storage.paging import EPOCH, TICK
from _scuc_app.storage.tables import jobs
from tests.app.harness import Deployment

from .service_site import arguments, deployment


def fill(site: Deployment, count: int) -> dict[str, str]:
    """Store ended jobs directly, since solving them would take hours. Returns what to fetch."""
    start = now() - timedelta(seconds=count)
    rows = [
        {
            "id": new_id(),
            "owner": "local",
            "kind": "study" if number < 50 else "solve",
            "status": "failed" if number < 50 else "succeeded",
            "priority": 0,
            "created_at": start + timedelta(seconds=number),
            "finished_at": start + timedelta(seconds=number + 1),
        }
        for number in range(count)
    ]
    with site.database.write() as transaction:
        transaction.execute(jobs.insert(), rows)
        if not site.database.is_sqlite:
            # As autovacuum would have, had they arrived over time.
            transaction.exec_driver_sql("ANALYZE jobs")
    cursor = f"{(rows[100]['created_at'] - EPOCH) // TICK}.{rows[100]['id']}"
    return {
        "poll": f"/v1/jobs/{rows[count // 2]['id']}",
        "first page": "/v1/jobs",
        "a page near the end": f"/v1/jobs?cursor={cursor}",
        "a rare status": "/v1/jobs?status=failed",
        "a rare kind": "/v1/jobs?kind=study",
    }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--runs", type=int, default=300)
    given = parser.parse_args()
    times: dict[str, tuple[list[float], list[float]]] = {}
    with ExitStack() as stack:
        sites = []
        for count in (1_000, 100_000):
            site = stack.enter_context(deployment(given.postgres))
            site.serve()
            sites.append((site.http(), fill(site, count)))
        # In turns, so that both see the same machine.
        for _ in range(given.runs):
            for side, (http, paths) in enumerate(sites):
                for name, path in paths.items():
                    answer = http.get(path).raise_for_status()
                    times.setdefault(name, ([], []))[side].append(answer.elapsed.total_seconds())

    print(f"{'median, ms':22}{'1,000':>8}{'100,000':>9}{'ratio':>7}")
    for name, sides in times.items():
        few, many = (1000 * median(side) for side in sides)
        print(f"{name:22}{few:8.2f}{many:9.2f}{many / few:7.2f}")


if __name__ == "__main__":
    main()
