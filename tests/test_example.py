from solver_core import solve
from solver_core.check.replay import replay
from solver_core.example import example_request


def test_the_robust_schedule_commits_more_and_survives_more():
    request = example_request()
    certain = request.model_copy(update={"uncertainty": None})
    robust, plain = solve(request), solve(certain)
    assert (robust.outcome, robust.security.verdict) == ("optimal", "certified")
    assert robust.warnings == robust.uncertainty.warnings == []
    assert max(abs(share) for line in robust.line_loading.values() for share in line) > 0.999

    unit_hours = [sum(map(sum, result.commitment.values())) for result in (robust, plain)]
    assert unit_hours[0] >= unit_hours[1] + 8
    errors = request.uncertainty.errors
    shares = [
        replay({"request": certain, "schedule": result, "errors": errors}).share_survived
        for result in (robust, plain)
    ]
    assert shares[0] >= 0.95
    assert shares[1] < 0.8
