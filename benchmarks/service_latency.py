"""What the service adds to a solve: POST to result, less the solver's own time in that job.

python -m benchmarks.service_latency [REQUEST] [--postgres]
"""

import time
from pathlib import Path
from statistics import median

from scuc_client import Client
from solver_core import solve
from solver_core.case.reading import read_request
from solver_core.example import example_request

from .service_site import arguments, deployment, seconds


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("request", nargs="?", type=Path, help="default: the bundled example")
    parser.add_argument("--runs", type=int, default=9)
    given = parser.parse_args()
    request = read_request(given.request) if given.request else example_request()
    body = request.model_dump_json(exclude_unset=True).encode()

    solve(request)
    times: dict[str, list[float]] = {}
    with deployment(given.postgres) as site:
        site.serve(workers=1)
        with Client(site.url) as client:
            for _ in range(given.runs):
                began = time.perf_counter()
                job = client.submit(body)
                accepted = time.perf_counter() - began
                job = client.wait(job.id)
                result = client.result(job.id)
                whole = time.perf_counter() - began
                assert job.started_at
                for name, value in {
                    "POST to result": whole,
                    "  outside the solver's timed phases": whole - sum(result.timings_s.values()),
                    "  until 202": accepted,
                    "  in the queue": (job.started_at - job.created_at).total_seconds(),
                    "solve() in this process": seconds(lambda: solve(request)),
                }.items():
                    times.setdefault(name, []).append(value)
    for name, values in times.items():
        print(f"{name:38}{median(values):7.3f} s")
    ratio = median(times["POST to result"]) / median(times["solve() in this process"])
    print(f"{'service over library':38}{ratio:7.2f}   (medians of {given.runs})")


if __name__ == "__main__":
    main()
