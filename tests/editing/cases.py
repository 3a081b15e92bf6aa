"""A small converted case: two areas with different days, and a unit in each."""

from solver_core import parse_request
from tests.builders import line, request, store, unit


def case(**forecast):
    """Demand by bus: A 10 then 20, B 30 then 60, C 60 then 20, and none at D."""
    data = request(
        [unit("G1", 10), unit("G2", 20, bus="C"), unit("Zürich [3]", 30, bus="C")],
        [0, 0],
        lines=[line("AB", 90), line("BC", 90), line("CD", 90)],
        storage=[store("G1")],
    )
    data["network"]["loads"] = [
        {"id": "area 1", "bus_shares": {"A": 10, "B": 30}},
        {"id": "area 2", "bus_shares": {"C": 7}},
    ]
    data["forecast"] |= {"loads": {"area 1": [40, 80], "area 2": [60, 20]}, **forecast}
    return parse_request(data)


def demand_by_bus(request):
    total = {}
    for load in request.network.loads:
        for bus, share in load.bus_shares.items():
            fraction, before = share / sum(load.bus_shares.values()), total.get(bus, [0, 0])
            series = request.forecast.loads[load.id]
            total[bus] = [round(a + fraction * b, 9) for a, b in zip(before, series, strict=True)]
    return total
