import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases, histories and other tools' files."""
    if not os.environ.get("SCUC_DATA"):
        pytest.skip("needs the real data: set SCUC_DATA to its folder")
    return Path(os.environ["SCUC_DATA"]).resolve()
