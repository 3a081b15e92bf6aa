"""Edits as data, with answers worked out on paper."""

import subprocess
import sys

import pytest

from solver_core import Edits, InvalidInputError, Request, edit_request, solve
from tests.builders import box
from tests.editing.cases import case, demand_by_bus


def edited(request=None, **edits):
    return edit_request(request or case(), Edits(**edits))


def test_the_schema_loads_nothing_heavy():
    script = "import sys; from solver_core import Edits, edit_request; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pandas", "highspy", "scipy"} & set(loaded)


def test_a_farm_and_an_outage_reach_the_solver():
    farm = {"id": "wind", "bus": "D", "capacity_mw": 50, "forecast_mw": [30, 0]}
    result = solve(edited(farms=[farm], changes=[{"unit": "G1", "start": 1, "max_mw": 0}]))
    # G1 runs flat out while it can, and the store carries its 30 spare MWh into the outage.
    assert result.cost.total == pytest.approx(100 * 10 + 70 * 20)


def test_the_given_request_is_left_alone_and_the_copy_survives_json():
    before = case()
    settings = [
        {"part": "options", "values": {"relative_gap": 0.01}},
        {"part": "contingencies", "values": {"units": ["G?"]}},
        {"part": "storage", "id": "*", "values": {"corrective_mw": 5}},
    ]
    after = edited(before, loads=[{"id": "all"}], settings=settings)
    assert before == case()
    again = Request.model_validate_json(after.model_dump_json(exclude_unset=True))
    assert again.model_dump() == after.model_dump()
    assert (again.options.relative_gap, again.contingencies.units) == (0.01, ["G1", "G2"])
    assert again.network.storage[0].corrective_mw == 5


@pytest.mark.parametrize(
    ("loads", "forecasts", "by_bus"),
    [
        (
            [{"id": "all"}],
            {"all": [100, 100]},
            {"A": [15, 15], "B": [45, 45], "C": [40, 40]},
        ),
        (
            [{"id": "all", "replaces": {"area 1": 4, "*2": 1}}],
            {"all": [100, 100]},
            {"A": [20, 20], "B": [60, 60], "C": [20, 20]},
        ),
        (
            [{"id": "west", "buses": ["A"]}],
            {"area 1": [30, 60], "area 2": [60, 20], "west": [10, 20]},
            {"A": [10, 20], "B": [30, 60], "C": [60, 20]},
        ),
        (
            # The areas swap their ids, and D takes a share although it had no demand.
            [{"id": "area 2", "buses": ["A", "B"]}, {"id": "area 1", "buses": {"C": 3, "D": 1}}],
            {"area 2": [40, 80], "area 1": [60, 20]},
            {"A": [10, 20], "B": [30, 60], "C": [45, 15], "D": [15, 5]},
        ),
    ],
)
def test_loads_are_regrouped(loads, forecasts, by_bus):
    after = edited(loads=loads)
    assert after.forecast.loads == {name: pytest.approx(mw) for name, mw in forecasts.items()}
    assert demand_by_bus(after) == by_bus


def test_an_id_is_not_taken_for_a_pattern_and_later_settings_win():
    settings = [
        {"id": "*", "values": {"corrective_up_mw": 10}},
        {"id": "Z*[3]", "values": {"corrective_up_mw": 20}},
    ]
    units = edited(settings=settings).network.thermal_units
    assert [unit.corrective_up_mw for unit in units] == [10, 10, 20]


@pytest.mark.parametrize(
    ("field", "edit", "words"),
    [
        ("farms", {"id": "w", "bus": "Q", "capacity_mw": 1}, 'once edited, "Q" is not in'),
        ("loads", {"id": "x", "replaces": ["zone*"]}, '"zone*" matches nothing in network.loads'),
        ("loads", {"id": "x", "buses": ["D"]}, "has no demand"),
        ("loads", {"id": "area 1", "buses": ["A"]}, "is already the id of"),
        ("loads", {"id": "x", "buses": ["A"], "replaces": ["*"]}, "not both"),
        ("settings", {"id": "g2", "values": {"quick_start": True}}, 'did you mean "G2"?'),
        ("settings", {"id": "G2", "values": {"quickstart": True}}, 'did you mean "quick_start"?'),
        ("settings", {"id": "G1", "values": {"bus": "B"}}, "is in thermal_units and in storage"),
        ("settings", {"id": "G*", "values": {"min_up_h": -1}}, "min_up_h must be at least 0"),
        ("settings", {"id": "G2", "values": {"min_mw": 500}}, "once edited, 500 is above max_mw"),
        ("settings", {"part": "lines", "id": "AB", "values": {"id": "x"}}, "cannot be set"),
        ("settings", {"part": "uncertainty", "values": {"confidence": 0.9}}, "no uncertainty yet"),
        ("changes", {"line": "X*", "limit_mw": 5}, "matches nothing in network.lines"),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(field, edit, words):
    with pytest.raises(InvalidInputError) as caught:
        edited(**{field: [edit]})
    assert words in str(caught.value)


def test_a_fault_in_a_change_names_the_edit_that_it_came_from():
    changes = [{"unit": "G*", "on": True}, {"line": "AB", "out_of_service": True, "start": 1}]
    with pytest.raises(InvalidInputError) as caught:
        edited(changes=changes)
    assert [fault.path for fault in caught.value.faults] == ["$.changes[1]"]


def test_a_load_with_a_history_keeps_its_demand():
    robust = Request(**dict(case()) | {"uncertainty": box(loads={"area 2": [5, 5]})})
    assert edited(robust, loads=[{"id": "west", "buses": ["A"]}]).uncertainty == robust.uncertainty
    with pytest.raises(InvalidInputError, match='"area 2", whose past errors'):
        edited(robust, loads=[{"id": "all"}])
