"""The same request gives the same result, however the two searches are held up."""

import time

import pytest

from solver_core import Monitor, example_request, solve
from solver_core.background_mip import BackgroundMip
from solver_core.search import side_search


def without_timings(result):
    return result.model_dump(exclude={"timings_s": True, "iterations": {"__all__": {"elapsed_s"}}})


@pytest.mark.parametrize("head_start_s", [0.0, side_search.HEAD_START_S])
def test_a_slow_thread_or_a_listener_changes_nothing(monkeypatch, head_start_s):
    monkeypatch.setattr(side_search, "HEAD_START_S", head_start_s)
    request = example_request()
    request.options.relative_gap, request.options.compare_deterministic = 0.01, False
    absorbed, absorb = [], side_search.SideSearch._absorb
    monkeypatch.setattr(
        side_search.SideSearch, "_absorb", lambda *given: absorbed.append(absorb(*given))
    )
    first = solve(request)
    assert absorbed, "the second search played no part"

    early = []
    slow_search = Monitor(on_progress=lambda _: time.sleep(0.001), on_schedule=early.append)
    assert without_timings(solve(request, slow_search)) == without_timings(first)
    assert early

    poll = BackgroundMip._poll
    monkeypatch.setattr(BackgroundMip, "_poll", lambda *given: (time.sleep(0.005), poll(*given)))
    assert without_timings(solve(request)) == without_timings(first)
