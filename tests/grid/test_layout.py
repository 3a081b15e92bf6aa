"""Where the picture puts the buses."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from solver_core.case.network import Bus
from solver_core.picture.layout import MOST_FOR_KAMADA_KAWAI, lay_out


def laid_out(places, ends):
    buses = [Bus(id=str(number), **place) for number, place in enumerate(places)]
    return lay_out(buses, np.array(ends, dtype=int).reshape(-1, 2))


def earth(latitude, longitude):
    return {"latitude_deg": latitude, "longitude_deg": longitude}


@pytest.mark.parametrize("west", [10, 179])
def test_a_map_keeps_distances_even_across_the_date_line(west):
    """At 60° north, two degrees of longitude are as long as one of latitude."""
    east = (west + 2 + 180) % 360 - 180
    layout = laid_out([earth(59.5, west), earth(60.5, east)], [(0, 1)])
    assert layout.points == pytest.approx(np.array([[0, 0], [1, 1]]))
    assert layout.coordinates == "geographic"


def test_buses_without_coordinates_go_near_their_neighbours_and_move_no_other():
    corners = [{"x": 0, "y": 0}, {"x": 40, "y": 0}, {"x": 40, "y": 30}, {"x": 0, "y": 30}]
    layout = laid_out([*corners, {}, earth(1, 1)], [(0, 1), (1, 2), (2, 4), (4, 3), (5, 0)])
    points = (layout.points - layout.points[0]) * 40 / (layout.points[1] - layout.points[0])[0]
    assert points[:4] == pytest.approx(np.array([[0, 0], [40, 0], [40, 30], [0, 30]]))
    assert np.linalg.norm(points[4] - [20, 30]) < 5
    assert 2 < np.linalg.norm(points[5]) < 20
    assert layout.is_given.tolist() == [True] * 4 + [False] * 2


def test_a_substation_s_buses_do_not_hide_each_other():
    places = [earth(50, 4), earth(50, 4), earth(50.0001, 4), earth(51, 4)]
    distances = pdist(laid_out(places, [(0, 1), (1, 2), (2, 3)]).points[:3])
    assert 0.05 < distances.min() < distances.max() < 0.4


@pytest.mark.parametrize("count", [1, 2, 7])
def test_buses_with_no_line_and_one_place_between_them_still_get_a_place_each(count):
    layout = laid_out([{"x": 3, "y": 3}] * count, [])
    assert layout.coordinates is None
    assert np.isfinite(layout.points).all()
    assert pdist(layout.points).min(initial=1) > 0.1


@pytest.mark.parametrize("side", [8, int(MOST_FOR_KAMADA_KAWAI**0.5) + 2])
def test_a_shuffled_lattice_unfolds_the_same_way_each_time(side):
    number = np.random.RandomState(0).permutation(side**2).reshape(side, side)
    pairs = (number[1:], number[:-1]), (number[:, 1:], number[:, :-1])
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    points = laid_out([{}] * side**2, ends).points
    assert (points == laid_out([{}] * side**2, ends).points).all()
    true = np.indices((side, side)).reshape(2, -1).T
    assert np.corrcoef(pdist(points[number.ravel()]), pdist(true))[0, 1] > 0.95
