import numpy as np
import pytest
from typer.testing import CliRunner

from _scuc_app.cli import build
from solver_core.case.faults import InvalidInputError
from solver_core.history.options import HistoryOptions
from solver_core.history.reader import read_history
from tests.history.exports import expected, text


def read(content, name="load.csv", request=None, **options):
    """`content` is bytes, rows, or a list of files."""
    if isinstance(content, bytes):
        content = [(name, content)]
    elif isinstance(content[0], list):
        content = [(name, text(content))]
    return read_history(content, HistoryOptions(**options), request=request)


def refused(content, *args, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(content, *args, **options)
    return str(caught.value)


def assert_errors(history, series=None, days=3):
    errors = history.errors
    found = errors.renewables | errors.loads
    series = series or {"load": 1}
    assert found.keys() == series.keys()
    assert len(errors.dates) == days
    for name, k in series.items():
        np.testing.assert_allclose(found[name], expected(errors.dates, k), atol=1e-6)


def scuc(*arguments):
    return CliRunner().invoke(build(), list(map(str, arguments)), catch_exceptions=False)
