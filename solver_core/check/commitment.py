"""The check of a commitment alone: a verdict for each period, and the dispatch that earns it."""

from collections.abc import Iterator

from ..answer.proof_words import FORESIGHT, proof_in_words, uncovered_in_words
from ..case.indexed import Case
from ..grid.limits import NO_OUTAGE
from ..monitor import Monitor
from ..result import PeriodCheck, Result, Security, Shortfall
from .forecast_case import commitment_faults
from .hours import HourSearch
from .news import still_possible
from .schema import CheckRequest, CheckResult
from .wording import runs_in_words

TABLES = (
    *("dispatch_mw", "band_mw", "standby_mw", "renewable_dispatch_mw"),
    *("responsive_load_mw", "hvdc_flows_mw", "storage"),
    *("hvdc_reversed", "reserve_mw", "reserve_products_mw"),
)


def check_commitment(given: CheckRequest, monitor: Monitor) -> CheckResult:
    """Its request must be settled, with the newer forecast and the changes in it."""
    request, case = given.request, Case(given.request)
    commitment = still_possible(case, given.schedule.commitment)
    periods = [PeriodCheck(period=period, verdict="unproven") for period in range(case.periods)]
    answer = CheckResult(
        name=request.name,
        against="set" if request.uncertainty else "forecast",
        security=Security(verdict="violated", periods=periods),
        schedule_faults=commitment_faults(request, commitment),
        commitment=commitment,
        warnings=list(_departures(given, commitment)),
    )
    if answer.schedule_faults:
        answer.security.proof = "The commitment breaks the units' own rules, whatever the dispatch."
        return answer

    on, limit_s = case.table(commitment.values()), given.time_limit_s
    search = HourSearch(request, on, limit_s or request.options.time_limit_s, monitor)
    answer.stop_reason = search.run.stop_reason
    if not (result := search.result()):
        answer.security.verdict = "violated" if search.has_failed else "unproven"
        answer.security.proof = (
            "No dispatch of this commitment secures all periods, and none was found that gives "
            "up only some. Look at ramps, stores' levels and the flows of phase shifters."
            if search.has_failed
            else "No dispatch of this commitment was found, and none was ruled out."
        )
        return answer

    for table in TABLES:
        setattr(answer, table, getattr(result, table))
    answer.storage_band_mw = {name: s.band_mw for name, s in result.storage.items() if s.band_mw}
    answer.security = security = _judged(search, result)
    answer.warnings += result.uncertainty.warnings if result.uncertainty else []
    answer.warnings += uncovered_in_words(security.uncovered_outages)
    answer.warnings += [FORESIGHT] * (FORESIGHT in result.warnings)
    return answer


def _judged(search: HourSearch, result: Result) -> Security:
    """The result calls each period with slack violated, though another dispatch might need none."""
    security, case = result.security, search.instance.case
    proofs = {check.period: check for check in security.periods}
    given_up = {used.period for used in result.slack}
    security.periods = []
    for period in range(case.periods):
        check = proofs.get(period, PeriodCheck(period=period, verdict="certified"))
        if period in search.failing:
            check = PeriodCheck(period=period, verdict="violated")
        elif period in given_up or check.verdict != "certified":
            check = PeriodCheck(period=period, verdict="unproven")
        elif not case.request.uncertainty:
            check.verdict = "not_checked"
        security.periods.append(check)

    known = {short.period: short.binds for short in security.shortfalls if short.violations}
    security.shortfalls = [
        _shortfall(result, t, known.get(t) or _binds(search, t)) for t in sorted(given_up)
    ]
    # A dispatch that leans on slack does not meet the forecast, though a redispatch of it may.
    shares = enumerate(security.secured_share)
    security.secured_share = [0.0 if t in given_up - known.keys() else s for t, s in shares]
    verdicts = {check.verdict for check in security.periods}
    if verdicts <= {"certified", "not_checked"}:
        security.verdict = verdicts.pop()
    else:
        security.verdict = "violated" if search.has_failed else "unproven"
        security.guarantee = "bands" if "certified" in verdicts else None
    security.proof = " ".join(_in_words(security))
    return security


def _shortfall(result: Result, period: int, binds: list[str]) -> Shortfall:
    """What is shed behind a full line is often spilled before it, so the kinds do not add up."""
    slack = [used for used in result.slack if used.period == period]
    totals = [sum(used.mw for used in slack if used.kind == each.kind) for each in slack]
    return Shortfall(period=period, short_mw=round(max(totals), 6), violations=slack, binds=binds)


def _binds(search: HourSearch, period: int) -> list[str]:
    """From the master's duals, where no scenario explains a shortfall."""
    assert search.best
    ids = search.instance.system.limits.ids
    duals = (each for row, _ in search.best.binding_rows for each in row.multipliers)
    limits = [
        f"the limit of {ids[limit.element]}"
        + ("" if limit.outage == NO_OUTAGE else f" after the loss of {ids[limit.outage]}")
        for each in duals
        if each.period == period
        for limit in each.limits
    ]
    return [*dict.fromkeys(limits), "the output limits and ramps of the committed units"]


def _in_words(security: Security) -> Iterator[str]:
    def periods(verdict: str) -> str:
        return runs_in_words([c.period for c in security.periods if c.verdict == verdict])

    if security.verdict == "certified" and security.guarantee:
        yield "With the new dispatch, the commitment is secure in every period."
        yield proof_in_words(security.periods, security.guarantee)
        return
    if proved := periods("certified"):
        yield f"With the new dispatch and its bands, the commitment is secure in {proved}."
    if met := periods("not_checked"):
        yield f"The new dispatch meets the forecast case in {met}. The request has no set."
    if failing := periods("violated"):
        yield f"No dispatch of this commitment secures {failing}."
    elif security.verdict == "violated":
        yield "No dispatch of this commitment secures all periods at once."
    if doubtful := periods("unproven"):
        yield f"None was proved for {doubtful} together with the others."


def _departures(given: CheckRequest, commitment: dict[str, list[int]]) -> Iterator[str]:
    for unit, on in commitment.items():
        for state, word in enumerate(("off", "on")):
            pairs = enumerate(zip(given.schedule.commitment[unit], on, strict=True))
            if periods := [period for period, (was, now) in pairs if was != now == state]:
                yield (
                    f"Unit {unit} is taken as {word} in {runs_in_words(periods)}, against the "
                    "commitment, because of an outage or a fixed commitment."
                )
