"""Faults that users of similar systems report, and mistakes of installation."""

import dataclasses
import math

import numpy as np
import pytest
from support.by_hand import ByHand, watched
from support.plain_vehicle import Loop

from off_road_tracking import Config, Path
from off_road_tracking.localization.localizer import Localizer
from off_road_tracking.messages import Command, Fix, Odometry
from off_road_tracking.path.teaching.recorder import Teacher
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_cases import random_case
from off_road_tracking.sim.scenarios.scenario import FULL_SPEED, Scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope
from off_road_tracking.sim.world.receiver import Epoch


def machine(preset="car_like", pieces=({"length": 200},), **facts):
    config = Config.load(
        preset, {**FULL_SPEED, **{key.replace("__", "."): value for key, value in facts.items()}}
    )
    return Scenario(facts=config, course=Course.of([Piece(**piece) for piece in pieces]))


def on_the_line(scenario):
    return scenario.with_run(offset=0.0, heading_deg=0.0, joining=0.0)


def changing(kind, change):
    return lambda reading: change(reading) if isinstance(reading, kind) else reading


@pytest.mark.parametrize(("step", "lasting"), [(0.1, 99), (0.2, 99), (-0.3, 3), (0.45, 99), (0.2, 0.05)])
def test_a_false_fix_is_not_taken_for_a_slide(step, lasting):
    shift = changing(Epoch, lambda e: dataclasses.replace(e, y=e.y + step * (10 <= e.t < 10 + lasting)))
    trial = Trial(on_the_line(machine("tractor")), disturb=shift)
    result, said = watched(trial, 19)
    assert result.max_error < 1.3 * abs(step) + 0.03
    assert result.state == "tracking" or abs(step) > 0.25
    if lasting < 0.1:
        assert result.max_error < 0.04
    else:
        assert any("stepped" in text or "jumped" in text for text in said)


@pytest.mark.parametrize(
    ("latency", "told", "jitter"), [(0.35, 0.35, 0), (0.5, 0.5, 0), (0.125, 0.125, 0.06)]
)
def test_old_fixes_at_a_crawl_without_wheel_speed_give_a_steady_speed(latency, told, jitter):
    scenario = machine(gnss__latency=latency, speed__cruise=0.5).telling({"gnss.latency": told})
    scenario = scenario.with_sensors(wheel_speed=False).with_flaws(fix_jitter=jitter)
    driven = ByHand(scenario)
    driven.go(8, 0.5)
    speeds = [pose.speed for pose in driven.go(12, 0.5, lambda t: 0.3 * math.sin(t / 2))]
    assert min(speeds) > 0.3 and max(speeds) < 0.7
    trial = Trial(on_the_line(scenario))
    assert trial.run(20).state == "tracking" and trial.result().max_error < 0.08


def test_doppler_carries_the_speed_through_rtk_float():
    floating = changing(Epoch, lambda e: dataclasses.replace(e, quality=5, sigma=0.4) if 6 < e.t < 12 else e)
    driven = ByHand(machine().with_sensors(wheel_speed=False), disturb=floating)
    driven.go(7, 1.0)
    assert driven.go(4.5, 2.5)[-1].speed == pytest.approx(2.5, abs=0.15)
    back = driven.go(1.5, 2.5)[-5:]
    assert all(pose.heading_known and not pose.fix_problem for pose in back)
    assert math.dist((back[-1].x, back[-1].y), driven.world.plant.body[:2]) < 0.06


@pytest.mark.parametrize("wheels", [True, False])
@pytest.mark.parametrize("speed", [10.0, 15.0])
def test_a_start_at_speed_finds_heading_and_scale(speed, wheels):
    driven = ByHand(machine(pieces=[{"length": 500}]).with_sensors(wheel_speed=wheels))
    driven.go(4, speed)
    driven.localizer = Localizer(driven.config, driven.scenario.frame)
    poses = driven.go(5, speed, 0.003)[25:]
    assert all(pose.heading_known and abs(pose.speed_scale - 1.01) < 0.05 for pose in poses)
    assert poses[-1].heading == pytest.approx(driven.world.plant.body.heading, abs=0.01)
    assert poses[-1].speed == pytest.approx(speed, rel=0.02)


