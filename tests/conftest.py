import gc
import os
import re
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Left to the full run, so that CI ends within 15 minutes on two slow cores.
SLOW = [
    # These also run on the other database.
    r"test_(solver_failures|access|limits|intake_fuzz)\.py.*\[postgres",
    r"test_(retention|a_job_whose_workers|serve_prints_the_examples_schedule).*\[postgres",
    r"test_(a_paused_worker|another_worker_finishes|sigterm_hands|the_same_loop).*\[sqlite",
    r"test_an_upgrade\[sqlite",
    # Quicker tests take most of the same paths.
    "test_the_tutorial",
    "test_a_walk_through_the_loop",
    "test_a_study_and_its_files",
    "test_the_rts_gmlc_folder_is_whole",
    "test_by_keyboard_in_a_narrow_window",
    r"test_an_infeasible_page_leads_to_the_safest_schedule\[forecast",
    "test_three_days_through_the_client",
    "test_an_upgrade_strands_no_job",
    "test_serve_survives_its_own_processes",
    "test_a_helper_gives_way_to_a_job",
    "test_ctrl_c_on_several_processes",
    "test_the_command_gets_the_same_costs_from_two_processes",
    "test_a_solved_network_gives_pypsas_optimum_from_either_form",
    "test_a_piecewise_marginal_cost_gives_pypsas_optimum",
    "test_a_schedule_beside_its_deterministic_twin",
    "test_the_example_runs_by_keyboard_in_a_narrow_window",
    "test_260_units_by_keyboard_in_a_narrow_window",
    r"test_studies_and_backtests_show_their_plots\[backtest",
    r"test_one_search_alone_proves_the_optimum.*-2\]",
    # Nothing else covers these. They start many processes, or wait for a database.
    "test_the_images_own_command",
    "test_the_compose_commands",
    "test_workers_share_the_days",
    "test_postgres_crashes_and_comes_back",
    "test_sqlite_is_locked_by_another_program",
    "test_the_default_limits_hold_under_a_memory_cap",
    "test_schemathesis_finds_no_error",
    "test_the_api_reference_needs_no_other_host",
]


def pytest_collection_modifyitems(items):
    if not os.environ.get("SCUC_TEST_EVERYTHING"):
        for item in items:
            if re.search("|".join(SLOW), item.nodeid):
                item.add_marker(pytest.mark.skip(reason="slow: set SCUC_TEST_EVERYTHING=1"))


def pytest_collection_finish():
    # Otherwise each collection of garbage walks every library and every test.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases, histories and other tools' files."""
    if not os.environ.get("SCUC_DATA"):
        pytest.skip("needs the real data: set SCUC_DATA to its folder")
    return Path(os.environ["SCUC_DATA"]).resolve()
