"""The picture of the grid. Its flows are held against a DC power flow that is written here."""

import json
from copy import deepcopy

import numpy as np
import pytest

from _scuc_app.cli.report import command
from _scuc_app.web.view.grid import grid_figure
from solver_core import InvalidInputError, dispatch_schedule, parse_request, solve
from solver_core.picture import picture
from tests.builders import box, edit, farm, line, link, reach, request, store, unit
from tests.web.browsing import overflows, tab_to

HOSTILE = "</script><img src=x onerror=alert(1)>"
VERMILION = [213, 94, 0, 255]


def meshed(scale=1):
    """Parallel lines, a tap, a shifter, a lossy link to an island, an outage and a derate."""

    def mw(*values):
        return [value * scale for value in values]

    sized = {"max_mw": 200 * scale, "initial_mw": 50 * scale, **reach(40 * scale)}
    return request(
        [unit("cheap", 10, **sized), unit("dear", 50, bus="C", **sized)],
        {"B": mw(60, 90), "C": mw(70, 120), "D": mw(9, 9)},
        farms=[farm("wind", mw(30, 20), bus="B", capacity_mw=50 * scale)],
        lines=[
            line("AB", 45 * scale),
            line("BA", 80 * scale, reactance=0.2, id=HOSTILE),
            line("BC", tap_ratio=1.1),
            line("AC", 90 * scale, reactance=0.3, phase_shift_deg=-1 * scale),
            line("CA", 90 * scale),
        ],
        hvdc_links=[link("DC", 20 * scale, efficiency=0.9)],
        storage=[store("dam", bus="C", mwh=9 * scale, mw=5 * scale, initial_level_mwh=5 * scale)],
        changes=[
            {"line": "CA", "out_of_service": True},
            {"line": "AB", "start": 1, "limit_mw": 40 * scale},
        ],
        uncertainty=box(renewables={"wind": mw(8, 10)}, loads={"C": mw(5, 12)}),
    )


def power_flow(case, day, load_errors):
    """By line, for the tables of a result or of a dispatched day."""
    network, row = case["network"], "ABCD".index
    power = np.zeros((4, 2))
    for part in network["thermal_units"] + network["renewables"]:
        power[row(part["bus"])] += (day.dispatch_mw | day.renewable_dispatch_mw)[part["id"]]
    for bus, load in case["forecast"]["loads"].items():
        power[row(bus)] -= np.add(load, load_errors.get(bus, 0))
    power[row("C")] += np.subtract(day.storage["dam"].discharge_mw, day.storage["dam"].charge_mw)
    power[row("C")] += np.divide(day.hvdc_flows_mw["DC"], 0.9)
    assert power[:3].sum(axis=0) == pytest.approx(0, abs=1e-6)

    lines = [each for each in network["lines"] if each["id"] != "CA"]
    ends = np.array([np.eye(3)[row(k["from_bus"])] - np.eye(3)[row(k["to_bus"])] for k in lines])
    per_radian = np.array([[100 / k["reactance_pu"] / k.get("tap_ratio", 1)] for k in lines])
    shift = np.radians([[k.get("phase_shift_deg", 0)] for k in lines])
    angles = np.linalg.pinv(ends.T @ (per_radian * ends)) @ (
        power[:3] + ends.T @ (per_radian * shift)
    )
    flows = dict(zip((k["id"] for k in lines), per_radian * (ends @ angles - shift), strict=True))
    return flows | {"DC": np.array(day.hvdc_flows_mw["DC"])}


def expected_flows(case, result):
    worst = result.security.worst_scenario.scenario
    errors = {kind: {id: [day] for id, day in table.items()} for kind, table in worst}
    (day,) = dispatch_schedule({"request": case, "schedule": result, "errors": errors}).days
    return power_flow(case, result, {}), power_flow(case, day, worst.loads)


@pytest.fixture(scope="module")
def solved():
    return meshed(), solve(meshed())


