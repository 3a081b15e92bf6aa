"""Status polls while a solve runs and a large request is parsed, against polls when idle.

SCUC_DATA=... python -m benchmarks.service_polls [--postgres]
"""

import json
import random
import sys
import time
from statistics import median, quantiles

from _scuc_app import sample
from solver_core.case.reading import read_json_file
from tests.app.harness import Http, until

from .calibration_data import data_folder
from .service_site import arguments, deployment, seconds

# In a process of its own, so that sending never holds up the polls being timed.
UPLOADER = """if True:
    import sys, httpx
    body = open(sys.argv[2], "rb").read()
    while True:
        url = sys.argv[1] + "/v1/jobs?priority=-100"
        httpx.post(url, content=body, timeout=600, trust_env=False).raise_for_status()
        print("accepted", flush=True)
"""


def large_request(farms: int, days: int, periods: int = 96) -> bytes:
    random.seed(0)
    names = [f"farm {number}" for number in range(farms)]
    history = [[round(random.gauss(0, 3), 2) for _ in range(periods)] for _ in range(days)]
    renewables = [{"id": name, "bus": "north", "capacity_mw": 80} for name in names]
    errors = {"renewables": dict.fromkeys(names, history)}
    request = {
        "network": sample.NETWORK | {"renewables": renewables},
        "forecast": {
            "period_minutes": 15,
            "renewables": {name: [1] * periods for name in names},
            "loads": {"demand": [150] * periods},
        },
        "uncertainty": {"kind": "budget", "confidence": 0.9, "errors": errors},
    }
    return json.dumps(request).encode()


def poll(http: Http, job_id: str, duration_s: float) -> list[float]:
    times, end = [], time.monotonic() + duration_s
    while time.monotonic() < end:
        times.append(1000 * seconds(lambda: http.job(job_id)))
        time.sleep(0.01)
    return times


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--case", default="ieee300", help="one that outlasts the polls at gap 0")
    parser.add_argument("--farms", type=int, default=60)
    given = parser.parse_args()
    case = read_json_file(data_folder() / "cases" / f"{given.case}.json.gz")

    with deployment(given.postgres) as site:
        size_mb = (site.folder / "large.json").write_bytes(large_request(given.farms, 1095)) / 2**20
        site.serve(workers=1)
        http = site.http()
        idle = poll(http, http.ended(http.submit(sample.REQUEST))["id"], given.seconds)

        job_id = http.submit(case | {"options": {"relative_gap": 0}})
        http.reaches(job_id, status="running")
        uploader = site.start("-c", UPLOADER, site.url, "large.json", program=[sys.executable])
        until(lambda: "accepted" in uploader.output())
        busy = poll(http, job_id, given.seconds)
        assert http.job(job_id)["status"] == "running"
        assert uploader.poll() is None, uploader.output()
        parsed = uploader.output().count("accepted") - 1

    print(f"busy: {given.case} solving, and {parsed} requests of {size_mb:.0f} MB accepted")
    tails = [quantiles(times, n=100)[-1] for times in (idle, busy)]
    for name, times, tail in zip(("idle", "busy"), (idle, busy), tails, strict=True):
        print(f"{name}: median {median(times):.1f} ms, 99th {tail:.1f} ms, {len(times)} polls")
    print(f"99th percentile, busy over idle: {tails[1] / tails[0]:.2f} (target: at most 5)")


if __name__ == "__main__":
    main()
