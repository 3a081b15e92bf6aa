"""What a replay must share with a solve to give the same answer."""

import platform
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ..blas import blas_builds

PACKAGES = ("robust-scuc", "highspy", "numpy", "scipy", "linopy", "clarabel")


@cache
def versions() -> dict[str, str]:
    found = {}
    for package in PACKAGES:
        # A copy of the source, or a frozen program, has no such record.
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found | {
        "source": _source_digest(),
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "blas": blas_builds(),
    }


def _source_digest() -> str:
    """Two checkouts may carry one version number."""
    root, digest = Path(__file__).parents[1], sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
