"""Joining several files into one input, so that a fault still names the file that it is in."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from solver_core import InvalidInputError
from solver_core.frontend import read_json_file


@contextmanager
def joined(**files: Path | None) -> Iterator[dict[str, Any]]:
    """Each file as the field of its keyword."""
    given = {field: path for field, path in files.items() if path}
    data = {field: read_json_file(path, allow_nan=True) for field, path in given.items()}
    try:
        yield data
    except InvalidInputError as error:
        for fault in error.faults:
            if (parts := re.fullmatch(r"\$\.(\w+)(.*)", fault.path)) and parts[1] in given:
                fault.path = f"{given[parts[1]]}: ${parts[2]}"
        raise
