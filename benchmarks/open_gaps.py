"""Count the gaps that stay open on tiny congested rings, where one affine rule often fails.

    python -m benchmarks.open_gaps [--cases 120] [--time-limit 120]

Each has 10 or 15 uncertain series, which is too many for a proof by vertices.
"""

import argparse
import time
from collections import Counter
from statistics import median

from solver_core import solve
from tests.oracle.many_series import ring_case

KINDS = (None, "budget", "polyhedral", "calibrated", "ellipsoidal")
FIRST_SEED = 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=120)
    parser.add_argument("--time-limit", type=float, default=120, metavar="S")
    given, endings, seconds = parser.parse_args(), Counter[str](), []
    for seed in range(FIRST_SEED, FIRST_SEED + given.cases):
        kind = KINDS[seed % len(KINDS)]
        request = ring_case(seed, pieces=2 + seed % 2, kind=kind, periods=1 + seed % 3)
        request.options.relative_gap, request.options.time_limit_s = 0.001, given.time_limit
        began, result = time.perf_counter(), solve(request)
        seconds.append(time.perf_counter() - began)
        endings[ending := f"{result.outcome}, {result.security.verdict}"] += 1
        if result.outcome not in ("optimal", "infeasible"):
            gap = "none" if result.gap is None else f"{result.gap:.1%}"
            print(f"Seed {seed}, {kind or 'box'}: {ending}, gap {gap}", flush=True)
    print(*(f"{count} {ending}" for ending, count in endings.most_common()), sep="\n")
    print(f"The median solve took {median(seconds):.2f} s.")


if __name__ == "__main__":
    main()
