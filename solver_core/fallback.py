"""For a set that cannot be secured: the largest share of it, and then the least cost for that."""

import numpy as np

from .arrays import Floats
from .attempt import Attempt, Stage
from .case.request import Options, Request
from .explain.easing import without_costs
from .monitor import Monitor, Progress

LEAST_PATIENCE_S = 5.0
SHARE_GAP = 0.01
# A schedule that only just secures a share may not be found again.
RETREATS = (1.0, 0.99, 0.9, 0.0)


def safest(request: Request, monitor: Monitor) -> Attempt:
    """The last search. It has no schedule only if the forecast case has none, or time is up."""
    whole = Attempt(request, monitor)
    run = whole.run
    if run.best or not whole.instance.is_uncertain or run.stop_reason != "finished":
        return whole
    with run.in_phase("fallback"):
        widest = _widest(whole).run
    if not widest.best or (share := widest.best.schedule.share) is None:
        return whole

    ids, on = whole.instance.case.units.ids, widest.best.schedule.on.round().astype(int).tolist()
    options = request.options.model_copy(update={"redispatch": "bands"})
    request = request.model_copy(
        update={"options": options, "warm_start": dict(zip(ids, on, strict=True))}
    )
    for retreat in RETREATS:
        attempt = Attempt(request, monitor, Stage(_rounded_down(share, retreat), follows=run))
        if (run := attempt.run).best or run.should_stop():
            break
    if not run.best:
        return whole
    if not widest.finished or retreat < 1:
        attempt.warnings.append("No larger secured_share was found, but none was ruled out.")
    return attempt


def _widest(whole: Attempt) -> Attempt:
    """Any schedule will do here, so it ends soon after the first."""
    run, patience_s = whole.run, list[float]()
    began_s, halfway_s = run.work_s, (run.elapsed_s + run.deadline_s) / 2

    def should_stop() -> bool:
        return run.should_stop() or bool(
            patience_s and (run.work_s > began_s + patience_s[0] or run.elapsed_s > halfway_s)
        )

    def watch(progress: Progress) -> None:
        if progress.best_cost is not None:
            patience_s.append(max(3 * (run.work_s - began_s), LEAST_PATIENCE_S))

    options = Options(
        relative_gap=SHARE_GAP,
        time_limit_s=run.deadline_s,
        redispatch="bands",
        reproducible=run.options.reproducible,
    )
    free = without_costs(whole.request).model_copy(update={"options": options, "scenarios": None})
    return Attempt(free, Monitor(on_progress=watch, should_stop=should_stop), Stage(share=None))


def _rounded_down(share: Floats, retreat: float) -> Floats:
    # The commitment only just secures its shares: even 1e-7 more can be too much.
    rounded = np.floor((share + 1e-11) * 1e5) / 1e5
    return np.where(share < 1 - 1e-9, rounded * retreat, 1.0 if retreat > 0.9 else retreat)
