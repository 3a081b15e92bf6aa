"""A result as text: the verdict first, then the commitment chart."""

from collections.abc import Iterator

from rich.console import Console
from rich.table import Table
from rich.text import Text

from solver_core import Result
from solver_core.frontend import horizon_of
from solver_core.result import Violation

from ..web.view.caveats import caveats, other_warnings, outage_scope
from ..web.view.phrases import count, secured
from ..web.view.switching import switches, tally

MOST_UNITS = 60
MOST_LINES = 10
VERDICTS = {
    "certified": ("proved to survive every error in the set", "bold green"),
    "unproven": ("no violation was found, but there is no proof", "bold yellow"),
    "violated": ("a limit is broken", "bold red"),
    "not_checked": ("a deterministic run", "bold"),
}
OUTCOMES = {
    "optimal": "the requested gap is met",
    "feasible": "a schedule, but the requested gap is not met",
    "infeasible": "proved: no schedule meets the request",
    "no_schedule": "none was found, and none was ruled out",
}
STOPS = {"finished": "", "time_limit": " (time limit)", "cancelled": " (cancelled)"}


def print_result(result: Result, console: Console | None = None) -> None:
    console = console or Console(markup=False, highlight=False, emoji=False)
    if result.name:
        console.print(Text(result.name, style="bold"))
    facts = Table.grid(padding=(0, 2))
    facts.add_column(style="dim", no_wrap=True)
    facts.add_column(overflow="fold")
    parts = _verdict, _costs, _switching, _stores, _troubles
    for label, value in (row for part in parts for row in part(result)):
        facts.add_row(label, Text(value) if isinstance(value, str) else value)
    console.print(facts)
    if result.commitment:
        console.print()
        console.print(_chart(result, console))


def _verdict(result: Result) -> Iterator[tuple[str, str | Text]]:
    yield "Outcome", f"{result.outcome}: {OUTCOMES[result.outcome]}{STOPS[result.stop_reason]}"
    if result.cost:
        meaning, style = VERDICTS[result.security.verdict]
        if result.security.shortfalls:
            meaning = "proved for only a share of the set in the periods below"
        elif result.security.verdict == "not_checked" and result.objective == "expected_cost":
            meaning = "there is no set to prove it for"
        word, exceptions = result.security.verdict, caveats(result)
        is_qualified = word == "certified" and bool(exceptions)
        verdict = (f"{word}, with exceptions", "bold yellow") if is_qualified else (word, style)
        yield "Security", Text.assemble(verdict, f": {meaning}")
        if exceptions:
            yield "Exceptions", Text("\n".join(exceptions), style="yellow")
        yield "Outages", outage_scope(result.security)
        if result.security.proof:
            yield "Proof", result.security.proof
    if fitted := result.uncertainty:
        inside = f"{fitted.share_of_history_inside:.0%} of {fitted.history_days} past days"
        yield "Set", f"{fitted.kind} at {fitted.confidence:g}, holding {inside}"
        if fitted.guarantee:
            yield "Guarantee", fitted.guarantee


def _costs(result: Result) -> Iterator[tuple[str, str]]:
    if not result.cost:
        return
    kinds = [
        f"{kind.replace('_', ' ')} {value:,.0f}"
        for kind, value in result.cost
        if value and kind != "total"
    ]
    yield "Cost", f"{result.cost.total:,.2f}" + (f" ({', '.join(kinds)})" if kinds[1:] else "")
    if result.objective == "worst_case_cost" and result.upper_bound is not None:
        yield "Worst case", f"at most {result.upper_bound:,.2f}"
    if result.objective == "expected_cost" and result.upper_bound is not None:
        yield "Expected cost", f"{result.upper_bound:,.2f}, on average once redispatched"
    if result.lower_bound is not None:
        gap = "" if result.gap is None else f", a gap of {result.gap:.3%}"
        yield "Lower bound", f"{result.lower_bound:,.2f}{gap}"
    if result.uncertainty and (plain := result.deterministic_cost):
        extra = result.cost.total - plain
        yield "Robustness", f"costs {extra:,.0f} ({extra / abs(plain):.2%}) over deterministic"
    unused = {
        "Curtailed": list(result.curtailment_mw.values()),
        "Spilled": [store.spill_mw or [] for store in result.storage.values()],
        "Link losses": list(result.hvdc_losses_mw.values()),
    }
    for label, rows in unused.items():
        if mwh := sum(map(sum, rows)) * result.period_minutes / 60:
            yield label, f"{mwh:,.1f} MWh"


def _switching(result: Result) -> Iterator[tuple[str, str]]:
    if result.units:
        starts, stops, at_once = tally(result)
        first = f", {at_once} of them in the first period" if at_once else ""
        yield "Switching", f"{count(starts, 'start')} and {count(stops, 'stop')}{first}"


