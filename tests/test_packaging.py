"""What is installed: every file, and under no name that an integrator would use."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import solver_core
from _scuc_app import sample

ROOT = Path(__file__).parents[1]
INSTALLED_AS = {
    "app": "_scuc_app",
    "migrations": "_scuc_app/migrations",
    "scuc_client": "scuc_client",
    "solver_core": "solver_core",
}


def files_of(folder):
    found = (ROOT / folder).rglob("*")
    return [path for path in found if path.is_file() and "__pycache__" not in path.parts]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in INSTALLED_AS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_file_and_runs_beside_an_integrators_app(wheel, tmp_path):
    expected = {
        f"{name}/{path.relative_to(ROOT / folder).as_posix()}"
        for folder, name in INSTALLED_AS.items()
        for path in files_of(folder)
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
        archive.extractall(tmp_path / "site")
    (tmp_path / "app.py").write_text("raise SystemExit('the wrong app')")

    # -S leaves out the hook through which the checkout is installed.
    installed = [folder for folder in sys.path if folder.endswith("-packages")]
    search = os.pathsep.join([str(tmp_path / "site"), *installed])
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SCUC_")}

    def scuc(*arguments):
        command = [sys.executable, "-S", "-m", "_scuc_app", *arguments]
        subprocess.run(command, cwd=tmp_path, env=environment | {"PYTHONPATH": search}, check=True)

    scuc("migrate")
    scuc("example", "-o", "example.json")
    (tmp_path / "request.json").write_text(json.dumps(sample.REQUEST))
    scuc("solve", "request.json", "-o", "result.json")
    result = solver_core.Result.model_validate_json((tmp_path / "result.json").read_text())
    assert result.security.verdict == "certified"
    assert (tmp_path / "scuc.db").exists()


def test_the_source_imports_only_what_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    requirements = project["dependencies"] + extras["pypsa"] + extras["pandapower"]
    declared = {canonicalize_name(Requirement(each).name) for each in requirements}
    # pydantic pins it to one version.
    declared.add("pydantic-core")

    imported = set()
    for path in (path for folder in INSTALLED_AS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    imported -= {*sys.stdlib_module_names, *INSTALLED_AS.values()}
    assert {"numpy", "alembic"} <= imported
    assert {name for name in imported if canonicalize_name(name) not in declared} == set()


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    for name in solver_core.__all__:
        assert getattr(solver_core, name).__name__ == name
        assert f"`{name}" in manual
