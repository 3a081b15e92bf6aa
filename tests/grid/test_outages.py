"""Flows after an outage, against a power flow on the grid without that line."""

import numpy as np
import pytest

from benchmarks.synthetic import Size, synthetic_request
from solver_core.case.indexed import Case
from solver_core.grid import outages
from solver_core.grid.limits import NO_OUTAGE, PaidOverloads
from solver_core.grid.system import System


def angle_flows(lines, injections):
    """None if the lines leave the grid in pieces."""
    incidence = np.zeros((len(lines), len(injections)))
    for row, line in zip(incidence, lines, strict=True):
        row[[int(line.from_bus), int(line.to_bus)]] = 1, -1
    if np.linalg.matrix_rank(incidence) < len(injections) - 1:
        return None
    susceptance = np.array([1 / line.reactance_pu for line in lines])
    shift = 100 * np.radians([line.phase_shift_deg for line in lines])
    laplacian = incidence.T @ (susceptance[:, None] * incidence)
    angles = np.linalg.pinv(laplacian) @ (injections + incidence.T @ (susceptance * shift))
    return susceptance * (incidence @ angles - shift)


@pytest.mark.parametrize("negligible", [0.01, 0.6])
def test_no_overload_hides_behind_a_factor_that_was_left_out(monkeypatch, negligible):
    monkeypatch.setattr(outages, "NEGLIGIBLE_FACTOR", negligible)
    request = synthetic_request(Size(48, 2, 1, days=3, periods=1, line_outages=True))
    lines = request.network.lines
    lines[-1].phase_shift_deg = 3.0
    system = System(Case(request))
    dispatch = np.append(np.full(system.sources.count - 1, 100.0), 100 * (system.sources.count - 1))
    injections = system.sources.placement @ dispatch
    for line, flow in zip(lines, angle_flows(lines, injections), strict=True):
        line.limit_mw = line.emergency_limit_mw = 1.02 * abs(flow) + 0.1

    expected, splitting = {}, []
    for lost in range(len(lines)):
        left = [number for number in range(len(lines)) if number != lost]
        flows = angle_flows([lines[number] for number in left], injections)
        if flows is None:
            splitting.append(lost)
            continue
        for number, flow in zip(left, flows, strict=True):
            if abs(flow) > lines[number].limit_mw:
                expected[number, lost] = abs(flow) - lines[number].limit_mw

    limits = System(Case(request)).limits
    found = limits.overloads(dispatch[:, None], np.array([0]), PaidOverloads())
    pairs = zip(found.element.tolist(), found.outage.tolist(), strict=True)
    assert len(expected) > 100
    assert NO_OUTAGE not in found.outage
    assert dict(zip(pairs, found.mw, strict=True)) == pytest.approx(expected)
    assert limits.outages.splitting.tolist() == splitting