def _stores(result: Result) -> Iterator[tuple[str, str]]:
    lines = []
    for name, store in result.storage.items():
        if band := store.band_mw:
            rows = zip(band.low, band.high, store.discharge_mw, store.charge_mw, strict=True)
            moves = [(high - out + into, out - into - low) for low, high, out, into in rows]
            free = sum(up + down > 1e-3 for up, down in moves)
            up, down = map(max, zip(*moves, strict=True))
            span = f"by at most {up:z,.1f} MW up and {down:z,.1f} MW down"
            words = f"may react in {free} of {len(band.low)} periods, {span}"
            lines.append(f"{name} {words if free else 'keeps its schedule'}")
    yield from _listed("Storage", lines)


def _troubles(result: Result) -> Iterator[tuple[str, str | Text]]:
    if explanation := result.explanation:
        yield "Why", explanation.summary
        yield from _violations("Conflicts", explanation.conflicts)
        if explanation.highest_confidence is not None:
            yield "Securable", f"up to a confidence of {explanation.highest_confidence:g}"
    shares = dict(enumerate(result.security.secured_share))
    shortfalls = [
        f"period {each.period}: {secured(shares.get(each.period, 0))} secured, "
        + "; ".join([f"{each.short_mw:,.1f} MW short", *each.binds])
        for each in result.security.shortfalls
    ]
    if shortfalls:
        yield "Given up", "\n".join(shortfalls)
    yield from _violations("Slack used", result.slack)
    if (worst := result.security.worst_scenario) and not worst.passed:
        yield from _violations("Worst scenario", worst.violations)
    fitted = result.uncertainty.warnings if result.uncertainty else []
    for warning in other_warnings([*result.warnings, *fitted], caveats(result)):
        yield "Warning", Text(warning, style="yellow")


def _violations(label: str, violations: list[Violation]) -> Iterator[tuple[str, str]]:
    lines = [
        f"period {each.period}: {each.kind.replace('_', ' ')} of {each.mw:,.3f} MW at {each.id}"
        + (f" after the loss of {each.outage}" if each.outage else "")
        for each in violations
    ]
    return _listed(label, lines)


def _listed(label: str, lines: list[str]) -> Iterator[tuple[str, str]]:
    if len(lines) > MOST_LINES:
        lines = [*lines[:MOST_LINES], f"and {len(lines) - MOST_LINES} more"]
    if lines:
        yield label, "\n".join(lines)


def _chart(result: Result, console: Console) -> Table:
    """A row for each unit that runs or stands by. A full bar is the unit's maximum."""
    waiting = {unit: row for unit, row in result.standby_mw.items() if any(row)}
    notable = {each.unit for each in switches(result)} | waiting.keys()
    running = [unit for unit, on in result.commitment.items() if any(on) or unit in waiting]
    stopped = len(notable - set(running))
    idle = len(result.commitment) - len(running) - stopped
    # With too many to show, those that start or stop matter most.
    shown = set(sorted(running, key=lambda unit: unit not in notable)[:MOST_UNITS])
    periods = len(next(iter(result.commitment.values())))
    width = 2 if 2 * periods + 40 <= console.width else 1
    levels, off = ("#", ".") if console.options.ascii_only else ("▁▂▃▄▅▆▇", "·")

    top = "the unit's maximum" if result.units else "the unit's peak"
    notes = [f"{off} off; {'s stands by; ' * bool(waiting)}height is output, of {top}"]
    if stopped:
        notes.append(f"{stopped} stopped in the first period")
    if idle:
        notes.append(f"{idle} off throughout")
    if len(running) > len(shown):
        notes.append(f"{len(running) - len(shown)} more running")
    chart = Table(box=None, pad_edge=False, caption="; ".join(notes), caption_justify="left")
    chart.add_column("Unit", max_width=20, no_wrap=True)
    if result.units:
        chart.add_column("Was")
    chart.add_column(_axis(result, periods, width), overflow="fold")
    chart.add_column("Peak MW", justify="right")
    for unit in filter(shown.__contains__, running):
        power, row = result.dispatch_mw[unit], Text()
        peak, limits = max(power), result.units.get(unit)
        for period, (on, mw) in enumerate(zip(result.commitment[unit], power, strict=True)):
            if unit in waiting and waiting[unit][period]:
                row.append("s".ljust(width), style="yellow")
                continue
            most = limits.max_mw[period] if limits else peak
            level = levels[round(min(max(mw, 0) / most, 1) * (len(levels) - 1)) if most > 0 else 0]
            row.append(level * width if on else off.ljust(width), style="cyan" if on else "dim")
        was = ["on" if limits and limits.initial_on else "off"] * bool(result.units)
        chart.add_row(Text(unit), *was, row, f"{peak:,.0f}")
    return chart


def _axis(result: Result, periods: int, width: int) -> str:
    horizon = horizon_of(result)
    labels = [
        f"{moment:%H:%M}" if (moment := horizon.time_of(period)) else str(period)
        for period in range(0, periods, 8 // width)
    ]
    return "".join(label.ljust(8) for label in labels).rstrip()
