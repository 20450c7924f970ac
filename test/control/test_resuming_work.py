"""Engaging again: at the end, farther along, and with a boundary that has changed."""

import os
from dataclasses import replace

import numpy as np
import pytest
from support.job_rig import field_file
from support.plain_vehicle import Loop, straight

from off_road_tracking import Path


def by_hand(loop, speed, seconds):
    """Straight on, unless the stack is still steering."""
    obey = loop.vehicle.command
    loop.vehicle.command = lambda command: obey(
        replace(command, speed=speed, steer_front=command.steer_front * (command.state == "paused"))
    )
    loop.run(seconds)
    loop.vehicle.command = obey


def test_at_the_end_engage_is_refused_with_the_reason():
    loop = Loop(path=straight(8)).started(12)
    status = loop.tracker.status
    assert (status.state, status.ready, status.reason) == ("finished", False, "")
    assert not loop.tracker.engage() and loop.tracker.status.reason_code == "path_finished"
    parked = Loop(path=straight(8), x=loop.vehicle.x)
    parked.run(1)
    assert not parked.tracker.engage() and "end of the path" in parked.tracker.status.reason
    by_hand(loop, -1.0, 7)
    loop.run(2)
    assert loop.tracker.engage()


def test_a_closed_path_starts_over():
    turn = np.linspace(0, 2 * np.pi, 200)
    loop = Loop(path=Path.from_xy(4 * np.sin(turn), 4 - 4 * np.cos(turn))).started(20)
    assert loop.tracker.status.state == "finished" and loop.tracker.status.ready
    assert 1 < loop.started(2).tracker.status.s < 5


def test_it_says_what_is_skipped_before_and_after_engaging():
    loop = Loop().started(3)
    loop.tracker.disengage()
    left_at = loop.tracker.status.s
    loop.run(3)
    assert not loop.tracker.status.warnings
    by_hand(loop, 4.0, 10)
    loop.run(3)
    skipped = loop.vehicle.x - left_at
    assert loop.tracker.status.warning_codes == ("path_skipped",)
    for words in ("engaging here skips {} m of the path", "{} m of the path were skipped"):
        assert loop.tracker.status.warnings[0] in [
            words.format(round(skipped + each)) for each in (-0.5, 0.5)
        ]
        loop.started(2)
    loop.run(18)
    assert not loop.tracker.status.warnings


def test_a_boundary_that_is_changed_in_a_pause_stops_nothing(tmp_path):
    loop = Loop({"field.boundary": field_file(tmp_path, (-9, -9, 300, 9))}).started(3)
    loop.tracker.pause()
    by_hand(loop, 1.0, 4)  # before it was ever at rest
    loop.set({"field.boundary": field_file(tmp_path, (-9, -8, 300, 8), "new.geojson")})
    by_hand(loop, 1.0, 2)
    assert (loop.tracker.status.state, loop.tracker.status.reason_code) == ("paused", "boundary_pending")
    loop.run(3)
    assert loop.tracker.status.ready


def test_an_edit_of_the_boundary_while_driving_is_warned_of_and_then_taken(tmp_path):
    loop = Loop({"field.boundary": (file := field_file(tmp_path, (-9, -9, 300, 9)))}).started(2)
    field_file(tmp_path, (-9, -9, 50, 9))
    os.utime(file, (1e9, 1e9))
    loop.run(1.5)
    assert (loop.tracker.status.state, loop.tracker.status.warning_codes) == (
        "tracking",
        ("boundary_pending",),
    )
    loop.tracker.pause()
    loop.run(5)
    assert (loop.tracker.status.reason_code, loop.tracker.status.warnings) == ("path_leaves_field", ())
    assert loop.vehicle.speed == pytest.approx(0, abs=0.05)
