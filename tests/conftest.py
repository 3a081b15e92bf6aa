import os
import re
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Slow tests that others mostly cover, often on the other database. Skipping them keeps CI short.
TWINNED = re.compile(
    r"test_(solver_failures|access|limits|intake_fuzz)\.py.*\[postgres"
    r"|test_(serve_survives|an_upgrade_strands|retention|a_job_whose_workers).*\[postgres"
    r"|test_serve_prints_the_examples_schedule.*\[postgres"
    r"|test_three_days_through_the_client.*\[postgres"
    r"|test_workers_share_the_days.*\[sqlite"
    r"|test_the_images_own_command"
    r"|test_a_helper_gives_way_to_a_job"
    r"|test_ctrl_c_on_several_processes"
    r"|test_sqlite_is_locked_by_another_program"
    r"|test_a_solved_network_gives_pypsas_optimum_from_either_form"
    r"|test_a_schedule_beside_its_deterministic_twin"
    r"|test_the_command_gets_the_same_costs_from_two_processes"
)


def pytest_collection_modifyitems(items):
    if not os.environ.get("SCUC_TEST_EVERYTHING"):
        for item in items:
            if TWINNED.search(item.nodeid):
                item.add_marker(pytest.mark.skip(reason="slow: set SCUC_TEST_EVERYTHING=1"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases, histories and other tools' files."""
    if not os.environ.get("SCUC_DATA"):
        pytest.skip("needs the real data: set SCUC_DATA to its folder")
    return Path(os.environ["SCUC_DATA"]).resolve()
