"""Where to draw each bus: at its coordinates, or else where rustworkx's layouts put it."""

from typing import Literal, NamedTuple

import numpy as np
import rustworkx
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Ints
from ..case.network import Bus

# Kamada and Kawai's layout is the clearer, but its time grows with the cube of the buses.
MOST_FOR_KAMADA_KAWAI = 400
# A step of the spring layout visits every pair of buses.
SPRING_PAIRS, SPRING_STEPS, MOST_FOR_SPRINGS = 2e8, (5, 200), 15_000
# Its first step is 0.1 long, whatever the scale. Springs of this length settle from there.
SPRING_LENGTH = 0.04
PIVOTS = 100
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class BusPlaces(NamedTuple):
    points: Floats
    """(bus, 2), from 0 to 1 along the longer side."""
    is_given: Bools
    coordinates: Literal["geographic", "drawing"] | None


def lay_out(buses: list[Bus], ends: Ints) -> BusPlaces:
    """`ends` is (branch, 2). The same grid always gets the same layout."""
    points, is_given, coordinates = _given(buses)
    edges = _joined(len(buses), np.unique(np.sort(ends, axis=1), axis=0))
    if coordinates is None:
        points = _lying_flat(_free_layout(len(buses), edges))
    else:
        points[is_given] = _fitted(points[is_given])
        length = _usual_length(points, is_given, edges)
        points[is_given] = _apart(points[is_given], length / 4)
        if not is_given.all():
            points = _around_given(points, is_given, edges, length)
    return BusPlaces(_fitted(points), is_given, coordinates)


def _given(buses: list[Bus]) -> BusPlaces:
    """The kind of coordinates that more buses have. Fewer than two places make no picture."""
    earth = np.array([(bus.longitude_deg, bus.latitude_deg) for bus in buses], dtype=float)
    drawing = np.array([(bus.x, bus.y) for bus in buses], dtype=float)
    on_earth, in_drawing = (~np.isnan(points[:, 0]) for points in (earth, drawing))
    given = BusPlaces(drawing, in_drawing, "drawing")
    if on_earth.any() and on_earth.sum() >= in_drawing.sum():
        longitude, latitude = np.radians(earth[on_earth]).T
        middle = np.angle(np.exp(1j * longitude).mean())  # which may be on the date line
        east = np.angle(np.exp(1j * (longitude - middle))) * np.cos(latitude.mean())
        earth[on_earth] = np.column_stack([east, latitude])
        given = BusPlaces(earth, on_earth, "geographic")
    if len(np.unique(given.points[given.is_given], axis=0)) < 2:
        return BusPlaces(drawing, np.zeros(len(buses), dtype=bool), None)
    return given


def _adjacency(count: int, edges: Ints) -> sp.csr_array:
    one_way = sp.csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), (count, count))
    return sp.csr_array(one_way + one_way.T)


def _graph(count: int, edges: Ints) -> "rustworkx.PyGraph[int, None]":
    graph = rustworkx.PyGraph[int, None]()
    graph.add_nodes_from(range(count))
    graph.add_edges_from_no_data([(start, end) for start, end in edges.tolist()])
    return graph


def _joined(count: int, edges: Ints) -> Ints:
    """With undrawn edges that make a tree of the islands, which would otherwise drift apart."""
    _, island = connected_components(_adjacency(count, edges), directed=False)
    first = np.unique(island, return_index=True)[1]
    later = np.arange(1, len(first))
    return np.vstack([edges, np.column_stack([first[(later - 1) // 3], first[later]])])


def _free_layout(count: int, edges: Ints) -> Floats:
    if count > MOST_FOR_KAMADA_KAWAI:
        start = _apart(_fitted(_pivot_scaling(count, edges)), 1e-3)
        return _springs(start, np.zeros(count, dtype=bool), edges, 0.5 / np.sqrt(count))
    placed = rustworkx.kamada_kawai_layout(_graph(count, edges), max_outer=10 * count)
    return np.array([placed[bus] for bus in range(count)])


def _pivot_scaling(count: int, edges: Ints) -> Floats:
    """Brandes and Pich's PivotMDS. From a random start, springs leave a large grid in knots."""
    pivots = np.linspace(0, count - 1, PIVOTS).astype(np.int32)
    squares = shortest_path(_adjacency(count, edges), unweighted=True, indices=pivots).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(sizes[:2]))


def _springs(start: Floats, is_fixed: Bools, edges: Ints, length: float) -> Floats:
    count, scale = len(start), SPRING_LENGTH / length
    if count > MOST_FOR_SPRINGS:
        return start
    placed = rustworkx.spring_layout(
        _graph(count, edges),
        pos={bus: (x, y) for bus, (x, y) in enumerate((start * scale).tolist())},
        fixed=set(np.flatnonzero(is_fixed).tolist()) or None,
        k=SPRING_LENGTH,
        num_iter=int(np.clip(SPRING_PAIRS / count**2, *SPRING_STEPS)),
        adaptive_cooling=False,
        seed=0,
    )
    return np.array([np.divide(placed[bus], scale) for bus in range(count)])


def _usual_length(points: Floats, is_given: Bools, edges: Ints) -> float:
    known = edges[is_given[edges].all(axis=1)]
    lengths = np.linalg.norm(points[known[:, 0]] - points[known[:, 1]], axis=1)
    even = 1 / np.sqrt(len(points))
    return float(min(np.median(lengths[lengths > 0]), even) if lengths.any() else even)


def _around_given(points: Floats, is_given: Bools, edges: Ints, length: float) -> Floats:
    """Each other bus starts at the mean of its neighbours, and springs then make room for it."""
    adjacency, free, points = _adjacency(len(points), edges), ~is_given, points.copy()
    laplacian = sp.csr_array(sp.diags_array(adjacency.sum(axis=1)) - adjacency)
    pull = adjacency[free][:, is_given] @ points[is_given]
    points[free] = splu(sp.csc_array(laplacian[free][:, free])).solve(pull)
    turns = np.exp(1j * GOLDEN_ANGLE * np.arange(free.sum()))
    points[free] += length / 2 * np.column_stack([turns.real, turns.imag])
    return _springs(points, is_given, edges, length / 2)


def _apart(points: Floats, step: float) -> Floats:
    """Buses at one place, as a substation's are, go on a spiral round the first of them."""
    tree, rank = KDTree(points), np.full(len(points), -1)
    for bus, point in enumerate(points):
        if rank[bus] < 0:
            near = np.array(tree.query_ball_point(point, step / 4, return_sorted=True))
            near = near[rank[near] < 0]
            rank[near] = np.arange(len(near))
    turns = step * np.sqrt(rank) * np.exp(1j * GOLDEN_ANGLE * rank)
    return np.asarray(points + np.column_stack([turns.real, turns.imag]))


def _lying_flat(points: Floats) -> Floats:
    """Turned so that it is widest from left to right, as a screen is."""
    centred = (points - points.mean(axis=0)) @ [1, 1j]
    turned = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return np.column_stack([turned.real, turned.imag])


def _fitted(points: Floats) -> Floats:
    return np.asarray((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1))
