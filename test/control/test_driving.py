import math

import numpy as np
import pytest
from support.plain_vehicle import Loop, straight

from off_road_tracking import Path
from off_road_tracking.control.laws import mpc
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import run_trial

ALL = frozenset({"gyro", "tilt", "wheels", "encoders"})


def bend(radius=6.0, lead=20.0):
    angles = np.arange(0, math.pi, 0.2 / radius)
    run = np.arange(0, lead, 0.2)
    x = np.concatenate((run, lead + radius * np.sin(angles), lead - run))
    return Path.from_xy(x, np.concatenate((0 * run, radius * (1 - np.cos(angles)), 0 * run + 2 * radius)))


@pytest.mark.parametrize("speed", [1.0, 3.0, 5.0])
@pytest.mark.parametrize("stated", [0.21, 0.39])
def test_a_slow_servo_stated_wrongly_does_not_weave(speed, stated):
    settings = {"speed.cruise": speed, "actuator.delay": stated, "actuator.settling_time": 1.2}
    loop = Loop(settings, y=0.5, delay=0.3, lag=0.4).started(15)
    log = loop.run(10)
    assert np.abs(log[:, 2]).max() < 0.025
    assert math.degrees(np.std(np.diff(log[:, 4])) / 0.04) < 3.0
    assert loop.tracker.status.actuator_delay == pytest.approx(0.3, abs=0.06)
    assert loop.tracker.status.actuator_settling_time == pytest.approx(1.2, rel=0.2)


@pytest.mark.parametrize("preset", ["car_like", "tractor", "four_wheel_steer"])
@pytest.mark.parametrize(("y", "heading"), [(6.0, 0.0), (-3.0, -1.5), (4.0, -1.5)])
def test_it_joins_from_far_off_or_crosswise(preset, y, heading):
    loop = Loop({"safety.max_lateral_error": 10}, preset=preset, x=10.0, y=y, heading=heading).started(0.1)
    log = loop.run(22)
    assert loop.tracker.status.state == "tracking", loop.tracker.status.reason
    assert np.abs(log[-50:, 2]).max() < 0.03
    assert (-np.sign(y) * log[:, 2]).max() < 0.3


@pytest.mark.parametrize("preset", ["car_like", "four_wheel_steer"])
@pytest.mark.parametrize("sensors", [ALL, frozenset()])
@pytest.mark.parametrize("direction", [1, -1])
def test_it_drives_either_way_to_the_end_within_the_limits_and_stops_there(preset, sensors, direction):
    loop = Loop(path=straight(30.25, direction), preset=preset, y=0.4, sensors=sensors).started(0.1)
    log = loop.run(30, until="finished")
    assert loop.tracker.status.state == "finished", loop.tracker.status.reason
    assert (loop.vehicle.x, loop.vehicle.y) == pytest.approx((30 * direction, 0), abs=0.1)
    accelerations = np.diff(direction * log[:, 3]) / 0.04
    assert accelerations.min() > -1.5001 and accelerations.max() < 1.0001


@pytest.mark.parametrize("extra", [set(), {"heading"}])
def test_a_sudden_sideslip_that_no_force_explains_is_taken_out(extra):
    loop = Loop(sensors=ALL | extra).started()
    loop.vehicle.beta = (-0.06, -0.1)
    assert np.abs(loop.run(9)[:, 2]).max() < 0.25
    assert np.abs(loop.run(4)[:, 2]).max() < 0.03


def test_a_mirrored_run_steers_the_mirror_image():
    runs = [Loop(y=side * 0.6, heading=side * 0.1, noise=0.0, gyro_bias=0.0).started() for side in (1, -1)]
    left, right = (np.array(run.log)[:, 4] for run in runs)
    assert np.abs(left).max() > 0.1 and left == pytest.approx(-right, abs=1e-3)


def test_a_bend_is_slowed_to_the_lateral_limit():
    settings = {"speed.cruise": 4, "speed.max_lateral_accel": 1.0, "speed.adaptive": False}
    log = Loop(settings, bend(lead=30.0)).started(0.1).run(18)
    assert log[:, 3].max() > 3.9
    assert log[log[:, 1] > 31, 3] == pytest.approx(math.sqrt(6.0), rel=0.04)


def test_adaptive_speed_holds_a_course_that_spins_the_vehicle_without_it():
    scenario = load_scenario("spin")
    held, spun = run_trial(scenario), run_trial(scenario.telling({"speed.adaptive": False}))
    assert held.finished and held.max_error < 0.15
    assert spun.state == "stopped" and "gyro" not in spun.reason and np.abs(spun.trace.beta_rear).max() > 0.5


@pytest.mark.parametrize(
    "change",
    [
        {"steering.law": "pure_pursuit"},
        {"steering.law": "adaptive"},
        {"observer.kind": "none"},
        {"observer.kind": "lyapunov"},
        {"mpc.smoothness": 0.2},
    ],
)
def test_a_live_change_in_a_bend_gives_no_jolt(change):
    loop = Loop(path=bend(10.0, 10.0), beta=(-0.03, -0.04)).started(11)
    before = loop.command.steer_front
    loop.set(change)
    steering = np.concatenate(([before], loop.run(5)[:, 4]))
    assert np.abs(np.diff(steering[:6])).max() < 0.01 and np.abs(np.diff(steering)).max() < 0.03
    assert loop.tracker.status.state == "tracking"


def test_a_new_lateral_offset_is_blended_in_even_beyond_the_error_limit():
    loop = Loop().started()
    loop.set({"steering.lateral_offset": 3.0})
    log = loop.run(12)
    assert log[-1, 2] == pytest.approx(3.0, abs=0.03) and log[:, 2].max() < 3.05
    assert np.abs(log[:, 4]).max() < 0.15


def test_the_steering_is_still_at_rest():
    loop = Loop().started()
    loop.set({"speed.cruise": 0.0})
    loop.run(4)
    assert np.ptp(loop.run(20)[:, 4]) == 0


def test_the_predictive_law_stands_in_when_the_solver_gives_up(monkeypatch):
    loop = Loop(y=1.0).started(0.1)
    with monkeypatch.context() as patch:
        patch.setattr(mpc, "_MAX_ITERATIONS", 1)
        loop.run(3)
        assert any("predictive" in warning for warning in loop.tracker.status.warnings)
        loop.run(12)
        assert abs(loop.vehicle.y) < 0.05
    loop.run(3)
    assert not loop.tracker.status.warnings