def test_forty_starts_on_the_line_hardly_swerve():
    swerves = [
        Trial(on_the_line(machine(preset, [{"length": 30}])), seed).run(5.5).max_error
        for preset in ("car_like", "tractor")
        for seed in range(20)
    ]
    assert max(swerves) < 0.08


def test_a_servo_much_quicker_than_stated_is_no_reason_to_stop():
    weave = [{"radius": 3.0, "turn_deg": turn} for turn in (40, -80, 80, -80, 80, -40)]
    scenario = machine(pieces=[{"length": 6}, *weave], actuator__max_rate=1.5, actuator__settling_time=0.3)
    told = {"actuator.max_rate": 0.6, "actuator.settling_time": 0.8, "steering.law": "pure_pursuit"}
    assert Trial(scenario.with_flaws(stall_deg=11, deadband_deg=1.4).telling(told)).run().finished
    loop = Loop(
        {"actuator.max_rate": 0.3, "steering.law": "stanley", "steering.identify_servo": False},
        y=1.5,
        lag=0.1,
    )
    loop.vehicle.config = loop.vehicle.config.updated({"actuator.max_rate": 0.75})
    assert loop.started(12).tracker.status.state == "tracking"


@pytest.mark.parametrize("sensors", [{"dual_antenna": True}, {}, {"gyro": False, "encoders": False}])
def test_a_lesson_that_begins_in_reverse_without_wheel_speed_loads(tmp_path, sensors):
    driven, teacher = (
        ByHand(machine().with_sensors(wheel_speed=False, **sensors)),
        Teacher(tmp_path / "a.csv"),
    )
    for stretch in ((1, 0.0), (5, -1.0), (2, 0.0), (12, 2.0, 0.05), (12, 2.0, -0.05), (2, 0.0)):
        for pose in driven.go(*stretch):
            teacher.feed(pose, driven.scenario.frame)
    teacher.close()
    sections = Path.load(tmp_path / "a.csv").sections
    assert [section.direction for section in sections] == [-1, 1]
    assert 4 < sections[0].length < 5.3 and 46 < sections[1].length < 49


@pytest.mark.parametrize("preset", ["car_like", "tractor"])
@pytest.mark.parametrize("skew", [90, -90, 30])
def test_antennas_across_the_cab_are_named_within_a_metre(preset, skew):
    scenario = machine(preset).with_sensors(dual_antenna=True).with_flaws(heading_skew_deg=skew)
    result = Trial(scenario.with_run(joining=0.0)).run(15)
    assert result.state != "tracking" and "gnss.heading_offset" in result.reason and result.max_error < 1


@pytest.mark.parametrize("skew", [3, -10])
def test_a_small_skew_is_learnt_and_reported(skew):
    scenario = machine("tractor").with_sensors(dual_antenna=True).with_flaws(heading_skew_deg=skew)
    trial = Trial(scenario)
    result, said = watched(trial, 16)
    assert result.state == "tracking" and result.max_error < 0.05
    assert math.degrees(trial.tracker.status.calibration.heading_skew) == pytest.approx(skew, abs=0.7)
    assert any("gnss.heading_offset" in text for text in said)


@pytest.mark.parametrize("name", ["tractor_slope", "slope_half_turn"])
def test_a_skew_is_learnt_on_a_side_slope_too(name):
    trial = Trial(load_scenario(name).with_sensors(dual_antenna=True).with_flaws(heading_skew_deg=3), 5001)
    assert trial.run().max_error < 0.06
    assert math.degrees(trial.tracker.status.calibration.heading_skew) == pytest.approx(3, abs=0.7)


