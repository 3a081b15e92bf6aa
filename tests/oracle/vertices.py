"""Every vertex of a set, from its definition and by brute force."""

from itertools import combinations, product

import numpy as np
from scipy.stats import chi2, norm

from solver_core import describe_set

# Of the polygons that stand for an ellipse. A multiple of four, so that the axes are normals.
SIDES = 12


def vertices(request, *, around=False):
    """Each is a dict from ("renewables" or "loads", id) to that series' errors by period.

    An ellipse gives way to a polygon inside it, or one `around` it.
    """
    if request.uncertainty is None:
        return []
    if request.uncertainty.kind == "calibrated":
        return _calibrated_vertices(request)
    groups = []
    for kind in ("renewables", "loads"):
        series = getattr(request.uncertainty.errors, kind)
        uncertain = [(kind, name) for name, days in series.items() if np.any(days)]
        if request.uncertainty.correlation == "temporal":
            groups += [[one] for one in uncertain]
        elif uncertain:
            groups.append(uncertain)
    corners = [_group_vertices(request, group, around) for group in groups]
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*corners)]


def points_inside(corners, count, draw):
    """Mixtures of two vertices and the forecast, many of them near the forecast."""
    points = []
    for _ in range(count if any(corners) else 0):
        one, other, size = draw.choice(corners), draw.choice(corners), draw.random()
        share = draw.choice([1, draw.random()])
        points.append({k: size * (share * one[k] + (1 - share) * other[k]) for k in one})
    return points


def as_days(days, periods=None):
    """In the shape of a request's `errors`."""
    errors = {"renewables": {}, "loads": {}}
    for (group, name), day in product(days[0], days):
        errors[group].setdefault(name, []).append(list(day[group, name][:periods]))
    return errors


def _group_vertices(request, group, around):
    uncertainty, periods = request.uncertainty, request.forecast.periods
    history = _history(request, group)
    if uncertainty.kind == "budget":
        to_errors, rows, limits = _budget(uncertainty, history, periods)
    elif uncertainty.kind == "polyhedral":
        to_errors, rows, limits = _polyhedral(uncertainty, history)
    else:
        to_errors, rows, limits = _polygon(uncertainty, history, around)
    lowest, highest = np.hstack([_possible(request, *series) for series in group])
    rows = np.vstack([rows, to_errors, -to_errors])
    limits = np.concatenate([limits, highest, -lowest])
    # A physical limit that the set's own box cannot reach only slows the search.
    needed = limits <= abs(rows).sum(axis=1) * limits[0] + 1e-9
    return _days(group, _corners(rows[needed], limits[needed]) @ to_errors.T)


def _calibrated_vertices(request):
    """The fit is taken as described. What is judged is the schedule for that polytope."""
    described, periods = describe_set(request), request.forecast.periods
    group = [(series.group, series.id) for series in described.series]
    if not group:
        return [{}]
    lowest, highest = np.hstack([_possible(request, *series) for series in group])
    is_farm = np.repeat([kind == "renewables" for kind, _ in group], periods)
    varies = _history(request, group).any(axis=0) | (is_farm & (lowest < 0))
    rows = [np.eye(len(varies)), -np.eye(len(varies))]
    limits = [np.where(varies, highest, 0), np.where(varies, -lowest, 0)]
    for stress in described.stresses:
        in_time = np.diff(np.eye(periods), n=int(stress.on_change), axis=0)
        rows.append(np.kron(stress.weights, in_time))
        limits.append(stress.limit_mw)
    rows, limits = np.vstack(rows), np.concatenate(limits)
    return _days(group, _corners(rows[limits < np.inf], limits[limits < np.inf]))


def _history(request, group):
    return np.hstack([getattr(request.uncertainty.errors, kind)[name] for kind, name in group])


def _days(group, points):
    points = points[np.unique(points.round(6) + 0.0, axis=0, return_index=True)[1]]
    return [dict(zip(group, point.reshape(len(group), -1), strict=True)) for point in points]


def changes_sign(request, load):
    """Whether the forecast and the past actuals lie on both sides of zero."""
    forecast = request.forecast.loads[load]
    errors = request.uncertainty.errors.loads.get(load, []) if request.uncertainty else []
    seen = [forecast, *(np.add(forecast, day) for day in errors)]
    return np.min(seen) < 0 < np.max(seen)


def _possible(request, kind, name):
    forecast = np.array(getattr(request.forecast, kind)[name])
    if kind == "renewables":
        capacity = next(farm.capacity_mw for farm in request.network.renewables if farm.id == name)
        return -forecast, capacity - forecast
    if changes_sign(request, name):
        return np.full_like(forecast, -np.inf), np.full_like(forecast, np.inf)
    return np.where(forecast < 0, -np.inf, -forecast), np.where(forecast < 0, -forecast, np.inf)


def _root(history):
    _, singular, basis = np.linalg.svd(history / np.sqrt(len(history)), full_matrices=False)
    return basis.T * singular @ basis


def _polygon(uncertainty, history, around):
    """x = Σ^½ v, with ‖v‖² ≤ χ², where one or two entries vary."""
    varies = history.any(axis=0)
    radius = uncertainty.radius or chi2.ppf(uncertainty.confidence, varies.sum()) ** 0.5
    to_errors = _root(history)[:, varies]
    if varies.sum() == 1:
        return to_errors, np.array([[1.0], [-1.0]]), np.full(2, radius)
    angles = np.arange(SIDES) * 2 * np.pi / SIDES
    distance = radius if around else radius * np.cos(np.pi / SIDES)
    return to_errors, np.column_stack([np.cos(angles), np.sin(angles)]), np.full(SIDES, distance)


def _polyhedral(uncertainty, history):
    """x = Σ^½ v, with |v| ≤ U."""
    root, share = _root(history), uncertainty.confidence
    if uncertainty.coverage == "joint":
        share **= 1 / history.any(axis=0).sum()
    radius = uncertainty.radius or norm.ppf((1 + share) / 2)
    identity = np.eye(len(root))
    return root, np.vstack([identity, -identity]), np.full(2 * len(root), radius)


def _budget(uncertainty, history, periods):
    """x = σ z, with |z| ≤ K and a budget on the sum of |z| over each series and each period."""
    sigma = np.sqrt((history**2).mean(axis=0))
    sizes = abs(history) / np.where(sigma > 0, sigma, 1)
    identity = np.eye(len(sigma))
    rows = [*identity, *-identity]
    limits = [uncertainty.radius or (1 - uncertainty.confidence) ** -0.5] * len(rows)
    entries = np.arange(len(sigma)).reshape(-1, periods)
    sums = [(members, uncertainty.time_confidence) for members in entries]
    if len(entries) > 1:
        sums += [(members, uncertainty.space_confidence) for members in entries.T]
    for members, level in sums:
        totals = sizes[:, members].sum(axis=1)
        spread = (1 / (1 - (level or uncertainty.confidence)) - 1) ** 0.5
        for signs in product((1, -1), repeat=len(members)):
            rows.append(np.array(signs) @ identity[members])
            limits.append(totals.mean() + totals.std() * spread)
    return np.diag(sigma), np.array(rows), np.array(limits)


def _corners(rows, limits):
    """Solve every square system of the inequalities, and keep the points that meet the rest."""
    chosen = np.array(list(combinations(range(len(rows)), rows.shape[1])))
    chosen = chosen[abs(np.linalg.det(rows[chosen])) > 1e-9]
    points = np.linalg.solve(rows[chosen], limits[chosen][..., None])[..., 0]
    return points[(points @ rows.T <= limits + 1e-8).all(axis=1)]
