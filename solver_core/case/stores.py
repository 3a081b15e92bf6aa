"""Stores as arrays, and the levels that a band of power can lead to."""

import numpy as np

from ..arrays import Bools, Floats
from .indexed import Case
from .units import before


class StoreLimits:
    """Tables are (store, period). Power is discharge minus charge."""

    def __init__(self, case: Case) -> None:
        self._case, stores, state = case, case.network.storage, case.request.initial_state
        given = state.storage_levels_mwh if state else {}
        self.initial = np.array([given.get(store.id, store.initial_level_mwh) for store in stores])
        self.cyclic: Bools = np.array([store.cyclic for store in stores], dtype=bool)
        """These start from their last level, and not from `initial`."""
        table = self.table
        self.min_level, self.max_level = table("min_level_mwh"), table("max_level_mwh")
        self.min_charge, self.max_charge = table("min_charge_mw"), table("max_charge_mw")
        self.min_discharge, self.max_discharge = (
            table("min_discharge_mw"),
            table("max_discharge_mw"),
        )
        self.kept = table("retention_per_h") ** case.hours
        self.stored = table("charge_efficiency") * case.hours
        """MWh for each MW of charge in a period."""
        self.drawn = case.hours / table("discharge_efficiency")
        self.inflow = table("inflow_mw") * case.hours
        """MWh in a period."""
        self.spills: Bools = np.asarray(self.inflow.any(axis=1, keepdims=True))
        returns = self.cyclic & np.array([store.id in given for store in stores], dtype=bool)
        end = np.where(returns, self.initial, np.nan)
        self.final_min = np.fmax(table("final_min_level_mwh")[:, -1], end)
        self.final_max = np.fmin(table("final_max_level_mwh", np.inf)[:, -1], end)
        self.exclusive: Bools = table("simultaneous") == 0
        self.reach = np.minimum(table("corrective_mw"), self.max_charge + self.max_discharge)
        self.reacts: Bools = table("corrective_mw") > 0
        self.has_minimum: Bools = self.min_charge + self.min_discharge > 0
        self.needs_modes: Bools = self.has_minimum | (self.exclusive & (self.stored < self.drawn))
        """Where a redispatch that may charge and discharge at will is not a true one."""

    def table(self, field: str, none: float = 0.0) -> Floats:
        return self._case.table((getattr(s, field) for s in self._case.network.storage), none)

    def start(self, level: Floats) -> Floats:
        """(store,): the level before the first period, under a schedule with these levels."""
        return np.where(self.cyclic, level[:, -1], self.initial) if level.size else self.initial

    def spill_mw(self, start: Floats, charge: Floats, discharge: Floats, level: Floats) -> Floats:
        """What is missing from levels that span the horizon, or its first periods."""
        kept, stored, drawn, inflow = (
            table[:, : level.shape[1]]
            for table in (self.kept, self.stored, self.drawn, self.inflow)
        )
        unspilled = before(level, start) * kept + charge * stored - discharge * drawn + inflow
        return np.asarray((unspilled - level).clip(0, inflow) / self._case.hours)

    def gain(self, power: Floats) -> Floats:
        return np.asarray(-np.maximum(power * self.drawn, power * self.stored))

    def safe_levels(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """(store, period + 1): from these levels, any later power within the band is possible."""
        spare = np.minimum(self.max_charge - (-low).clip(0), self.max_discharge - low.clip(0))
        waste = spare.clip(0) * (self.drawn - self.stored) * ~self.exclusive * ~self.has_minimum
        most_gain, least_gain = self.gain(low) - waste, self.gain(high) + self.inflow
        least = np.column_stack([np.full(len(low), -np.inf), self.min_level])
        most = np.column_stack([np.full(len(low), np.inf), self.max_level])
        for t in reversed(range(low.shape[1])):
            least[:, t] = least[:, t].clip((least[:, t + 1] - least_gain[:, t]) / self.kept[:, t])
            most[:, t] = most[:, t].clip(None, (most[:, t + 1] - most_gain[:, t]) / self.kept[:, t])
        return least, most

    def is_level_safe(self, low: Floats, high: Floats, level: Floats) -> bool:
        """Whether every path within the band keeps the limits on level and on least power."""
        (least, most), first = self.safe_levels(low, high), self.start(level)
        excess = np.maximum(least[:, 0] - first, first - most[:, 0])[:, None]
        if self.spills.any():  # The scheduled spill must leave all of the band possible.
            outside = np.maximum(least[:, 1:] - level, level - most[:, 1:])
            excess = np.maximum(excess, outside * self.spills)
        for start, end in ((0.0, self.min_discharge), (-self.min_charge, 0.0)):
            excess = np.maximum(excess, np.minimum(high, end) - np.maximum(low, start))
        moves = (high > low).any(axis=1)
        return bool((excess[moves] <= self._case.period_tolerance_mw).all())
