import dataclasses
import math

import numpy as np
import pytest
from support.plain_vehicle import Loop

from off_road_tracking import Config, Tracker
from off_road_tracking.messages import Command, Fix, Imu, Odometry

METRE = 1 / 111_150  # of latitude


def on(kind, change):
    return lambda measurement: change(measurement) if isinstance(measurement, kind) else measurement


def moved(north, sigma=0.012):
    return on(Fix, lambda fix: dataclasses.replace(fix, latitude=fix.latitude + north * METRE, sigma=sigma))


def with_fields(kind, **fields):
    return on(kind, lambda measurement: dataclasses.replace(measurement, **fields))


def test_nothing_moves_until_engaged_and_a_refusal_says_why():
    tracker = Tracker(Config.load("car_like"))
    assert not tracker.engage() and "fix" in tracker.status.reason
    loop = Loop()
    assert not loop.run(3)[:, 3].any() and loop.tracker.status.state == "idle"
    far = Loop(y=20.0)
    far.run(1)
    assert not far.tracker.engage() and "max_lateral_error" in far.tracker.status.reason


@pytest.mark.parametrize(
    ("disturb", "cause"),
    [(moved(1.0, sigma=0.3), "float"), (on(Fix, lambda _: None), "lost"), (moved(0.8), "jumped")],
)
def test_bad_fixes_mean_dead_reckoning_and_then_a_stop_with_no_swerve(disturb, cause):
    loop = Loop().started(12)
    loop.disturb = disturb
    loop.run(1.0)
    assert loop.tracker.status.state == "degraded"
    loop.run(1.2)
    assert loop.tracker.status.state == "stopped" and cause in loop.tracker.status.reason
    rest = loop.run(8.0)
    assert np.abs(rest[:, 2]).max() < 0.05 and np.abs(rest[:, 4]).max() < 0.02 and rest[-1, 3] == 0


@pytest.mark.parametrize(("disturb", "duration"), [(moved(400.0), 0.1), (moved(1.0, sigma=0.3), 1.5)])
def test_a_short_spell_of_bad_fixes_is_driven_through(disturb, duration):
    loop = Loop().started(12)
    loop.disturb = disturb
    loop.run(duration)
    loop.disturb = None
    assert np.abs(loop.run(4)[:, 2]).max() < 0.03
    assert loop.tracker.status.state == "tracking"


@pytest.mark.parametrize(
    ("disturb", "cause"),
    [
        (on(Odometry, lambda _: None), "stale feedback"),
        (with_fields(Odometry, steer_front=None), "steer_front"),
        (with_fields(Imu, roll=0.6), "roll"),
        (with_fields(Imu, yaw_rate=math.nan), "non-finite"),
        (with_fields(Odometry, steer_front=math.inf), "non-finite"),
        (with_fields(Fix, latitude=math.nan), "non-finite"),
    ],
)
def test_a_fault_brakes_at_the_limit_and_latches_until_the_next_engage(disturb, cause):
    loop = Loop().started()
    loop.disturb = disturb
    loop.run(0.6, until="stopped")
    loop.disturb = None
    speeds = loop.run(5)[:, 3]
    assert loop.tracker.status.state == "stopped" and cause in loop.tracker.status.reason
    assert np.diff(speeds)[:20] == pytest.approx(-1.5 * 0.04) and not speeds[40:].any()
    assert loop.tracker.engage()
    assert loop.run(4)[-1, 3] == 2.0


def test_estop_is_at_once_and_blocks_engage_while_it_lasts():
    loop = Loop().started()
    loop.tracker.set_estop(True)
    assert not loop.run(1)[:, 3].any()
    assert not loop.tracker.engage() and "estop" in loop.tracker.status.reason
    loop.tracker.set_estop(False)
    assert not loop.run(2)[:, 3].any() and loop.tracker.status.state == "stopped"
    assert loop.tracker.engage()


