"""The solves that make up a study."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..case.faults import Fault, InvalidInputError
from ..case.request import Request
from ..case.settling import settled
from ..case.uncertainty import Uncertainty, too_few_days
from ..case.validation import error_day_faults
from ..case.validation.series import reference_methods
from .schema import Model, StudyRequest, Variant

SETS: dict[Model, dict[str, Any]] = {
    "RUC": {"kind": "budget"},
    "TRUC": {"kind": "polyhedral", "correlation": "temporal"},
    "TSRUC": {"kind": "polyhedral"},
    "ellipsoid": {"kind": "ellipsoidal"},
    "calibrated": {"kind": "calibrated"},
}
# Bounds on a worst-case cost seldom come closer, and each solve would run to its time limit.
WORST_CASE_GAP = 0.005


class StudyPlan(NamedTuple):
    history: Uncertainty
    confidences: list[float]
    budget_confidences: list[float]
    variants: list[Variant]
    warnings: list[str]


def plan(study: StudyRequest) -> StudyPlan:
    """Raises `InvalidInputError` for what the schema cannot see."""
    request, wanted = study.request, settled(study.request).uncertainty
    faults = error_day_faults(request, study.held_out, ("held_out",)) if study.held_out else []
    errors = [*wanted.errors.renewables.values(), *wanted.errors.loads.values()] if wanted else []
    if not any(any(day) for days in errors for day in days):
        cause = "must hold past errors that are not all zero: a study fits its sets to them"
        faults.append(Fault(path="$.request.uncertainty", cause=cause))
    if faults or wanted is None:
        raise InvalidInputError(faults)

    confidences = sorted(set(study.confidences), reverse=True)
    budgets = sorted(set(study.budget_confidences), reverse=True)
    refused = {alpha: too_few_days(len(errors[0]), alpha) for alpha in confidences}
    classic = Variant(model="TSRUC", confidence=confidences[0], objective="worst_case_cost")
    unpriced = list(reference_methods(None, request_for(request, classic))) * study.worst_case
    variants = [
        variant
        for variant in _variants(confidences, budgets, worst_case=study.worst_case and not unpriced)
        if not (variant.model == "calibrated" and refused[variant.confidence or 0])
    ]
    warnings = [f"The calibrated set is left out: {why}." for why in refused.values() if why]
    warnings += [f"The classic objective is left out: {cause}." for _, cause in unpriced]
    if request.scenarios or request.options.objective == "expected_cost":
        warnings.append("A study compares the paper's objectives, so expected cost is not used.")
    if wanted.radius:
        warnings.append("`uncertainty.radius` is not used: each confidence sizes its own set.")
    return StudyPlan(wanted, confidences, budgets, variants, warnings)


def request_for(request: Request, variant: Variant) -> Request:
    uncertainty = None
    if request.uncertainty and variant.confidence:
        settings = dict(SETS[variant.model])
        if settings["kind"] == "polyhedral":
            settings["coverage"] = request.uncertainty.coverage
        uncertainty = Uncertainty(
            confidence=variant.confidence,
            time_confidence=variant.budget_confidence,
            space_confidence=variant.budget_confidence,
            errors=request.uncertainty.errors,
            **settings,
        )
    options = request.options.model_copy(update={"compare_deterministic": False})
    options.objective, options.fallback = variant.objective, "none"
    if variant.objective == "worst_case_cost":
        options.relative_gap, options.search = max(options.relative_gap, WORST_CASE_GAP), "fast"
    return request.model_copy(
        update={"uncertainty": uncertainty, "scenarios": None, "options": options}
    )


def label(variant: Variant) -> str:
    parts = [variant.model, *([f"α {variant.confidence:g}"] if variant.confidence else [])]
    if variant.budget_confidence:
        parts.append(f"budgets {variant.budget_confidence:g}")
    if variant.objective == "worst_case_cost":
        parts.append("worst-case cost")
    return ", ".join(parts)


def _variants(
    confidences: list[float], budgets: list[float], *, worst_case: bool
) -> Iterator[Variant]:
    yield Variant(model="SCUC")
    for model in SETS:
        for confidence in confidences:
            for budget in budgets if model == "RUC" else [None]:
                yield Variant(model=model, confidence=confidence, budget_confidence=budget)
    for confidence in confidences if worst_case else ():
        yield Variant(model="TSRUC", confidence=confidence, objective="worst_case_cost")