@pytest.fixture(scope="module")
def report(solved, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    (folder / "request.json").write_text(json.dumps(solved[0]))
    (folder / "day.json").write_text(solved[1].model_dump_json())
    command(folder / "day.json", request=folder / "request.json")
    return (folder / "day.html").as_uri()


def figure_of(case):
    return grid_figure(parse_request(case), solve(case))


def drawn_grid(page):
    page.locator("#grid-canvas[data-drawn]").wait_for()
    return page


def table(page, name):
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    page.locator(f"#grid-{name} tbody").wait_for()
    return {head: rest for head, *rest in page.locator(f"#grid-{name} tbody tr").evaluate_all(read)}


def pixels(page, colour):
    return page.locator("#grid-canvas").evaluate(
        """(canvas, colour) => {
            const { width, height } = canvas;
            const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
            const wanted = new Uint32Array(Uint8Array.from(colour).buffer)[0];
            return new Uint32Array(data.buffer).filter((pixel) => pixel === wanted).length;
        }""",
        colour,
    )


def test_the_page_shows_the_flows_of_a_power_flow(visit, solved, report):
    forecast, worst = expected_flows(*solved)
    assert max(abs(forecast[name] - worst[name]).max() for name in worst) > 3
    page = drawn_grid(visit(report))
    page.locator("#grid-numbers summary").click()
    for period, limit in enumerate((45, 40)):
        page.get_by_label("Period", exact=True).fill(str(period))
        rows = table(page, "branches")
        assert rows.pop("CA") == ["C", "A", "", "out", "", "out", ""]
        rows["DC"] = rows.pop("DC (HVDC)")
        for column, flows in ((3, forecast), (5, worst)):
            shown = {name: float(row[column]) for name, row in rows.items()}
            assert shown == pytest.approx({k: mw[period] for k, mw in flows.items()}, abs=0.06)
        assert rows["AB"][:3] == ["A", "B", f"{limit}.0"]
        assert float(rows["AB"][4][:-1]) == pytest.approx(
            100 * forecast["AB"][period] / limit, 0.01
        )
        prices = {bus: float(price) for bus, (price,) in table(page, "buses").items()}
        assert prices == pytest.approx(
            {bus: row[period] for bus, row in solved[1].prices_per_mwh.items()}, abs=0.006
        )


def test_by_keyboard_in_a_narrow_window(visit, report):
    page = drawn_grid(visit(report))
    page.set_viewport_size({"width": 360, "height": 700})
    tab_to(page, page.get_by_label("Forecast", exact=True))
    assert "1 line at the limit" in page.locator("#grid-summary").text_content()
    assert pixels(page, VERMILION) > 100
    page.keyboard.press("ArrowRight")
    assert "Prices are still the forecast's" in page.locator("#grid-caption").text_content()

    tab_to(page, page.get_by_label("Find a bus"))
    page.keyboard.insert_text("<img")
    page.keyboard.press("Enter")
    assert page.locator("#grid-chosen p").first.text_content() == f"Line {HOSTILE} (B to A)"
    assert page.locator("#grid img").count() == 0
    page.get_by_label("Find a bus").fill("dam")
    page.keyboard.press("Enter")
    assert page.locator("#grid-chosen p").first.text_content() == "Bus C"
    assert page.locator("#grid-list li").count() == 4

    tab_to(page, page.locator("#grid-canvas"))
    for key in "0++":
        page.keyboard.press(key)
    page.locator("#grid-canvas[data-drawn='2.56']").wait_for()
    assert not overflows(page)


def test_a_job_s_page_and_its_report_have_it(visit, site):
    case, http = meshed(), site.http()
    case["network"]["buses"][0] |= {"x": 0, "y": 0}
    case["network"]["buses"][1] |= {"x": 9, "y": 0}
    job = http.post("/v1/jobs", json=case).json()["id"]
    page = drawn_grid(visit(f"{site.url}/jobs/{job}"))
    assert "Those without (2) are drawn near" in page.locator("#grid-notes").text_content()
    assert 'id="grid-figure"' in http.get(f"/jobs/{job}/report").text
    http.delete(f"/v1/jobs/{job}")
    assert http.get(f"/jobs/{job}/grid").status_code == 404


def test_a_grid_of_kilowatts_keeps_its_digits():
    case = meshed(1e-3)
    result = solve(case)
    branches = grid_figure(parse_request(case), result)["branches"]
    for key, flows in zip(("forecast_mw", "worst_mw"), expected_flows(case, result), strict=True):
        for branch in (each for each in branches if each["id"] != "CA"):
            assert branch[key] == pytest.approx(flows[branch["id"]], abs=1e-5)


def test_what_the_worst_scenario_breaks_is_named():
    """The load can rise by 20 MW, to 10 MW more than the line carries."""
    case = request(
        [unit("G", 10, **reach(50))],
        {"B": [50]},
        lines=[line("AB", 60)],
        uncertainty=box(loads={"B": [20]}),
        penalties={"overload_per_mwh": 100},
    )
    (worst,) = figure_of(case)["worst"]
    assert worst["change_mw"] == pytest.approx(20)
    assert worst["broken"] == ["AB (A to B) is 10.0 MW over its limit."]


def test_a_long_horizon_is_cut_and_says_so(solved, monkeypatch):
    monkeypatch.setattr(picture, "MOST_VALUES", 20)
    figure = grid_figure(parse_request(solved[0]), solved[1])
    assert (figure["periods"], len(figure["branches"][0]["worst_mw"])) == (["period 0"], 1)
    assert "ends after 1 period" in figure["notes"]


def test_one_bus_has_no_picture():
    assert figure_of(request([unit("G", 10)], [50])) is None


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("network.lines.BC.id", "CB", "other lines"),
        ("network.lines.AC.to_bus", "B", "line AC has other ends"),
        ("network.lines.AC.limit_mw", 70, "line AC has another limit"),
        ("network.thermal_units.dear.id", "other", "other"),
    ],
)
def test_another_request_is_refused(solved, path, value, cause):
    with pytest.raises(InvalidInputError, match=f"not the one that this result answers.*{cause}"):
        grid_figure(parse_request(edit(deepcopy(solved[0]), path, value)), solved[1])
