"""From each set's days to its record."""

from ...case.uncertainty import SetChoice
from ...check.replay import exact_interval
from .schema import BacktestDay, SetRecord


def label_of(choice: SetChoice | None) -> str:
    if choice is None:
        return "deterministic"
    settings = choice.model_dump(exclude={"kind", "confidence"}, exclude_defaults=True)
    details = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in settings.items())
    return f"{choice.kind} {choice.confidence}" + (f" ({details})" if details else "")


def records(choices: list[SetChoice | None], rows: list[list[BacktestDay]]) -> list[SetRecord]:
    """`rows` is [day][choice], and the first choice is the deterministic one."""
    if not rows:
        return []
    comparable = [row for row in rows if all(day.cost is not None for day in row)]
    costs = [sum(row[index].cost or 0 for row in comparable) for index in range(len(choices))]
    found = []
    for choice, cost, days in zip(choices, costs, zip(*rows, strict=True), strict=True):
        survived = sum(day.survived for day in days)
        record = SetRecord(
            label=label_of(choice),
            choice=choice,
            days_survived=survived,
            share_survived=survived / len(days),
            share_interval=exact_interval(survived, len(days)),
            violation_mwh=sum(day.violation_mwh or 0 for day in days),
            days_certified=sum(day.verdict == "certified" for day in days),
            cost=cost,
            extra_cost=(cost - costs[0]) / abs(costs[0]) if costs[0] else None,
            days=list(days),
        )
        found.append(record)
    return found


def troubles(record: SetRecord) -> list[str]:
    counts = {
        "had no schedule of their own, and ran on the deterministic one": sum(
            day.schedule == "deterministic" for day in record.days
        ),
        "had no schedule at all; they count as failed, and in no set's cost": sum(
            day.schedule == "none" for day in record.days
        ),
        "were stopped before the requested gap was met": sum(
            day.outcome == "feasible" for day in record.days
        ),
    }
    return [
        f"{record.label}: {count} of {len(record.days)} days {what}."
        for what, count in counts.items()
        if count
    ]
