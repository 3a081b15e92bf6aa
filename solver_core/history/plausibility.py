"""Checks on values that were read without fault and may still be wrong."""

import numpy as np

from ..arrays import Floats
from .fields import Kind
from .problems import listing, refusal

_MOST_COMPARED = 60


def kind_by_shape(actual: Floats) -> Kind:
    """Wind and sun fall to almost nothing now and then; a load does not."""
    low, high = np.quantile(actual, [0.02, 0.98])
    return "load" if low > 0.3 * high else "renewable"


def check_values(name: str, kind: Kind, forecast: Floats, actual: Floats, notes: list[str]) -> None:
    small, large = sorted([np.abs(forecast).mean(), np.abs(actual).mean()])
    if 0 < 200 * small < large:
        cause = f"the forecast averages {forecast.mean():.4g} MW and the actual {actual.mean():.4g}"
        raise refusal("files", f"{cause}; one may be in another unit (see --unit)", name)
    if small == 0 < large:
        notes.append(f"{name}: the {'actual' if forecast.any() else 'forecast'} is always zero")
    elif kind == "load" and (zeros := int(((forecast == 0) != (actual == 0)).sum())):
        notes.append(f"{name}: exactly 0 MW in {zeros} periods, kept; blank them if they are gaps")
    elif blank := int((forecast.any(axis=1) != actual.any(axis=1)).sum()):
        notes.append(f"{name}: 0 MW all day on {blank} days, kept; blank them if they are gaps")
    if kind == "renewable" and (negative := int((actual < 0).sum())):
        notes.append(f"{name}: the actual is negative in {negative} periods, kept as measured")
    if (forecast == actual).all():
        notes.append(f"{name}: the actual always equals the forecast, so the series is certain")


def note_totals(forecasts: dict[str, Floats], notes: list[str]) -> None:
    """Exports list a country beside its regions. Using both would count each error twice."""
    if not 3 <= len(forecasts) <= _MOST_COMPARED:
        return
    sample = {name: f.ravel()[:: 1 + 24 * (f.size // 12_000)] for name, f in forecasts.items()}
    known = ~np.isnan(list(sample.values())).any(axis=0)
    sample = {name: values[known] for name, values in sample.items()}
    names = sorted(sample, key=lambda name: float(sample[name].sum()))
    parts: list[str] = []
    for name in names:
        total = sample[name]
        if len(parts) > 1 and total.any():
            values = np.column_stack([sample[part] for part in parts])
            shares = np.linalg.lstsq(values, total)[0].round()
            miss = np.abs(values @ shares - total).max()
            if set(shares) <= {0, 1} and shares.sum() > 1 and miss < 0.002 * total.max():
                summed = listing(part for part, share in zip(parts, shares, strict=True) if share)
                notes.append(f"{name} is the sum of {summed}; keep one level with --series")
                continue
        parts.append(name)
