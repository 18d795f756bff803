import os

# The matrices are small, and the tests run in several processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=150
)
settings.load_profile("seeded")


# These run the dashboard, render whole reports, or repeat the reports' Monte Carlo.
SLOW = (
    "browser",
    "ui",
    "verification",
    "test_links.py",
    "test_store.py",
    "test_exports.py",
    "test_report.py",
)
# These would take `.ci/run` past twelve minutes. Of one that has cases, the first is still run.
LONG = {
    "test_a_cell_of_the_verdict_map_opens_on_explore",
    "test_a_click_picks_a_laboratory_or_opens_a_cell",
    "test_a_deep_link_on_a_cold_server",
    "test_a_long_sheet_by_keyboard_with_text_that_stays_text",
    "test_a_medians_figures_are_those_of_analyses",
    "test_a_pathway_is_picked_and_a_linking_laboratory_dropped",
    "test_a_plan_becomes_a_result",
    "test_a_reload_a_second_tab_another_visitor_and_forgetting",
    "test_a_restart_of_the_server",
    "test_a_second_version_and_a_wrong_file",
    "test_an_invited_laboratory_counts_as_it_would_on_the_list",
    "test_an_unknown_history_is_rehearsed_beside_the_estimators",
    "test_dragging_r_needs_no_server",
    "test_estimator_and_drift_take_one_click_and_reach_other_pages",
    "test_every_tab_of_every_design",
    "test_going_back_does_not_undo_the_codes",
    "test_linking_and_the_lessons_are_live_too",
    "test_mypy_knows_the_interface",
    "test_no_page_asks_another_host",
    "test_the_comparison_outlasts_a_click_that_overtakes_a_text",
    "test_the_first_screen_needs_no_scrolling",
    "test_the_keyboard_a_tab_and_linking_keep_the_room_in_its_place",
    "test_the_keyboard_reaches_the_controls",
    "test_the_median_by_monte_carlo",
    "test_the_network_covers_the_truth",
    "test_the_right_model_covers_and_the_defaults_cover_or_warn",
    "test_the_screen_follows_a_held_slider",
    "test_typing_and_leaving_at_once",
    "test_typing_in_the_grid_and_leaving_at_once",
    "test_walk",
}


def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        name = item.originalname
        long = name in LONG and (name == item.name or name in seen)
        seen.add(name)
        if long:
            item.add_marker(pytest.mark.long)
        if long or item.path.parent.name in SLOW or item.path.name in SLOW:
            item.add_marker(pytest.mark.slow)
