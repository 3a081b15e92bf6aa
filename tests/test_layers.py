"""The shape of the source: its layers, what the service sees of the library, and its names."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import solver_core
from solver_core import frontend

ROOT = Path(__file__).parents[1]
# A folder or module imports only from later rows, and without a cycle from its own.
LAYERS = {
    "solver_core": [
        "__init__ frontend",
        "studies intraday picture",
        "dispatch",
        "check",
        "solver fallback attempt explain answer",
        "search",
        "benders",
        "commitment",
        "security",
        "recourse",
        "schedule",
        "uncertainty grid verify formats history export example editing horizon",
        "result monitor background_mip algebra reduction",
        "case linear_program arrays blas stopping work",
    ],
    "app": [
        "__init__ __main__",
        "cli",
        "server",
        "web",
        "api",
        "intake",
        "jobs",
        "processes",
        "storage",
        "errors logs sample settings",
    ],
}

SERVICE = ("app", "migrations", "scuc_client")
SERVICE_ONLY = {*SERVICE, "_scuc_app", "alembic", "dbos", "fastapi", "httpx", "psycopg"}
SERVICE_ONLY |= {"sqlalchemy", "starlette", "typer", "uvicorn"}
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for folder in (*SERVICE, "solver_core", "benchmarks")
    for path in (ROOT / folder).rglob("*.py")
}


def nodes(*folders):
    for module, tree in TREES.items():
        if module[0] in folders:
            yield from ((module, node) for node in ast.walk(tree))


def imports(*folders):
    """Each module with each name that it imports, inside a function too, as tuples of parts."""
    for module, node in nodes(*folders):
        if isinstance(node, ast.Import):
            yield from ((module, tuple(alias.name.split("."))) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = module[: -node.level] if node.level else ()
            base += tuple(node.module.split(".")) if node.module else ()
            yield from ((module, (*base, alias.name)) for alias in node.names)


def sibling_imports(package):
    """Imports between the folders and modules that lie side by side in any one folder."""
    for module, name in imports(package):
        fork = next((k for k, (a, b) in enumerate(zip(module, name, strict=False)) if a != b), 0)
        if fork:
            target = name[: fork + 1]
            if target not in TREES and not ROOT.joinpath(*target).is_dir():
                target = (*name[:fork], "__init__")
            yield module[: fork + 1], target


def arrow(importer, imported):
    return " -> ".join(".".join(parts[1:]) for parts in (importer, imported))


def upward_imports(package):
    row = {name: k for k, names in enumerate(LAYERS[package]) for name in names.split()}
    assert {module[1] for module in TREES if module[0] == package} == row.keys()
    top = [(a, b) for a, b in sibling_imports(package) if len(a) == 2]
    return {arrow(a, b) for a, b in top if row[b[1]] < row[a[1]]}


def twins():
    homes = defaultdict(list)
    for module, node in nodes(*SERVICE, "solver_core", "benchmarks"):
        if isinstance(node, ast.ClassDef):
            homes[node.name.lstrip("_")].append("/".join(module))
    return {name: found for name, found in homes.items() if found[1:]}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_go_down_the_layers(package):
    assert upward_imports(package) == set()


@pytest.mark.parametrize("package", LAYERS)
def test_no_folder_at_any_depth_holds_a_cycle(package):
    graph = TopologicalSorter()
    for importer, imported in sibling_imports(package):
        graph.add(importer, imported)
    try:
        graph.prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(map(".".join, error.args[1])))


def test_no_two_classes_share_a_name():
    assert twins() == {}


def test_the_library_imports_nothing_of_the_service():
    imported = {name[0] for _, name in imports("solver_core")}
    assert "highspy" in imported
    assert imported & SERVICE_ONLY == set()


def test_the_service_sees_only_the_declared_surface():
    public = {("solver_core",), *(("solver_core", name) for name in solver_core.__all__)}
    used = {name for _, name in imports(*SERVICE) if name[0] == "solver_core"} - public
    beyond_the_result = {name for name in used if name[:2] != ("solver_core", "result")}
    assert beyond_the_result == {("solver_core", "frontend", name) for name in frontend.__all__}


def test_the_service_has_no_way_round_the_surface():
    aliases = set()
    for module, node in nodes(*SERVICE):
        if isinstance(node, ast.Import):
            aliases |= {(module, a.asname or a.name) for a in node.names if a.name == "solver_core"}
        elif isinstance(node, ast.Attribute) and (module, ast.unparse(node.value)) in aliases:
            assert node.attr in solver_core.__all__, module
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            assert not re.match(r"solver_core\b", node.value), module
    assert aliases


def test_the_api_and_the_worker_leave_the_solver_to_their_children():
    script = "import sys, _scuc_app.server.application, _scuc_app.jobs.worker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "solver_core.frontend" in loaded
    assert not {"highspy", "linopy", "matplotlib", "pandas", "scipy"} & set(loaded)
