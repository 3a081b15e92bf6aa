"""Every vertex of a budget or polyhedral set, from its definition and by brute force."""

from itertools import combinations, product

import numpy as np
from scipy.stats import norm


def vertices(request):
    """Each is a dict from ("renewables" or "loads", id) to that series' errors by period."""
    if request.uncertainty is None:
        return []
    groups = []
    for kind in ("renewables", "loads"):
        series = getattr(request.uncertainty.errors, kind)
        uncertain = [(kind, name) for name, days in series.items() if np.any(days)]
        if request.uncertainty.correlation == "temporal":
            groups += [[one] for one in uncertain]
        elif uncertain:
            groups.append(uncertain)
    corners = [_group_vertices(request, group) for group in groups]
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*corners)]


def _group_vertices(request, group):
    uncertainty, periods = request.uncertainty, request.forecast.periods
    history = np.hstack([getattr(uncertainty.errors, kind)[name] for kind, name in group])
    shape = _budget if uncertainty.kind == "budget" else _polyhedral
    to_errors, rows, limits = shape(uncertainty, history, periods)
    lowest, highest = np.hstack([_possible(request, *series) for series in group])
    rows = np.vstack([rows, to_errors, -to_errors])
    limits = np.concatenate([limits, highest, -lowest])
    # A physical limit that the set's own box cannot reach only slows the search.
    needed = limits <= abs(rows).sum(axis=1) * limits[0] + 1e-9
    points = _corners(rows[needed], limits[needed]) @ to_errors.T
    points = points[np.unique(points.round(6) + 0.0, axis=0, return_index=True)[1]]
    return [dict(zip(group, point.reshape(-1, periods), strict=True)) for point in points]


def _possible(request, kind, name):
    forecast = np.array(getattr(request.forecast, kind)[name])
    if kind == "renewables":
        capacity = next(farm.capacity_mw for farm in request.network.renewables if farm.id == name)
        return -forecast, capacity - forecast
    return np.where(forecast < 0, -np.inf, -forecast), np.where(forecast < 0, -forecast, np.inf)


def _polyhedral(uncertainty, history, periods):
    """x = Σ^½ v, with |v| ≤ U."""
    _, singular, basis = np.linalg.svd(history / np.sqrt(len(history)), full_matrices=False)
    root = basis.T * singular @ basis
    share = uncertainty.confidence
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
