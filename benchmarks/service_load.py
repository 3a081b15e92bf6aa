"""Many small jobs from many clients, while workers are killed for good. None may be lost.

python -m benchmarks.service_load [--jobs 1000] [--clients 20] [--postgres]
"""

import itertools
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait

from _scuc_app import sample
from scuc_client import Client, Job
from tests.app.harness import is_alive

from .service_site import arguments, deployment


def one_client(url: str, jobs: int) -> list[Job]:
    with Client(url) as client:
        ids = [client.submit(sample.REQUEST).id for _ in range(jobs)]
        return [client.wait(job_id, timeout_s=3600) for job_id in ids]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--kills", type=int, default=6)
    given = parser.parse_args()
    shares = Counter(itertools.islice(itertools.cycle(range(given.clients)), given.jobs))

    with deployment(given.postgres) as site, ThreadPoolExecutor(given.clients) as pool:
        site.serve()
        workers, killed, kills = [site.worker() for _ in range(given.workers)], [], 0
        began = time.perf_counter()
        clients = [pool.submit(one_client, site.url, share) for share in shares.values()]
        while wait(clients, timeout=0.5).not_done:
            [(done,)] = site.sql("SELECT count(*) FROM results")
            if kills < given.kills and done >= (kills + 1) * given.jobs / (given.kills + 2):
                victim, kills = workers.pop(0), kills + 1
                killed += [victim, *victim.family()]
                victim.kill()
                workers.append(site.worker())
        elapsed = time.perf_counter() - began
        jobs = [job for client in clients for job in client.result()]
        [(stored, results)] = site.sql("SELECT (SELECT count(*) FROM jobs), count(*) FROM results")
        strays = sum(map(is_alive, killed))

    certified = sum(job.status == "succeeded" and job.verdict == "certified" for job in jobs)
    print(f"{given.jobs} jobs from {given.clients} clients in {elapsed:.0f} s")
    print(f"{kills} workers killed, {sum(job.attempts > 1 for job in jobs)} jobs run again")
    print(f"{stored} stored, {results} results, {certified} certified, {strays} stray processes")
    sys.exit(0 if stored == results == certified == given.jobs and not strays else 1)


if __name__ == "__main__":
    main()
