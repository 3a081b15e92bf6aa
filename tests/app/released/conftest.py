import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

RELEASE = "49880f1"


@pytest.fixture(scope="session")
def released_python(request, tmp_path_factory):
    """The command for a Python that has the released code installed, and none of today's."""
    folder = tmp_path_factory.mktemp("released")
    git = ["git", "archive", RELEASE, "app", "migrations", "scuc_client", "solver_core"]
    try:
        archive = subprocess.check_output(git, cwd=request.config.rootpath)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs commit {RELEASE}, so a git clone with its whole history")
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(folder, filter="data")
    (folder / "migrations").rename(folder / "app" / "migrations")
    (folder / "app").rename(folder / "_scuc_app")

    # -S leaves out the hook through which the checkout is installed, and -P the working folder.
    installed = [each for each in sys.path if Path(each).name.endswith("-packages")]
    search = os.pathsep.join([str(folder), *installed])
    python = ["env", f"PYTHONPATH={search}", sys.executable, "-S", "-P"]
    where = [*python, "-c", "import solver_core; print(solver_core.__file__)"]
    assert subprocess.check_output(where, text=True).startswith(str(folder))
    return python
