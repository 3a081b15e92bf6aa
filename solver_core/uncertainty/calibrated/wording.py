"""What a calibrated set promises and assumes, in words."""

from ...case.indexed import Case
from ...case.uncertainty import Uncertainty
from .conformal import RECENT_DAYS, conformal_rank
from .fitted import CalibratedSet

_NOTABLE_DRIFT = 1.1
_STALE_DAYS = 60


def guarantee(case: Case, wanted: Uncertainty, fitted: CalibratedSet) -> str:
    calibrating = int((~fitted.shaping).sum())
    rank = conformal_rank(calibrating, wanted.confidence)
    text = (
        "A schedule certified for this set survives a new day with probability at least "
        f"{100 * wanted.confidence:g}%. The set took its shape from {fitted.shaping.sum()} past "
        f"days, and was sized to hold {rank} of {calibrating} others (split conformal prediction). "
        "This assumes that the new day and the past days are exchangeable, as they are when drawn "
        "from one distribution, and that what is treated as certain stays so. The probability is "
        "an average over histories and days, not a promise for one kind of weather."
    )
    if blind := _without_forecasts(case, wanted, fitted):
        text += (
            f" The history has no past forecasts for {_few(blind)}, so it also assumes that the "
            "forecast affects those errors only through the physical limits."
        )
    return text


def warnings(case: Case, wanted: Uncertainty, fitted: CalibratedSet) -> list[str]:
    found = []
    pairs = zip(fitted.stresses, fitted.steady_thresholds, fitted.thresholds, strict=True)
    if drifted := [s.name for s, steady, now in pairs if now > _NOTABLE_DRIFT * abs(steady)]:
        found.append(
            f"The last {RECENT_DAYS} days of history differ from the earlier ones, so the set was "
            f"widened for: {_few(drifted)}. No guarantee covers errors that keep drifting."
        )
    given = max(map(len, [*wanted.errors.renewables.values(), *wanted.errors.loads.values()]))
    if unused := given - len(fitted.history):
        found.append(f"{unused} days of history were left out, because a farm had no capacity.")
    start, dates = case.request.forecast.start, wanted.errors.dates
    if start and dates and (age := (start.date() - max(dates)).days) > _STALE_DAYS:
        found.append(f"The history ends {age} days before the forecast, so it hides later drift.")
    return found


def _without_forecasts(case: Case, wanted: Uncertainty, fitted: CalibratedSet) -> list[str]:
    past, ids, farms = wanted.errors.forecasts, case.series.ids, case.series.farms
    return [
        ids[index]
        for index in fitted.series
        if not (past and (past.renewables if index < farms else past.loads).get(ids[index]))
    ]


def _few(names: list[str]) -> str:
    more = f" and {len(names) - 4} more" if len(names) > 4 else ""
    return "; ".join(names[:4]) + more
