"""Running one trial on many seeds, and counting what it met."""

import os
from collections import Counter


def run_seeds(trial, usual, least_counts, also=(), quick=None):
    """`trial(seed)` asserts as it goes, and yields the names of what applied.

    `also` are seeds that have shown a fault before, or that hold a rare mix. With `quick`, only the
    full run takes the usual number and checks the counts.
    """
    default = quick if quick and not os.environ.get("SCUC_TEST_EVERYTHING") else usual
    first, count = (
        int(os.environ.get("SCUC_FIRST_SEED", 0)),
        int(os.environ.get("SCUC_SEEDS", default)),
    )
    ran, failures = Counter(), {}
    for seed in dict.fromkeys([*range(first, first + count), *also * (count >= default)]):
        try:
            ran.update(trial(seed))
        except Exception as error:  # Go on, to show every seed that fails.
            error.add_note(f"Seed {seed}")
            failures[seed] = error
    print(dict(sorted(ran.items())))
    if failures:
        raise ExceptionGroup(f"seeds {list(failures)} fail", list(failures.values()))
    if count >= usual:
        assert {kind: ran[kind] for kind, least in least_counts.items() if ran[kind] < least} == {}
