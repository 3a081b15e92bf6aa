"""Seeded tiny requests on a congested ring, on which one affine rule is often not enough."""

import random

from solver_core import parse_request
from tests import builders as make

DAYS = 12


def ring_case(seed, *, pieces=1, kind=None, periods=1):
    """Two farms and three loads err, each within its own range unless a `kind` of set is fitted.

    Each can be cut into equal `pieces` that err independently. Their sum has the same range, so the
    optimum stays the same, while the series become too many for a proof by vertices.
    """
    draw = random.Random(seed)
    buses = "ABCDE"[: draw.randint(3, 5)]
    ends = [*zip(buses, buses[1:] + buses[0], strict=True), *[draw.sample(buses, 2)] * (seed % 2)]
    lines = [
        make.line("".join(pair), draw.randint(12, 45), id=f"L{n}", reactance=draw.choice([1, 2, 3]))
        for n, pair in enumerate(ends)
    ]
    units = [_unit(draw, f"G{n}", bus) for n, bus in enumerate([*buses, *draw.sample(buses, 2)])]
    farms = {bus: (draw.randint(15, 35), draw.randint(5, 14)) for bus in draw.sample(buses, 2)}
    loads = {bus: (draw.randint(25, 70), draw.randint(3, 12)) for bus in draw.sample(buses, 3)}

    def cut(prefix, series):
        for bus, (mw, error) in series.items():
            share = [mw / pieces] * periods, [error / pieces] * periods
            yield from ((f"{prefix}{bus}{k}", bus, *share) for k in range(pieces))

    farms, loads = list(cut("W", farms)), list(cut("D", loads))
    widths = {
        group: {name: error for name, *_, error in series}
        for group, series in (("renewables", farms), ("loads", loads))
    }
    data = make.request(
        units,
        [0],
        farms=[make.farm(name, mw, bus=bus, capacity_mw=2 * mw[0]) for name, bus, mw, _ in farms],
        lines=lines,
        uncertainty=_fitted(draw, kind, widths) if kind else make.box(**widths),
    )
    data["network"]["loads"] = [{"id": name, "bus_shares": {bus: 1}} for name, bus, *_ in loads]
    data["forecast"]["loads"] = {name: mw for name, _, mw, _ in loads}
    return parse_request(data)


def _unit(draw, name, bus):
    return make.unit(
        name,
        draw.randint(10, 60),
        bus=bus,
        min_mw=draw.choice([0, 0, 10]),
        max_mw=draw.randint(50, 120),
        startup_cost=draw.randint(0, 300),
        initial_status_h=-5,
        corrective_up_mw=draw.randint(8, 35),
        corrective_down_mw=draw.randint(2, 25),
    )


def _fitted(draw, kind, widths):
    weather = [draw.gauss(0, 0.3) for _ in range(DAYS + 10 * (kind == "calibrated"))]

    def history(width):
        return [[mw * (shared + draw.gauss(0, 0.4)) for mw in width] for shared in weather]

    errors = {
        group: {name: history(width) for name, width in series.items()}
        for group, series in widths.items()
    }
    return {"kind": kind, "confidence": 0.8, "errors": errors}
