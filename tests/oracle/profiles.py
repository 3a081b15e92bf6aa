"""Reading a request's fields period by period."""


def at(profile, period, default=None):
    value = profile[period] if isinstance(profile, list) else profile
    return default if value is None else value


def is_out(unit, periods):
    return any(at(unit.max_mw, t) == 0 < at(unit.min_mw, t) for t in periods)
