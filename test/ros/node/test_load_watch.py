import os
import time

from off_road_tracking.ros.node.load_watch import LoadWatch


def loaded(watch, seconds, tasks_per_core):
    for step in range(1, round(4 * seconds) + 1):
        watch.note(time.monotonic() + step / 4, round(tasks_per_core * os.cpu_count()))
    return watch


def test_lateness_is_blamed_on_a_busy_computer_within_two_seconds():
    watch = loaded(LoadWatch(), 2, 6)
    for code in ("fix_lost", "other_clock"):
        assert watch.explained("late", code).startswith("the computer is too busy")
    assert watch.explained("the pump is silent", "external_fault") == "the pump is silent"


def test_a_full_load_a_burst_and_a_simulated_clock_are_not_blamed():
    for watch in (loaded(LoadWatch(), 9, 1.5), loaded(LoadWatch(), 0.25, 6), loaded(LoadWatch(False), 9, 6)):
        assert watch.explained("GNSS fixes lost", "fix_lost") == "GNSS fixes lost"
