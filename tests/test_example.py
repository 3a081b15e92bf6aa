from solver_core import solve
from solver_core.check.replay import replay
from solver_core.example import example_request


def test_the_robust_schedule_keeps_a_turbine_standing_by_and_survives_more():
    request = example_request()
    certain = request.model_copy(update={"uncertainty": None})
    robust, plain = solve(request), solve(certain)
    assert (robust.outcome, robust.security.verdict) == ("optimal", "certified")
    assert robust.warnings == robust.uncertainty.warnings == []
    assert max(abs(share) for line in robust.line_loading.values() for share in line) > 0.999

    assert min(robust.standby_mw["port-gt"][17:20]) > 0
    battery = robust.storage["city-battery"]
    assert max(battery.discharge_mw) > 0
    assert battery.band_mw.high != battery.band_mw.low
    errors = request.uncertainty.errors.model_dump(include={"renewables", "loads"})
    errors = {group: {name: days[-40:] for name, days in errors[group].items()} for group in errors}
    shares = [
        replay({"request": certain, "schedule": result, "errors": errors}).share_survived
        for result in (robust, plain)
    ]
    assert shares[0] >= 0.95
    assert shares[1] < 0.8
