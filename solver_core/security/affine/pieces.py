"""A piecewise affine rule, for a schedule that no one rule proves and no known error breaks.

A polytope around the set is split until each piece has a rule of its own. Where a rule fails, the
errors that hold it back are redispatched exactly. One that fails gives a cut, or a plane that trims
the polytope. If they all pass, the rule is at fault, and the piece is split between them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...grid.limits import Limit
from ...linear_program import SolverError
from ...recourse.cut import Cut
from ...recourse.problem import Recourse
from ...uncertainty.cut_box import CutBox
from ...uncertainty.sample import ErrorLimits, ratio
from ...work import Stopwatch
from ..finding import Finding
from .exposure import Breach, Edge
from .proof import MOST_CUTS, RuleSearch

MOST_POINTS_TRIED = 8
# Each piece is this much too large, so that rounding leaves none empty and no gap between them.
OVERLAP_MW = 1e-7


@dataclass
class Piece:
    """A region for a rule, with what was learnt on the piece that it came from."""

    polytope: CutBox
    featured: list[Limit | Edge]
    samples: list[Breach]
    is_estimated: bool = False

    def quick_bounds(self, normals: Floats) -> Floats:
        return self.polytope.quick_bounds(normals)

    def support(self, normal: Floats) -> tuple[Floats, float]:
        return self.polytope.support(normal)

    tightened = support

    def below(self, normal: Floats, height: float) -> list["Piece"]:
        """Its part with normal·x ≤ height, if it has one."""
        if -self.support(-normal)[1] > height + OVERLAP_MW:
            return []
        if self.support(normal)[1] <= height:
            return [self]
        inside = [sample for sample in self.samples if normal @ sample.point <= height]
        return [Piece(self.polytope.cut(normal, height + 2 * OVERLAP_MW), self.featured, inside)]


@dataclass
class Allowance:
    """The counted work that is left for all piecewise proofs of a search."""

    seconds: float
    pieces: int = 0
    """The most that one proof may try."""
    has_fallen_short: bool = False
    """Whether some proof has ended with neither a rule for every piece nor a cut."""

    @property
    def is_spent(self) -> bool:
        return self.seconds <= 0


class PiecewiseProof:
    """Spare wind can be curtailed, so the pieces need only cover the polytope's least windy side.

    Those points have every farm at its lowest, or lie on one of the planes that trim the box.
    """

    def __init__(self, recourse: Recourse, should_stop: Callable[[], bool]) -> None:
        self._recourse, self._should_stop = recourse, should_stop
        self._planes = [(cut.normal, cut.bound) for cut in recourse.reserve_cuts()]
        self._open: list[Piece] = []

    def prove(self, allowance: Allowance) -> Finding:
        """A proof, or cuts that errors of the set demand, or neither once pieces are too many."""
        work = Stopwatch()

        def is_over() -> bool:
            return work.seconds >= allowance.seconds or self._should_stop()

        try:
            finding = self._prove(allowance.pieces, is_over)
        except SolverError:  # On a sliver. This is only one way to a proof.
            finding = Finding(self._recourse.period)
        allowance.seconds -= work.seconds
        allowance.has_fallen_short |= not (finding.proved or finding.cuts)
        return finding

    def _prove(self, most_pieces: int, is_over: Callable[[], bool]) -> Finding:
        proof, planes = Finding(self._recourse.period, method="affine"), self._planes
        self._planes, self._open = [], [self._trimmed_box()]
        for plane in planes:
            self._trim(*plane)
        for _ in range(most_pieces):
            if not self._open:
                return proof
            piece = self._open.pop()
            search = RuleSearch(self._recourse, piece, is_over, is_piece=True)
            search.start_from(piece.featured, piece.samples)
            if (finding := search.prove()).proved:
                proof.checks += finding.checks
                proof.violation_bound_mw = max(proof.violation_bound_mw, finding.violation_bound_mw)
                continue
            if is_over() or not search.binding:
                break
            piece = Piece(piece.polytope, search.featured, search.samples)
            cuts = self._cuts_at(search.binding)
            if broken := list(filter(self._recourse.is_broken, cuts)):
                return Finding(proof.period, broken)
            self._open += [piece] if cuts else _halves(piece, search)
            for cut in cuts:
                self._trim(cut.normal, cut.bound)
        return Finding(proof.period)

    def _cuts_at(self, samples: list[Breach]) -> list[Cut]:
        recourse, cuts = self._recourse, dict[bytes, Cut]()
        points = {sample.point.round(6).tobytes(): sample.point for sample in samples}
        for point in list(points.values())[:MOST_POINTS_TRIED]:
            if (
                len(cuts) < MOST_CUTS
                and recourse.respond(point).violation_mw > recourse.tolerance_mw
            ):
                cuts |= {cut.key: cut for cut in recourse.cuts()}
        return list(cuts.values())

    def _trim(self, normal: Floats, height: float) -> None:
        """By a supporting plane of the set. Its normal is ≤ 0 wherever more wind is harmless."""
        self._planes.append((normal, height))
        self._open = [part for piece in self._open for part in piece.below(normal, height)]
        if normal[self._recourse.window.harmless].any():
            self._open[:0] = self._trimmed_box().below(-normal, -height)

    def _trimmed_box(self) -> Piece:
        """Each farm reaches only as high as some plane can still keep it from being curtailed."""
        window = self._recourse.window
        normals = np.array([normal for normal, _ in self._planes]).reshape(-1, len(window.lower))
        heights = np.array([height + OVERLAP_MW for _, height in self._planes])
        needed = ratio((window.box_bounds(normals) - heights)[:, None], -normals)
        upper = np.minimum(window.upper, window.lower + needed.max(axis=0, initial=0))
        box = ErrorLimits(window.lower, np.where(window.harmless, upper, window.upper))
        return Piece(CutBox(box, normals, heights), [], [])


def _halves(piece: Piece, search: RuleSearch) -> list[Piece]:
    """Across the flow, net error or farm in which the samples that bind differ most."""
    ways = search.ways
    levels = ways @ np.array([sample.point for sample in search.binding]).T
    way = np.ptp(levels, axis=1).argmax()
    middle = (levels[way].min() + levels[way].max()) / 2
    return piece.below(ways[way], middle) + piece.below(-ways[way], -middle)
