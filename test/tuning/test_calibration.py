import dataclasses
import math

import numpy as np
import pytest
from support.by_hand import ByHand

from off_road_tracking import Config, Path
from off_road_tracking.bench.parts.calibration import calibrated, calibration_drive
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.random_cases import ideal_case
from off_road_tracking.sim.scenarios.scenario import Scenario
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.tuning.actuators import identify_servo
from off_road_tracking.tuning.calibration_drive import calibration_path
from off_road_tracking.tuning.findings import identify
from off_road_tracking.tuning.signals import collect

DEGREE = math.radians(1)
# By flaw: its size, the setting, that setting's right value, and how near it must come back.
PLANTS = {
    "roll_zero_deg": (1.2, "imu.roll_zero", 1.2 * DEGREE, 0.2 * DEGREE),
    "pitch_zero_deg": (-2.0, "imu.pitch_zero", -2 * DEGREE, 0.2 * DEGREE),
    "roll_inverted": (True, "imu.roll_sign", -1, 0),
    "pitch_inverted": (True, "imu.pitch_sign", -1, 0),
    "attitude_lag": (0.12, "imu.attitude_lag", 0.12, 0.03),
    "cornering_time": (4.0, "imu.cornering_time", 4.0, 0.6),
    "gyro_scale": (1.03, "imu.gyro_scale", 1.03, 0.005),
    "heading_skew_deg": (1.5, "gnss.heading_skew", 1.5 * DEGREE, 0.3 * DEGREE),
    "steer_gain": (0.92, "vehicle.steer_gain", 0.92, 0.02),
    "sensor_wheel": ("right", "vehicle.steer_sensor_y", -0.5, 0.08),
    "play_deg": (1.0, "vehicle.steer_play", DEGREE, 0.2 * DEGREE),
}
ROBOT = Scenario(facts=Config.load("car_like", {"vehicle.track_width": 1.0, "speed.cruise": 2.5}))


def weaved_by_hand(scenario):
    """Out, round a figure of eight at two speeds, and nowhere near a path."""
    items = []
    driven = ByHand(scenario.with_sensors(dual_antenna=True), seed=31, record=items.append)
    for stretch in ((1, 0.0), (4, 2.0), (11, 2.5, 0.3), (11, 2.5, -0.3), (8, 1.2, 0.35), (8, 1.2, -0.35)):
        driven.go(*stretch)
    driven.go(8, 2.0, lambda t: 0.25 * math.sin(1.5 * t))
    return identify(collect(items, scenario.config), scenario.config).settings(scenario.config)


@pytest.mark.parametrize("flaw", PLANTS)
def test_each_flaw_alone_comes_back_from_a_drive_by_hand_and_no_other_is_blamed(flaw):
    size, name, right, tolerance = PLANTS[flaw]
    found = ROBOT.config.updated(weaved_by_hand(ROBOT.with_flaws(**{flaw: size})))
    assert found[name] == pytest.approx(right, abs=tolerance)
    for _, other, _, slack in PLANTS.values():
        assert other == name or found[other] == pytest.approx(ROBOT.config[other], abs=slack), other
    assert found.gnss.antenna == pytest.approx(ROBOT.config.gnss.antenna, abs=0.03)


def test_all_flaws_together_come_back_from_the_calibration_drive_with_the_mast():
    flaws = Flaws(
        **{flaw: plant[0] for flaw, plant in PLANTS.items() if "inverted" not in flaw}, rear_play_deg=0.8
    )
    facts = ROBOT.facts.updated({"vehicle.max_steer_rear": 0.4})
    ground = dataclasses.replace(ROBOT.ground, roughness_deg=1.5)
    scenario = dataclasses.replace(ROBOT, facts=facts, flaws=flaws, ground=ground).with_sensors(
        dual_antenna=True
    )
    found = calibrated(scenario.telling({"gnss.antenna": (0.0, 0.0, 1.1)}), 31)
    for flaw, (_, name, right, tolerance) in PLANTS.items():
        assert "inverted" in flaw or found[name] == pytest.approx(right, abs=1.5 * tolerance), name
    assert found["vehicle.steer_play_rear"] == pytest.approx(0.8 * DEGREE, abs=0.3 * DEGREE)
    assert found["gnss.antenna"][2] == pytest.approx(1.6, abs=0.15)


def test_a_flawless_machine_is_left_as_it_was():
    scenario = load_scenario("slope_half_turn")
    tuned = scenario.telling(calibrated(scenario, 31))
    assert abs(run_trial(tuned, 31).mean_error - run_trial(scenario, 31).mean_error) < 0.002


def test_the_rate_of_a_servo_with_a_deadband_is_kept():
    scenario, items = load_scenario("lawn_tractor"), []
    driven = ByHand(scenario, record=items.append)
    sent, command = driven.world.command, items.append
    driven.world.command = lambda order: (sent(order), command(order))
    driven.go(40, lambda t: 0.8 * (t % 20 > 4), lambda t: 0.6 * np.sign(math.sin(1.1 * t)))
    assert identify_servo(collect(items, scenario.config))["max_rate"].value == pytest.approx(1.6, rel=0.05)


@pytest.mark.parametrize(
    "config", [*map(Config.load, ("car_like", "tractor")), *(ideal_case(n).facts for n in range(12))]
)
def test_the_drive_is_short_drivable_and_stays_on_the_ground_that_it_asks_for(config):
    drive = calibration_path(config, None, 10.0, -5.0, math.pi / 2)
    left, ahead = ((10.0, -5.0) - drive.path.points.xy).T * ((1,), (-1,))
    assert drive.duration <= 180 and math.hypot(left[-1], ahead[-1]) < 2 * config.vehicle.wheelbase + 1
    assert (
        ahead.min() > -2 and ahead.max() < drive.length_needed and np.abs(left).max() < drive.width_needed / 2
    )
    course = np.unwrap(np.angle(np.diff(ahead + 1j * left)))
    assert (
        np.abs(np.diff(course)).max() / 0.1
        < 0.7 * math.tan(config.vehicle.max_steer_front) / config.vehicle.wheelbase
    )


def test_the_command_makes_it_at_a_given_place(command, tmp_path):
    result = command(
        "path", "calibration", tmp_path / "c.csv", "--at", "46.3", "3.4", "90", "--config", "tractor"
    )
    points = Path.load(tmp_path / "c.csv").points
    assert points.frame.latitude == 46.3 and points.xy[20] == pytest.approx((2.0, 0.0), abs=0.01)
    assert result["duration"] <= 180 and result["width_needed"] > 20


def test_a_noisy_six_axis_imu_does_not_shorten_the_mast():
    scenario, items = load_scenario("flawed_slope_robot"), []
    run_trial(calibration_drive(scenario), 4, record=lambda _, item: items.append(item))
    config = scenario.config
    assert identify(collect(items, config), config).settings(config)["gnss.antenna"] == config.gnss.antenna
