"""HVDC links as legs, each of which injects in proportion to its MW."""

import numpy as np

from ..arrays import Floats, Ints
from .indexed import Case


class Links:
    """Tables are (leg, period).

    Each link has a leg. One that loses power either way has a second for its negative flow, and
    is set to one of the two. Each fixed loss is a leg too.
    """

    def __init__(self, case: Case) -> None:
        links = case.network.hvdc_links
        lowest, highest = case.table(k.min_mw for k in links), case.table(k.max_mw for k in links)
        self._fixed = fixed = case.table(link.fixed_loss_mw for link in links)
        forward = np.array([link.efficiency for link in links])
        backward = 1 / np.array([link.reverse_efficiency or link.efficiency for link in links])
        forward = np.where((highest > 0).any(axis=1), forward, backward)
        bends = (lowest < 0).any(axis=1) & (backward - forward > 1e-9)
        self.reversible: Ints = np.flatnonzero(bends)
        """The links that have a second leg."""
        self.reverse_legs = slice(len(links), len(links) + len(self.reversible))
        self._leaky = np.flatnonzero(fixed.any(axis=1))
        self.link_of: Ints = np.concatenate([np.arange(len(links)), self.reversible, self._leaky])

        self._sent = np.arange(len(self.link_of)) < self.reverse_legs.stop
        self._arrives = np.concatenate(
            [forward, backward[self.reversible], -np.ones(len(self._leaky))]
        )
        self.shares = [
            {links[link].from_bus: -float(sent), links[link].to_bus: float(arrives)}
            for link, sent, arrives in zip(self.link_of, self._sent, self._arrives, strict=True)
        ]
        self._of_link = 1.0 * (np.arange(len(links))[:, None] == self.link_of)
        self.is_lossy = self._of_link @ (self._sent != self._arrives) > 0
        self.min_mw, self.max_mw = self.split(lowest), self.split(highest)
        self.reach, self.price = (
            case.table(getattr(link, field) for link in links)[self.link_of] * self._sent[:, None]
            for field in ("corrective_mw", "cost_per_mwh")
        )

    def split(self, flows: Floats) -> Floats:
        """The legs that carry (link, period) flows."""
        legs = np.vstack([flows, flows[self.reversible].clip(max=0), self._fixed[self._leaky]])
        legs[self.reversible] = legs[self.reversible].clip(0)
        return legs

    def flows(self, legs: Floats) -> Floats:
        """(link, period)."""
        return np.asarray((self._of_link * self._sent) @ legs)

    def losses(self, legs: Floats) -> Floats:
        """(link, period)."""
        return np.asarray((self._of_link * (self._sent - self._arrives)) @ legs)
