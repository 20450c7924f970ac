"""Readiness, pausing, nudging and resuming, as an operator meets them."""

import dataclasses

import numpy as np
import pytest
from support.plain_vehicle import Loop, straight

from off_road_tracking import Config, Path, Tracker
from off_road_tracking.field.rows import parallel_rows
from off_road_tracking.messages import Fix, Pose
from off_road_tracking.path.nudge import nudged
from off_road_tracking.path.search import Progress
from off_road_tracking.path.stage import PathStage


def fixes(**fields):
    return lambda each: dataclasses.replace(each, **fields) if isinstance(each, Fix) else each


def no_fixes(measurement):
    return None if isinstance(measurement, Fix) else measurement


def test_the_reason_is_always_the_present_one():
    status = Tracker(Config()).status
    assert not status.ready and "fix" in status.reason and status.reason_code == "no_fix"
    loop = Loop()
    tracker = loop.tracker
    assert not tracker.engage()
    loop.run(1)
    assert (tracker.status.ready, tracker.status.reason) == (True, "")
    for state in ("idle", "stopped"):
        tracker.set_estop(True)
        assert not tracker.engage() and not tracker.status.ready and "estop" in tracker.status.reason
        tracker.set_estop(False)
        assert (tracker.status.state, tracker.status.ready, tracker.status.reason) == (state, True, "")
        loop.started(3)


def test_the_cause_of_a_stop_is_kept_beside_a_later_objection():
    loop = Loop().started(4)
    loop.tracker.set_fault("drive", "the drive has stalled")
    loop.tracker.set_fault("drive", "")
    loop.disturb = no_fixes
    loop.run(1)
    status = loop.tracker.status
    assert "fixes lost" in status.reason and status.stop_reason == "the drive has stalled"


def test_a_pause_brakes_gently_on_the_line_and_engage_resumes():
    turn = np.linspace(0, 5, 400)
    loop = Loop(path=Path.from_xy(12 * np.sin(turn), 12 - 12 * np.cos(turn))).started(10)
    loop.tracker.pause()
    _, x, y, speed, _ = loop.run(6).T
    assert np.diff(speed)[:40] == pytest.approx(-0.75 * 0.04) and not speed[-40:].any()
    assert np.abs(np.hypot(x, y - 12) - 12).max() < 0.05
    assert (loop.tracker.status.state, loop.tracker.status.ready) == ("paused", True)
    assert loop.tracker.engage() and loop.run(4)[-1, 3] > 1.5


def test_a_pause_can_be_taken_back_and_is_supervised_while_it_brakes():
    loop = Loop().started(5)
    loop.tracker.pause()
    loop.run(1)
    assert loop.tracker.engage() and loop.run(3)[:, 3].min() > 1
    loop.tracker.pause()
    loop.run(0.5)
    loop.tracker.set_estop(True)
    assert not loop.run(1)[:, 3].any() and loop.tracker.status.state == "stopped"


def test_a_pause_does_not_overrun_the_end_and_does_not_start_anything():
    loop = Loop(path=straight(14))
    loop.tracker.pause()
    assert loop.tracker.status.state == "idle"
    loop.started(1)
    while loop.vehicle.x < 11.3:
        loop.run(0.04)
    loop.tracker.pause()
    assert loop.run(6)[-1, 1] < 13.9


def test_the_line_error_is_from_the_line_being_held():
    loop = Loop().started(6)
    loop.set({"steering.lateral_offset": 0.5})
    errors = [(loop.run(0.2), loop.tracker.status.line_error)[1] for _ in range(50)]
    assert np.abs(errors).max() < 0.05 and loop.tracker.status.lateral_error == pytest.approx(0.5, abs=0.03)


def test_a_nudge_shifts_the_row_and_the_return_row_the_same_way():
    loop = Loop(path=parallel_rows(straight(30).points, 8.0, 2, Config())).started(4)
    loop.set(nudged(loop.tracker.config, 0.0, 0.3))
    errors = [(loop.run(0.2), loop.tracker.status.line_error)[1] for _ in range(30)]
    assert np.abs(errors).max() < 0.07
    _, x, y, _, _ = loop.run(40, until="finished").T
    assert y[(x > 22) & (x < 26) & (y < 4)] == pytest.approx(0.3, abs=0.03)
    assert y[(x < 15) & (y > 4)] == pytest.approx(8.3, abs=0.03)
    assert nudged(loop.tracker.config, np.pi, 0.3) == {"path.nudge_east": 0.0, "path.nudge_north": 0.0}


def test_a_restarted_path_stage_resumes_on_the_same_short_lap():
    turn = np.linspace(0, 2 * np.pi, 200)
    stage = PathStage(
        Config().updated({"path.laps": 4}), Path.from_xy(4 * np.sin(turn), 4 - 4 * np.cos(turn))
    )
    stage.resume(Progress(0, 2.3 * 8 * np.pi))
    assert stage.update(Pose(0.0, 0.0, 8.0, np.pi, 0.0), False).s == pytest.approx(2.5 * 8 * np.pi, abs=0.3)


def stopped_by(disturb, within):
    loop = Loop({"safety.resume_within": within}).started(5)
    loop.disturb = disturb
    loop.run(5)
    assert loop.tracker.status.state == "stopped"
    return loop


@pytest.mark.parametrize("outage", [no_fixes, fixes(sigma=0.3)], ids=["lost", "float"])
def test_it_resumes_by_itself_when_rtk_returns_in_time(outage):
    loop = stopped_by(outage, 20)
    assert any("by itself" in warning for warning in loop.tracker.status.warnings)
    loop.disturb = None
    assert not loop.run(2.5)[:, 3].any()
    assert loop.run(4)[-1, 3] > 1 and loop.tracker.status.state == "tracking"


@pytest.mark.parametrize(
    ("within", "meanwhile"),
    [
        (0, lambda loop: None),
        (6, lambda loop: loop.run(3)),
        (20, lambda loop: loop.tracker.pause()),
        (20, lambda loop: loop.tracker.disengage()),
        (20, lambda loop: [loop.tracker.set_estop(pressed) for pressed in (True, False)]),
        (20, lambda loop: setattr(loop.vehicle, "y", 0.9)),
    ],
    ids=["off", "too late", "paused", "disengaged", "estop", "moved"],
)
def test_it_stays_stopped_otherwise(within, meanwhile):
    loop = stopped_by(no_fixes, within)
    meanwhile(loop)
    loop.disturb = None
    assert not loop.run(8)[:, 3].any()
    assert not any("by itself" in warning for warning in loop.tracker.status.warnings)


def test_it_never_resumes_after_another_cause():
    loop = Loop({"safety.resume_within": 60}).started(5)
    loop.vehicle.y += 0.9
    loop.run(4, until="stopped")
    loop.run(12)
    assert loop.tracker.status.state == "stopped" and "jumped" in loop.tracker.status.stop_reason
