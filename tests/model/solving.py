"""The tests in this folder hold the solver to answers that were worked on paper."""

import pytest

from solver_core import parse_request, solve
from solver_core.verify import verify
from tests.builders import request


def near(expected):
    return pytest.approx(expected, abs=0.01)


def solved(*arguments, **sections):
    """Solve `builders.request(...)` to optimality. A robust run without slack must be certified."""
    parsed = parse_request(request(*arguments, **sections))
    result = solve(parsed)
    assert result.outcome == "optimal"
    assert verify(parsed, result) == []
    if parsed.uncertainty and not result.slack:
        assert result.security.verdict == "certified"
    return result


def cost(*arguments, **sections):
    return solved(*arguments, **sections).cost.total