def test_a_slide_down_a_steep_slope_is_not_taken_for_a_skew():
    trial = Trial(random_case(203), 2000)
    _, said = watched(trial, 15)
    assert not any("askew" in text for text in said)
    assert abs(math.degrees(trial.tracker.status.calibration.heading_skew)) < 1


@pytest.mark.parametrize("preset", ["car_like", "tractor"])
@pytest.mark.parametrize("sensors", [{}, {"dual_antenna": True}, {"gyro": False, "wheel_speed": False}])
def test_crossed_steering_is_named_within_a_metre(preset, sensors):
    scenario = machine(preset).with_sensors(**sensors).with_flaws(steer_gain=-1.0)
    result = Trial(scenario.with_run(joining=0.0)).run(20)
    assert result.state == "stopped" and "steering's sign" in result.reason
    # From the fixes alone it takes longer to see.
    assert result.max_error < (1 if scenario.sensors.gyro else 4)


def test_inverted_roll_is_named_on_a_side_slope():
    scenario = dataclasses.replace(machine("tractor"), ground=Ground(slopes=(Slope(8.0),)))
    _, said = watched(Trial(scenario.with_flaws(roll_inverted=True)), 40)
    assert any("imu.roll_sign" in text for text in said)


def test_while_a_person_drives_the_same_mistakes_are_found_and_signs_are_put_right():
    scenario = dataclasses.replace(machine(), ground=Ground(slopes=(Slope(8.0),), roughness_deg=0.0))
    driven = ByHand(scenario.with_flaws(roll_inverted=True, pitch_inverted=True, steer_gain=-1.0))
    poses = driven.go(35, 2.0, 0.2)
    said = " ".join({text for pose in poses for text in pose.warnings})
    assert "imu.roll_sign" in said and "imu.pitch_sign" in said and "steering's sign" in said
    body = driven.world.plant.body
    assert (poses[-1].roll, poses[-1].pitch) == pytest.approx((body.roll, body.pitch), abs=0.02)


def test_wheel_speed_in_kilometres_an_hour_is_named():
    result = Trial(
        machine(), disturb=changing(Odometry, lambda o: dataclasses.replace(o, speed=3.6 * o.speed))
    ).run(15)
    assert result.state == "stopped" and "km/h" in result.reason


def test_unsigned_wheel_speed_is_named_in_reverse():
    unsigned = changing(Odometry, lambda o: dataclasses.replace(o, speed=abs(o.speed)))
    result = Trial(machine(pieces=[{"length": 8}, {"length": 8, "reverse": True}]), disturb=unsigned).run()
    assert result.state == "stopped" and "wheel speed has the wrong sign" in result.reason
    driven = ByHand(machine(), disturb=unsigned)
    driven.go(5, 1.0)
    assert any("wheel speed has the wrong sign" in text for text in driven.go(4, -1.0)[-1].warnings)


def test_a_receiver_at_one_hertz_is_named():
    result, said = watched(Trial(machine().with_sensors(fix_rate=1.0)), 20)
    assert any("1.0 Hz" in text for text in said)
    assert "1.0 Hz" in result.reason or (result.state == "tracking" and result.max_error < 0.1)


def test_an_estimate_changes_nothing():
    readings = []
    ByHand(machine(), record=readings.append).go(4, 1.5, 0.1)
    asked, left = (Localizer(Config.load()) for _ in range(2))
    for reading in readings:
        for localizer in (asked, left):
            localizer.feed(reading)
        asked.estimate(reading.t + np.random.default_rng(0).uniform(0, 0.3))
    assert any(isinstance(reading, Fix) for reading in readings) and not isinstance(readings[0], Command)
    assert asked.estimate(4.0) == left.estimate(4.0)


@pytest.mark.parametrize("case", [55, 90, 112])
def test_a_small_robot_that_joins_in_an_s_bend_is_not_said_to_be_wired_wrongly(case):
    result, said = watched(Trial(load_scenario(f"random_{case}"), case), 8)
    assert result.state == "tracking" and not said
