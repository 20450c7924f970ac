"""The tool: held on the line, switched along the path, and waited for."""

import dataclasses

import numpy as np
import pytest
from support.plain_vehicle import Loop

from off_road_tracking import Path
from off_road_tracking.bench.parts.tool import TARGET, slope_curves
from off_road_tracking.formats.points import Points
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.sim.world.course import Course, Piece

X = np.arange(0.0, 30.1, 0.25)


def line(down=None, waits=None):
    work = None if down is None else (down[0] <= X) & (down[1] > X)
    wait = [(waits or {}).get(x, 0) for x in X.tolist()]
    return Path(Points.local(X, 0 * X).with_actions(work, wait))


def followed(loop, duration=40.0):
    """Columns of x, y, heading, the switch, speed and steering, until it finishes."""
    rows, vehicle = [], loop.vehicle
    while vehicle.t < duration and loop.tracker.status.state != "finished":
        loop.run(0.04)
        pose = (vehicle.x, vehicle.y, vehicle.heading)
        rows.append((*pose, loop.tracker.status.work, vehicle.speed, vehicle.steering[0]))
    return np.array(rows).T


@pytest.mark.parametrize(("preset", "ahead"), [("tractor", -2.2), ("car_like", 2.0)])
def test_the_tool_holds_the_line_through_curves_on_a_slope(preset, ahead):
    course = Course.of([Piece(22), Piece(radius=20, turn_deg=35), Piece(radius=25, turn_deg=-40), Piece(5)])
    scenario = dataclasses.replace(slope_curves(preset, (ahead, 0)), course=course).with_sensors(
        dual_antenna=True
    )
    held = run_trial(scenario, 7)
    assert held.finished and held.mean_error < TARGET[0] and held.max_error < TARGET[1]
    assert run_trial(scenario.telling({"tool.position": (0, 0)}), 7).mean_error > 3 * held.mean_error


@pytest.mark.parametrize(("preset", "direction"), [("car_like", -1), ("four_wheel_steer", 1)])
def test_in_reverse_and_on_two_axles_too(preset, direction):
    arc = -12j + 12j * np.exp(-1j * direction * np.linspace(0, 2.0, 150))
    loop = Loop({"tool.position": (-1.5, 0.3)}, Path.from_xy(arc.real, arc.imag, direction=direction), preset)
    x, y, heading, *_ = followed(loop.started(7), 11)
    tool = x + 1j * y + (-1.5 + 0.3j) * np.exp(1j * heading)
    assert np.abs(np.abs(tool + 12j) - 12).max() < 0.04
    status = loop.tracker.status
    assert status.line_error == status.tool_error == pytest.approx(abs(tool[-1] + 12j) - 12, abs=0.025)
    assert abs(status.lateral_error) > 0.15


def test_the_axle_is_held_while_the_tool_is_up_and_the_change_is_smooth():
    loop = Loop({"tool.position": (-1.0, -0.5)}, line(down=(12, 18))).started(0)
    x, y, heading, work, _, steering = followed(loop)
    assert np.abs(y[(x < 4) | (x > 27)]).max() < 0.04
    assert np.abs(y - np.sin(heading) - 0.5 * np.cos(heading))[work > 0].max() < 0.06
    assert np.abs(steering).max() < 0.2


def test_a_law_that_cannot_hold_the_tool_says_so():
    status = Loop({"tool.position": (-1.0, 0.5), "steering.law": "stanley"}).started(3).tracker.status
    assert "holds the axle" in status.warnings[0] and status.line_error == pytest.approx(0.5, abs=0.08)


def test_the_switch_comes_early_by_its_lags():
    settings = {"tool.position": (-1.0, 0.0), "tool.on_lag": 1.0, "tool.off_lag": 0.25}
    x, _, _, work, *_ = followed(Loop(settings, line(down=(12, 20))).started(0))
    assert x[np.flatnonzero(np.diff(work)) + 1] - 1.0 == pytest.approx([12 - 2.0, 20 - 0.5], abs=0.15)


def test_the_switch_goes_off_on_any_stop_and_the_tool_is_lowered_before_moving_on():
    loop = Loop({"tool.on_lag": 1.0}, line(down=(0, 30)))
    tracker = loop.tracker
    for stop in (
        tracker.disengage,
        lambda: tracker.set_estop(True),
        lambda: tracker.set_fault("drive", "hot"),
    ):
        loop.started(0.8)
        assert tracker.status.work and loop.vehicle.speed < 0.02
        loop.run(1)
        stop()
        assert not tracker.status.work
        loop.run(2)
        tracker.set_estop(False)
    tracker.set_fault("drive", "")
    loop.started(3)
    tracker.pause()
    loop.run(5)
    assert not tracker.status.work and not Loop().started(2).tracker.status.work


def test_it_stands_at_each_wait_with_the_tool_off():
    loop = Loop(path=line(down=(0, 30), waits={10.0: 3, 30.0: 2})).started(1)
    x, _, _, work, speed, _ = followed(loop)
    assert loop.tracker.status.state == "finished"
    for place, seconds in ((10, 3), (30, 2)):
        resting = (np.abs(x - place) < 0.15) & (speed < 0.05)
        assert 0.04 * resting.sum() == pytest.approx(seconds, abs=0.5) and work[resting].mean() < 0.2
