import dataclasses
import math

import numpy as np
import pytest
from support.by_hand import ByHand, watched

from off_road_tracking.bench.parts.drives import genesis_errors
from off_road_tracking.messages import Imu, Odometry
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial


def lawn_errors(rows):
    """RMS degrees of heading, rear sideslip and a constant zero; and the range of the grip."""
    heading, miss, true, grip = np.array(rows).T
    rms = (math.degrees(np.sqrt(np.mean(each**2))) for each in (np.angle(np.exp(1j * heading)), miss, true))
    return *rms, grip.min(), grip.max()


def assert_invents_no_slide(rows):
    heading, sideslip, zero, least_grip, most_grip = lawn_errors(rows)
    assert heading < 2.5 and sideslip < 1.25 * zero
    assert least_grip > 0.3 and most_grip < 1.0


def lawn_row(pose, body):
    true = math.atan(body.lateral_speed / body.speed)
    return pose.heading - body.heading, pose.slip.beta_rear - true, true, pose.slip.grip


@pytest.mark.parametrize("seed", [21, 22])
def test_an_engaged_lawn_tractor_invents_no_slide(seed):
    trial, rows = Trial(load_scenario("lawn_tractor"), seed), []
    while not trial.over:
        trial.step()
        if trial.t > 6 and trial.truth.speed > 0.35:
            rows.append(lawn_row(trial.tracker.situation.pose, trial.world.plant.body))
    assert trial.result().finished
    assert_invents_no_slide(rows)


@pytest.mark.parametrize("seed", [21, 22])
def test_nor_does_one_that_is_swung_from_lock_to_lock_by_hand(seed):
    driven = ByHand(load_scenario("lawn_tractor"), seed)
    driven.go(6, 0.8)
    poses = driven.go(
        80, lambda t: 0.8 + 0.4 * math.sin(t / 7), lambda t: math.sin(t / 2.3) + 0.4 * math.sin(t / 9)
    )
    assert_invents_no_slide(
        [lawn_row(*pair) for pair in zip(poses, driven.bodies[-len(poses) :], strict=True)]
    )


def test_on_soft_soil_it_beats_the_papers_law_and_raises_no_alarm():
    scenario = load_scenario("soft_soil")
    ours, said = watched(Trial(scenario, 21), 60)
    theirs = Trial(scenario.telling({"steering.law": "predictive", "observer.kind": "lyapunov"}), 21).run()
    assert ours.finished and not said
    assert ours.mean_error < min(theirs.mean_error, 0.04) and ours.max_error < min(theirs.max_error, 0.15)


@pytest.mark.parametrize("position", [(0.0, 0.0, 0.0), (1.0, -0.4, 1.2)])
def test_six_axes_serve_on_a_slope_as_a_true_attitude_does(position):
    scenario = load_scenario("slope_half_turn")
    placed = type(scenario)(**{**vars(scenario), "facts": scenario.facts.updated({"imu.position": position})})
    trial, misses = Trial(placed.with_sensors(six_axis=True, attitude=False), 21), []
    while not trial.over:
        trial.step()
        if trial.t > 4:
            pose, body = trial.tracker.situation.pose, trial.world.plant.body
            misses.append((pose.roll - body.roll, pose.pitch - body.pitch))
    assert np.degrees(np.sqrt(np.mean(np.square(misses), axis=0))).max() < 0.4
    assert trial.result().mean_error < 1.3 * Trial(scenario, 21).run().mean_error


@pytest.mark.parametrize(("cornering_time", "fused"), [(0.0, True), (3.0, False)])
def test_of_an_imu_that_gives_both_the_better_is_used(cornering_time, fused):
    scenario = (
        load_scenario("circle_wet").with_sensors(six_axis=True).with_flaws(cornering_time=cornering_time)
    )
    driven = ByHand(scenario)
    driven.go(5, 3.0)
    pose = driven.go(8, 3.0, 0.15)[-1]
    assert driven.localizer.tilt.fused == fused
    assert pose.roll == pytest.approx(driven.world.plant.body.roll, abs=0.01)


def test_flaws_are_learnt_while_working():
    """On the median of three seeds, since one run's gain scatters by 0.025 and its gyro's scale by 0.01."""
    rows = []
    for seed in (21, 22, 23):
        trial = Trial(load_scenario("flawed_slope_robot"), seed)
        result, said = watched(trial, 90)
        assert result.finished and not said
        found = trial.tracker.status.calibration
        rows.append((found.steer_gain, found.gyro_scale, found.steer_play, found.roll_zero, found.pitch_zero))
    gain, gyro_scale, *angles = np.median(rows, axis=0)
    assert 0.9 < gain < 0.98 and gyro_scale == pytest.approx(1.02, abs=0.01)
    assert np.degrees(angles) == pytest.approx((1, 1.5, -2), abs=0.5)


def test_a_real_fast_lap_joined_at_speed(samples):
    errors = genesis_errors(samples / "drives" / "genesis_fast_lap.csv", from_speed=15.0)
    assert errors.heading < 0.34 and errors.rear_sideslip < 0.29 and abs(errors.speed_scale - 1) < 0.05


def sinking(reading):
    """The body turns as it settles, in the first second."""
    if isinstance(reading, Imu) and reading.t < 1.2:
        return dataclasses.replace(reading, yaw_rate=reading.yaw_rate - math.radians(0.35))
    return reading


def test_digging_in_before_it_moves_teaches_nothing():
    def digging(reading):
        if isinstance(reading, Odometry) and reading.t > 2.0:
            return dataclasses.replace(reading, speed=0.12)
        if isinstance(reading, Imu) and reading.t > 2.3:
            return dataclasses.replace(reading, yaw_rate=reading.yaw_rate + math.radians(0.5))
        return reading

    poses = ByHand(load_scenario("straight"), disturb=digging).go(6, 0.0)
    first, last = poses[0], poses[-1]
    assert last.gyro_bias == pytest.approx(math.radians(0.15), abs=0.001)
    assert abs(last.slip.steer_offset) < 0.005
    assert last.slip.stiffness_front == pytest.approx(first.slip.stiffness_front, rel=0.05)


def test_a_bias_that_settling_taught_wrongly_is_mended_on_the_way():
    trial = Trial(load_scenario("straight"), 21, disturb=sinking)
    result = trial.run()
    assert trial.tracker.status.gyro_bias == pytest.approx(math.radians(0.15), abs=0.001)
    assert result.max_error < 0.05
