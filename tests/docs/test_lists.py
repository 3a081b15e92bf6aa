"""The manual's lists of commands, flags, routes, settings and columns agree with the code."""

import re
from pathlib import Path

import pytest
import typer.main

from _scuc_app import cli
from _scuc_app.server.application import ROUTERS
from _scuc_app.settings import Settings
from _scuc_app.storage.tables import metadata
from scuc_client import Client
from solver_core import BacktestRequest, StudyRequest
from solver_core.export import _QUANTITIES, _RARE
from solver_core.history.layout import Layout
from tests.test_layers import LAYERS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def rows(name, heading):
    """The cells of the first table whose first heading is this."""
    table = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", page(name), re.MULTILINE)[1]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in table.splitlines()]


def listed(name, heading):
    return {word for row in rows(name, heading) for word in re.findall("`(.+?)`", row[0])}


@pytest.fixture(scope="module")
def scuc():
    return typer.main.get_command(cli.build())


def flags(command):
    own = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return own.union({"--help"}, *map(flags, getattr(command, "commands", {}).values()))


def test_commands(scuc):
    assert {usage.split()[1] for usage in listed("cli", "Command")} == set(scuc.commands)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_each_command_takes_the_flags_that_it_is_shown_with(scuc, path):
    text = path.read_text(encoding="utf-8").replace("\\\n", " ")
    for name, rest in re.findall(r"(?<![\w/.-])scuc ([a-z]+)([^`\n#]*)", text):
        assert set(re.findall(r"(?<= )--?[a-z][a-z-]*", rest)) <= flags(scuc.commands[name]), name


@pytest.mark.parametrize("name", ["backtest", "checks", "cli", "formats", "history", "tutorial"])
def test_flags_that_stand_alone_exist(scuc, name):
    assert set(re.findall(r"`(--[a-z-]+)", page(name))) - flags(scuc) == set()


def test_routes():
    def general(path):
        return re.sub(r"{\w+}", "{}", path.removeprefix("/v1"))

    served = {
        (method, general(route.path))
        for router in ROUTERS
        for route in router.routes
        for method in route.methods - {"HEAD"}
    }
    documented = {
        (re.search("[A-Z]+", row[0])[0], general(path))
        for row in rows("api", "Route")
        for path in re.findall(r"/[^`]+", row[0])
    }
    assert documented == served


def test_the_client_s_methods():
    assert listed("api", "Method") == {name for name in vars(Client) if name[0] != "_"} - {"close"}


def test_the_defaults_of_settings():
    told = dict(re.findall(r"^\| `SCUC_(\w+)` \| (.+?) \|", page("operations"), re.MULTILINE))
    for name, field in Settings.model_fields.items():
        if type(field.default) in (int, float):
            assert float(told[name.upper()].replace(",", "")) == field.default, name


def test_the_tables_that_other_tools_may_read():
    for table, _, columns in rows("operations", "Table"):
        if "view" not in table:
            real = metadata.tables[table.strip("`")].columns.keys()
            assert set(re.findall(r"`(\w+)`", columns)) <= set(real), table


def test_the_exported_columns():
    labels = {"period", "start", "end", "kind", "id", "binds"}
    assert listed("result", "Column") == {*labels, *_QUANTITIES, *_RARE}


def test_the_keys_of_a_layout():
    assert listed("history", "Key") == set(Layout.model_fields)


@pytest.mark.parametrize("model", [BacktestRequest, StudyRequest])
def test_the_inputs_of_a_backtest_and_a_study(model):
    assert [name for name in model.model_fields if f"| `{name}` |" not in page("backtest")] == []


def test_the_source_files_that_are_named_exist():
    text = "".join(map(page, ["architecture", "method", "performance"]))
    modules = re.findall(r"-m (benchmarks[.\w]+)", text)
    names = re.findall(r"`([\w/]+\.py)`", text) + [f"{m.replace('.', '/')}.py" for m in modules]
    folders = ("app", "benchmarks", "scuc_client", "solver_core", "tests")
    sources = [file.as_posix() for folder in folders for file in (ROOT / folder).rglob("*.py")]
    assert [name for name in names if not any(s.endswith(f"/{name}") for s in sources)] == []


def test_the_phases_of_a_solve():
    files = (ROOT / "solver_core").rglob("*.py")
    source = "".join(f.read_text(encoding="utf-8") for f in files if f.parent.name != "check")
    named = r'(?:in_phase\(|phase = |phase: str = |Repair\(\w+, )"(.+?)"'
    assert listed("method", "Phase") == set(re.findall(named, source))


@pytest.mark.parametrize("package", LAYERS)
def test_the_layers(package):
    section = page("architecture").split(f"## Inside `{package}`")[1].split("\n## ")[0]
    told = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)))
    depth = {name: row for row, names in enumerate(LAYERS[package][1:]) for name in names.split()}
    assert set(told) == set(depth)
    assert told == sorted(told, key=depth.get)
