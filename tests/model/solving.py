"""The tests in this folder hold the solver to answers that were worked on paper."""

import pytest

from solver_core import Result, check_schedule, parse_request, replay, solve
from solver_core.verify import verify
from tests.builders import request, scaled

# A system of 100 MW becomes one of a kW, of 100 kW, and of 30 GW.
any_size = pytest.mark.parametrize("scale", [1e-5, 1e-3, 1, 300])


def near(expected):
    return pytest.approx(expected, abs=0.01)


def answer(*arguments, scale=1, **sections):
    """Solve `builders.request(...)` at `scale` times its size, and scale the result back."""
    parsed = parse_request(scaled(request(*arguments, **sections), scale))
    result = solve(parsed)
    assert result.stop_reason == "finished"
    assert verify(parsed, result) == []
    if parsed.uncertainty and result.cost and not result.slack:
        assert result.security.verdict == "certified"
    return Result.model_validate(scaled(result.model_dump(), 1 / scale))


def solved(*arguments, **sections):
    result = answer(*arguments, **sections)
    assert result.outcome == "optimal"
    return result


def cost(*arguments, **sections):
    return solved(*arguments, **sections).cost.total


def schedule(*, on=None, **dispatch):
    """Units are on where they give power, unless `on` says otherwise."""
    commitment = {name: [int(mw > 0) for mw in row] for name, row in dispatch.items()}
    return {"commitment": commitment | (on or {}), "dispatch_mw": dispatch}


def checked(data, given, scale=1):
    return check_schedule(scaled({"request": data, "schedule": given}, scale))


def failed_days(data, given, scale=1, **errors):
    """The days of a replay that the schedule does not survive."""
    replayed = replay(scaled({"request": data, "schedule": given, "errors": errors}, scale))
    return [failed.day for failed in replayed.failed_days]