def test_a_jammed_axle_is_named_before_the_vehicle_is_far_off():
    loop = Loop().started()
    loop.vehicle.steering[0], loop.vehicle.jammed = 0.05, True
    loop.run(5, until="stopped")
    assert "front steering does not follow" in loop.tracker.status.reason
    assert abs(loop.vehicle.y) < 0.4


@pytest.mark.parametrize(("setting", "value"), [("max_lateral_error", 0.15), ("max_heading_error", 0.1)])
def test_too_much_error_stops(setting, value):
    loop = Loop({f"safety.{setting}": value}).started()
    loop.vehicle.beta = (0.4, 0.0)
    loop.run(4, until="stopped")
    assert setting in loop.tracker.status.reason


def test_with_one_antenna_it_creeps_and_stops_if_it_points_the_wrong_way():
    loop = Loop(x=20.0, heading=math.pi).started(0.5)
    assert loop.tracker.status.state == "aligning" and loop.tracker.status.heading is None
    log = loop.run(5)
    assert "wrong way" in loop.tracker.status.reason
    assert log[:, 3].max() <= 0.5 and loop.vehicle.x > 19


def test_a_lost_gyro_is_done_without():
    loop = Loop().started()
    loop.disturb = on(Imu, lambda _: None)
    assert np.abs(loop.run(15)[:, 2]).max() < 0.04
    assert loop.tracker.status.state == "tracking"
    assert any("gyro" in warning for warning in loop.tracker.status.warnings)


@pytest.mark.parametrize("jump", [-5.0, 3.0, math.nan])
def test_a_clock_that_jumps_stops_the_vehicle(jump):
    loop = Loop().started()
    command = loop.tracker.step(loop.vehicle.t + jump)
    assert command.state == "stopped" and math.isfinite(command.speed + command.steer_front)
    assert loop.run(3)[-1, 3] == 0


def test_time_that_is_no_number_stops_at_once_and_an_engage_lapses():
    assert Loop().started().tracker.step(math.nan).speed == 0
    loop = Loop()
    loop.run(1)
    assert loop.tracker.engage()
    while loop.vehicle.t < 10:
        for measurement in loop.vehicle.step():
            loop.tracker.feed(measurement)
    assert not loop.run(1)[:, 3].any() and loop.tracker.status.state == "stopped"


@pytest.mark.parametrize("sensors", [{}, {"sensors": frozenset()}])
def test_a_frozen_position_stops_the_vehicle(sensors):
    loop = Loop(**sensors).started()
    start = loop.vehicle.x
    latitude, longitude = loop.vehicle.frame.to_geodetic(start, 0.0)
    loop.disturb = with_fields(Fix, latitude=latitude, longitude=longitude)
    loop.run(6, until="stopped")
    assert "fixes" in loop.tracker.status.reason and loop.vehicle.x - start < 4.5


def test_a_receiver_alone_does_not_follow_a_jump_after_a_spell_of_float():
    loop = Loop(sensors=frozenset()).started(12)
    loop.disturb = moved(0.0, sigma=0.3)
    loop.run(1.5)
    loop.disturb = moved(0.8)
    assert np.abs(loop.run(5)[:, 2]).max() < 0.25 and loop.tracker.status.state == "stopped"


def test_a_jump_while_aligning_is_not_taken_for_the_heading():
    loop = Loop().started(1.0)
    loop.disturb = moved(0.6)
    assert np.abs(loop.run(4)[:, 2]).max() < 0.05 and "jumped" in loop.tracker.status.reason


def test_a_receiver_alone_that_was_first_reversed_does_not_run_off_the_wrong_way():
    loop = Loop(x=20.0, heading=math.pi, sensors=frozenset())
    for speed in (-1.0, 0.0):
        loop.vehicle.command(Command(loop.vehicle.t, speed, 0.0, 0.0))
        for _ in range(150):
            for measurement in loop.vehicle.step():
                loop.tracker.feed(measurement)
    start = loop.vehicle.x
    loop.started(0.1).run(5, until="stopped")
    assert loop.tracker.status.state == "stopped" and abs(loop.vehicle.x - start) < 2.0
