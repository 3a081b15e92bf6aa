"""Rules for the forecast, the error history and the other sections that name components."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise

from ..alignment import Alignment, MisalignedError, needs_aligning
from ..forecast import Forecast
from ..request import Request
from ..uncertainty import Errors, SeriesDays, too_few_days
from .changes import horizon
from .context import Context, Findings, count, excess
from .partial import UnreadableError
from .paths import Path
from .thermal import INITIAL_NOISE_MW

GROUPS = ("renewables", "loads")
_KINDS_WITH_OPTION = {
    "radius": ("budget", "polyhedral", "ellipsoidal"),
    "time_confidence": ("budget",),
    "space_confidence": ("budget",),
    "coverage": ("polyhedral",),
}


def forecast_series(context: Context, request: Request) -> Findings:
    for group in GROUPS:
        for name, values in vars(request.forecast).get(group, {}).items():
            if cause := context.unknown(name, group):
                yield ("forecast", group, name), cause
            if values == []:
                yield ("forecast", group, name), "must have a value for each period, but is empty"
            elif isinstance(values, list) and (cause := context.wrong_length(values)):
                yield ("forecast", group, name), cause
    if not request.forecast.loads and not request.forecast.renewables:
        yield ("forecast", "loads"), "must hold a series, whose length is the number of periods"


def forecast_within_capacity(context: Context, request: Request) -> Findings:
    for farm in request.network.renewables:
        with suppress(UnreadableError):
            values = request.forecast.renewables.get(farm.id)
            if isinstance(values, list) and (
                cause := excess(values, farm.capacity_mw, "capacity_mw")
            ):
                yield ("forecast", "renewables", farm.id), cause


def set_options(_: Context, request: Request) -> Findings:
    if (uncertainty := request.uncertainty) is not None:
        for option, kinds in _KINDS_WITH_OPTION.items():
            if vars(uncertainty).get(option) is not None and uncertainty.kind not in kinds:
                cause = f"does not apply to a {uncertainty.kind} set, only to {', '.join(kinds)}"
                yield ("uncertainty", option), cause


def search_method(_: Context, request: Request) -> Findings:
    if request.options.search != "kkt":
        return
    if request.options.objective != "forecast_cost":
        cause = "the kkt search finds violations, not costs: use it with forecast_cost"
        yield ("options", "search"), cause
    if request.uncertainty and request.uncertainty.kind == "ellipsoidal":
        cause = "the kkt search needs a polytope, and the ellipsoidal set is none"
        yield ("options", "search"), cause
    if request.options.fallback != "none":
        yield ("options", "search"), "the kkt search has no fallback: use the fast search"


def reference_methods(_: Context | None, request: Request) -> Findings:
    """The paper's own objective and search know only the paper's redispatch."""
    options, network = request.options, request.network
    if request.uncertainty is None:
        return
    reacting = [f"quick-start unit {u.id}" for u in network.thermal_units if u.quick_start]
    reacting += [f"reacting store {store.id}" for store in network.storage if store.corrective_mw]
    if reacting and options.search == "kkt":
        yield ("options", "search"), f"kkt cannot model {reacting[0]}: use the fast search"
    if options.fallback != "none" and options.objective == "worst_case_cost":
        yield ("options", "fallback"), "needs the objective forecast_cost or expected_cost"
    reacting += [f"reacting load {x.id}" for x in network.responsive_loads if x.corrective_mw]
    links = (k for k in network.hvdc_links if k.corrective_mw and k.cost_per_mwh)
    reacting += [f"reacting link {link.id}, which has a cost" for link in links]
    if reacting and options.objective == "worst_case_cost":
        cause = f"worst_case_cost cannot price {reacting[0]}: use expected_cost or forecast_cost"
        yield ("options", "objective"), cause


def scenarios(context: Context, request: Request) -> Findings:
    if (given := request.scenarios) is None:
        return
    if request.options.objective != "expected_cost":
        yield ("scenarios",), "are used only when options.objective is expected_cost"
    for path, cause in _history_series(context, given):
        yield ("scenarios", *path), cause
    if given.weights is not None:
        if miscount := _wrong_days(given, len(given.weights)):
            yield ("scenarios", "weights"), miscount
        elif not any(given.weights):
            yield ("scenarios", "weights"), "must not all be 0"


def history(context: Context, request: Request) -> Findings:
    if (uncertainty := request.uncertainty) is None:
        return
    errors = uncertainty.errors
    found = list(error_days(context, errors))
    for path, cause in found:
        yield ("uncertainty", "errors", *path), cause
    if uncertainty.kind == "calibrated":
        alignment = None if found else _alignment(context, errors)
        days = len(alignment.first_days) if alignment else _days(errors)
        shortage = too_few_days(days, uncertainty.confidence)
        if shortage and alignment and days < _days(errors):
            shortage += f" (only a run of {alignment.days_spanned} days in a row counts as one)"
        if shortage and any(any(row) for _, rows in _each_series(errors) for row in rows):
            yield ("uncertainty", "errors"), shortage


def error_days(context: Context, errors: Errors, *, exact: bool = False) -> Findings:
    found: list[tuple[Path, str]] = []
    width = None
    with suppress(UnreadableError):
        if not exact and context.request.forecast.start is not None:
            width = _width(errors)
    for rule in (
        partial(_history_series, width=width),
        _history_capacities,
        _history_dates,
        _history_period,
    ):
        with suppress(UnreadableError):
            found.extend(rule(context, errors))
    yield from found
    if not found and not exact:
        try:
            _alignment(context, errors)
        except MisalignedError as error:
            lengths = f"has days of {count(_width(errors), 'period')} and the forecast has "
            yield (), f"{lengths}{context.periods}, but {error}"


def _alignment(context: Context, errors: Errors) -> Alignment | None:
    forecast = context.request.forecast
    is_whole = isinstance(errors, Errors) and isinstance(forecast, Forecast)
    if not is_whole or not forecast.periods or any(horizon(context, context.request)):
        return None
    if forecast.periods != context.periods or not needs_aligning(errors, forecast, _width(errors)):
        return None
    return Alignment(errors, forecast, _days(errors), _width(errors))


def _width(errors: SeriesDays) -> int:
    """The commonest length of a day."""
    lengths = Counter(len(row) for _, rows in _each_series(errors) for row in rows if row)
    if not lengths:
        raise UnreadableError
    return lengths.most_common(1)[0][0]


def contingencies(context: Context, request: Request) -> Findings:
    for name, group in (("lines", "lines"), ("units", "thermal_units")):
        if isinstance(listed := vars(request.contingencies).get(name), list):
            yield from context.references(("contingencies", name), listed, group)


def carried_units(context: Context, request: Request) -> Findings:
    states = request.initial_state.thermal_units if request.initial_state else {}
    for name, state in states.items():
        path = ("initial_state", "thermal_units", name)
        if cause := context.unknown(name, "thermal_units"):
            yield path, cause
        with suppress(UnreadableError):
            if state.status_h == 0:
                yield (*path, "status_h"), "must not be 0: give hours on (> 0) or hours off (< 0)"
            elif state.status_h < 0 and state.mw > INITIAL_NOISE_MW:
                yield (*path, "mw"), f"is {state.mw:.10g}, but the unit is off"
            elif state.status_h > 0 and "mw" not in state.model_fields_set:
                yield (*path, "mw"), "is required, since the unit is on (status_h is above 0)"


def carried_levels(context: Context, request: Request) -> Findings:
    for name in request.initial_state.storage_levels_mwh if request.initial_state else {}:
        if cause := context.unknown(name, "storage"):
            yield ("initial_state", "storage_levels_mwh", name), cause


def given_commitments(context: Context, request: Request) -> Findings:
    previous = vars(request).get("previous")
    for path, commitment in (
        (("warm_start",), vars(request).get("warm_start")),
        (("previous", "commitment"), previous and vars(previous).get("commitment")),
    ):
        for name, values in (commitment or {}).items():
            with suppress(UnreadableError):
                if cause := context.unknown(name, "thermal_units") or context.wrong_length(values):
                    yield (*path, name), cause


def _each_series(days: SeriesDays, path: Path = ()) -> Iterator[tuple[Path, list[list[float]]]]:
    for group in GROUPS:
        for name, rows in vars(days).get(group, {}).items():
            yield (*path, group, name), rows


def _days(errors: SeriesDays) -> int:
    """The commonest number of days."""
    counts = Counter(
        len(rows) for _, rows in _each_series(errors) if isinstance(rows, list) and rows
    )
    if not counts:
        raise UnreadableError
    return counts.most_common(1)[0][0]


def _wrong_days(errors: SeriesDays, days: int) -> str | None:
    if days == 0:
        return "has no days"
    expected = _days(errors)
    return (
        None if days == expected else f"has {count(days, 'day')}, but the errors have {expected:,}"
    )


def _history_series(context: Context, errors: SeriesDays, width: int | None = None) -> Findings:
    """Each day has `width` periods. Default: the horizon's."""
    series = list(_each_series(errors))
    if (forecasts := vars(errors).get("forecasts")) is not None:
        series += _each_series(forecasts, ("forecasts",))
    for path, rows in series:
        group, name = map(str, path[-2:])
        if cause := context.unknown(name, group):
            yield path, cause
        with suppress(UnreadableError):
            if cause := _wrong_days(errors, len(rows)):
                yield path, cause
            expected = width or context.periods
            if odd := [day for day, row in enumerate(rows) if len(row) != expected]:
                row, cause = rows[odd[0]], context.wrong_length(rows[odd[0]])
                if expected != context.periods:
                    cause = f"has {count(len(row), 'value')}, but most days have {expected}"
                others = f" ({count(len(odd), 'day')} are of a wrong length)" if odd[1:] else ""
                yield (*path, odd[0]), f"{cause}{others}"
    if not errors.renewables and not errors.loads:
        yield (), "holds no series of errors"


def _history_capacities(context: Context, errors: Errors) -> Findings:
    for name, values in (errors.capacities_mw or {}).items():
        with suppress(UnreadableError):
            if cause := context.unknown(name, "renewables") or _wrong_days(errors, len(values)):
                yield ("capacities_mw", name), cause


def _history_dates(_: Context, errors: Errors) -> Findings:
    if errors.dates is None:
        return
    for index, (earlier, day) in enumerate(pairwise(errors.dates), start=1):
        if day <= earlier:
            yield ("dates", index), f"{day} follows {earlier}; give each day once, oldest first"
            break
    if cause := _wrong_days(errors, len(errors.dates)):
        yield ("dates",), cause


def _history_period(context: Context, errors: Errors) -> Findings:
    minutes = context.request.forecast.period_minutes
    if errors.period_minutes is not None and abs(errors.period_minutes - minutes) > 1e-9:
        cause = f"is {errors.period_minutes:g}, but the forecast's periods last {minutes:g} minutes"
        yield ("period_minutes",), cause
