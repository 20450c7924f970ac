"""A part fails on the move: it is named, done without or stopped for, and what it taught is dropped."""

import dataclasses
import math

import numpy as np
import pytest
from support.plain_vehicle import Loop

from off_road_tracking import InputError
from off_road_tracking.bench.parts.claims import EXPERIMENTS
from off_road_tracking.bench.parts.defaults import mistold
from off_road_tracking.bench.parts.faults import CODES, drive, recovery
from off_road_tracking.cli.calibration import learnt_settings
from off_road_tracking.localization.inputs import Readings
from off_road_tracking.messages import Imu, Odometry
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.fault_cases import FaultCase
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Slope
from off_road_tracking.sim.world.receiver import Epoch

SEED = 7
WORDS = {
    "gyro": "gyro",
    "roll": "roll",
    "steering": "steering",
    "wheel_speed": "wheel speed",
    "position": "position",
}


def with_event(case, **changes):
    scenario = case.scenario()
    return dataclasses.replace(scenario, events=(dataclasses.replace(scenario.events[0], **changes),))


def sound(antennas=1):
    return dataclasses.replace(FaultCase("gyro", "frozen", antennas=antennas).scenario(), events=())


def run_until(trial, condition, longest=90.0):
    end = trial.t + longest
    while not condition(trial.tracker.status):
        assert trial.t < end, trial.tracker.status
        trial.step()
    return trial.tracker.status


@pytest.mark.parametrize(
    ("case", "state", "within"),
    [
        (FaultCase("gyro", "frozen", "tractor", "bend", 2), "finished", 0.1),
        (FaultCase("gyro", "frozen", "tractor", "bend", 1), "finished", 0.1),
        (FaultCase("gyro", "stepped", size=2.0), "finished", 0.3),
        (FaultCase("gyro", "stepped", antennas=2, size=-4.0), "finished", 0.3),
        (FaultCase("gyro", "stepped", size=1.0), "finished", 0.3),
        (FaultCase("gyro", "noisy", "car_like"), "finished", 0.1),
        (FaultCase("heading", "drifting", antennas=2), "finished", 0.1),
        (FaultCase("roll", "stepped"), "stopped", 0.1),
        (FaultCase("wheel_speed", "scaled", size=1e-9), "finished", 0.1),
        (FaultCase("doppler", "frozen", "car_like"), "finished", 0.15),
        (FaultCase("position", "frozen", place="bend"), "stopped", 0.15),
        (FaultCase("position", "noisy", "four_wheel_steer"), "stopped", 0.15),
        (FaultCase("steering_sensor", "frozen", place="bend"), "stopped", 0.2),
        (FaultCase("steering", "frozen", "car_like", "bend"), "stopped", 0.3),
    ],
    ids=str,
)
def test_the_part_is_named_and_no_other(case, state, within):
    outcome = drive(case, SEED)
    assert (outcome.state, outcome.named, outcome.misnamed) == (state, True, ())
    assert outcome.error < within and outcome.clearance > 0


@pytest.mark.parametrize("part", WORDS)
def test_the_text_has_the_usual_word_for_the_part_and_for_no_other(part):
    trial = Trial(
        FaultCase(part.replace("steering", "steering_sensor"), "frozen", "car_like").scenario(), SEED
    )
    text = run_until(trial, lambda status: status.warnings).warnings[0]
    assert [word for word in WORDS.values() if word in text] == [WORDS[part]]


def test_a_gyro_is_done_without_more_slowly_and_taken_back_when_it_is_mended():
    trial = Trial(with_event(FaultCase("gyro", "frozen"), at=10.0, lasting=6.0), SEED)
    run_until(trial, lambda status: "gyro_disagrees" in status.warning_codes)
    trial.run(5)
    assert trial.truth.speed == pytest.approx(1.1, abs=0.1) and not trial.tracker.situation.pose.has_gyro
    with pytest.raises(InputError, match="gyro is frozen"):
        learnt_settings(trial.tracker.status)
    run_until(trial, lambda status: not status.warnings, longest=5)
    assert trial.tracker.situation.pose.has_gyro and learnt_settings(trial.tracker.status)
    assert trial.run().finished and trial.result().max_error < 0.08


def test_no_error_lasts_after_a_step_of_the_gyros_bias_has_gone():
    scenario = FaultCase("gyro", "stepped").scenario(last_row=90.0)
    scenario = dataclasses.replace(
        scenario, events=(Event(65.0, part="gyro", fault="stepped", lasting=10.0),)
    )
    result = Trial(scenario, SEED).run()
    assert result.finished and result.max_error < 0.5
    assert np.abs(result.trace.lateral_error[result.trace.distance > 115]).mean() < 0.03


@pytest.mark.parametrize(
    "case", [FaultCase("steering_sensor", "frozen", place="bend"), FaultCase("steering", "stepped")], ids=str
)
def test_what_a_fault_of_the_steering_taught_is_dropped(case):
    mended, fresh, status = recovery(case, SEED)
    assert mended < 1.3 * fresh
    assert abs(status.steer_offset) < math.radians(1) and status.actuator_settling_time < 1.0


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_heading_follows_a_vehicle_that_is_slewed_while_paused(antennas):
    trial = Trial(sound(antennas), SEED)
    run_until(trial, lambda status: (status.s or 0) > 19.5)
    trial.tracker.pause()
    trial.world.failures.add(trial.t, Event(part="vehicle", fault="slewed", size=-30.0), trial.truth.heading)
    run_until(trial, lambda status: "turned_at_rest" in status.warning_codes, longest=10)
    status = run_until(trial, lambda status: not status.warnings, longest=10)
    assert trial.truth.heading == pytest.approx(-math.radians(30), abs=0.05)
    assert status.heading is None if antennas == 1 else abs(status.heading - trial.truth.heading) < 0.02
    assert trial.tracker.engage()
    result = trial.run()
    assert result.finished and set(result.warning_codes) == {"turned_at_rest"}
    fresh = Trial(sound(antennas).with_run(offset=0.0, heading_deg=-30.0, joining=0.0), SEED).run(15)
    assert result.max_error < 1.2 * fresh.max_error


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(("aside", "time"), [(0.5, 0.01), (0.5, 1.0), (1.5, 0.01), (1.5, 1.0)])
def test_a_knocked_antenna_stops_the_vehicle_and_gives_no_advice(aside, time, antennas):
    def knocked(reading):
        if not isinstance(reading, Epoch):
            return reading
        moved = aside * min(max(reading.t - 12.0, 0.0) / time, 1.0)
        yaw = None if reading.yaw is None else reading.yaw - math.atan(moved / 2)
        return dataclasses.replace(reading, y=reading.y + moved, yaw=yaw)

    trial = Trial(
        sound(antennas),
        SEED,
        disturb=knocked,
    )
    result = trial.run()
    assert result.state == "stopped" and "position" in result.reason and result.max_error < 0.25
    for _ in range(100):
        trial.step()
    assert not any("heading_offset" in text or "imu.mounting" in text for text in trial.result().warnings)


def test_a_roll_that_freezes_before_a_slope_stops_the_vehicle_once():
    scenario = FaultCase("roll", "frozen").scenario()
    ground = dataclasses.replace(scenario.ground, slopes=(Slope(12.0, foot=4.0),))
    trial = Trial(dataclasses.replace(scenario, ground=ground), SEED)
    assert "roll is frozen" in trial.run().reason and trial.result().max_error < 0.05
    assert trial.tracker.engage()
    assert trial.run(5).state == "tracking" and "roll_failed" in trial.tracker.status.warning_codes


def test_steering_that_has_lost_half_its_speed_is_learnt_and_the_next_bend_is_slower():
    scenario = FaultCase("steering", "slowed", place="bend").scenario()
    pieces = [Piece(length=20.0), *[Piece(radius=6.5, turn_deg=180), Piece(length=15.0)] * 2]
    scenario = dataclasses.replace(
        scenario, course=Course.of(pieces, 3.0), events=(dataclasses.replace(scenario.events[0], at=30.0),)
    )
    result = Trial(scenario, SEED).run()
    trace = result.trace
    entering = (trace.distance > 54) & (trace.distance < 58)
    assert result.finished and set(result.warning_codes) == {"steering_slow"}
    assert trace.speed[entering].min() < 1.6 and np.abs(trace.lateral_error[trace.distance > 52]).max() < 0.15


@pytest.mark.parametrize("name", ["tractor_u_turns", "circle_wet"])
def test_a_dead_time_that_is_stated_too_short_is_no_slow_steering(name):
    result = Trial(mistold(load_scenario(name)), SEED).run()
    assert result.finished and not result.warnings


@pytest.mark.parametrize("step", [5.0, 1.8e9])
def test_a_step_of_the_clock_is_named(step):
    result = Trial(FaultCase("clock", "stepped", "car_like", size=step).scenario(), SEED).run()
    assert result.state == "stopped" and "clock" in result.reason and result.max_error < 0.1


def test_a_coarse_gyro_that_is_rightly_constant_on_a_straight_is_no_fault():
    def coarse(reading):
        if not isinstance(reading, Imu):
            return reading
        return Imu(
            reading.t,
            *(round(each / 0.01) * 0.01 for each in (reading.yaw_rate, reading.roll, reading.pitch)),
        )

    scenario = sound()
    result = Trial(scenario, SEED, disturb=coarse).run()
    assert result.finished and not result.warnings


def test_steering_that_was_never_as_stated_is_learnt_and_not_condemned():
    scenario = sound()
    build = dataclasses.replace(scenario.build, steer_offset_deg=7.0)
    trial = Trial(dataclasses.replace(scenario, build=build).with_flaws(steer_gain=0.75), SEED)
    result = trial.run()
    assert result.finished and set(result.warning_codes) <= {"miscalibrated"}


def test_a_frozen_gyro_is_found_on_a_vehicle_unlike_the_simulators():
    loop = Loop().started()
    loop.disturb = lambda m: dataclasses.replace(m, yaw_rate=0.2) if isinstance(m, Imu) else m
    assert np.abs(loop.run(15)[:, 2]).max() < 0.1
    assert loop.tracker.status.state == "tracking" and loop.tracker.status.warning_codes == CODES["gyro"][:1]


@pytest.mark.parametrize("preset", ["tractor", "car_like"])
def test_the_boundary_holds_when_the_steering_jams_and_nothing_senses_it(preset):
    case = FaultCase("steering", "frozen", preset, "bend")
    outcome = drive(case, SEED, case.scenario().with_sensors(encoders=False, gyro=False))
    assert (outcome.state, outcome.reason_code) == ("stopped", "boundary_ahead") and outcome.clearance > 0


def test_sensors_that_go_quiet_in_a_stop_for_rtk_are_not_frozen():
    def quiet_at_rest(reading):
        if isinstance(reading, Odometry) and not reading.speed:
            return dataclasses.replace(reading, steer_front=0.004)
        return reading

    scenario = with_event(FaultCase("position", "float", "car_like"), at=15.0, lasting=10.0)
    trial = Trial(scenario.telling({"safety.resume_within": 60.0}), SEED, disturb=quiet_at_rest)
    run_until(trial, lambda status: status.state == "stopped")
    run_until(trial, lambda status: status.state == "tracking", longest=15)
    assert set(trial.result().warning_codes) == {"will_resume"}
    assert (
        sum(len(entry.updates) for entry in trial.tracker._localizer._receiver.faults.history._entries) < 500
    )


def test_one_failure_does_not_keep_another_part_from_being_taken_back():
    events = (Event(12.0, part="doppler", fault="frozen"), Event(65.0, part="gyro", fault="stepped"))
    trial = Trial(
        dataclasses.replace(FaultCase("gyro", "stepped").scenario(last_row=70.0), events=events), SEED
    )
    run_until(trial, lambda status: status.warnings)
    run_until(trial, lambda status: not status.warnings, longest=12)
    assert run_until(trial, lambda status: status.warnings or status.state != "tracking").state == "finished"


def test_the_past_of_a_fast_sensor_reaches_as_far_as_the_filter_goes_back():
    readings = Readings(0.001)
    for step in range(16000):
        readings.add(step / 400, step / 400)
    assert readings.around(40 - 15.5) == pytest.approx(24.5)


def test_a_crawl_in_a_bend_is_no_turn_at_rest():
    trial = Trial(dataclasses.replace(FaultCase("gyro", "frozen", "car_like").scenario(), events=()), SEED)
    run_until(trial, lambda status: (status.s or 0) > 45)
    trial.tracker.reconfigure(trial.tracker.config.updated({"speed.cruise": 0.04}))
    result = trial.run(30)
    assert result.state == "tracking" and not result.warnings


@pytest.mark.parametrize("place", ["straight", "bend"])
def test_six_axes_stand_in_for_a_drifting_roll_and_say_so(place):
    result = Trial(
        FaultCase("roll", "drifting", place=place).scenario().with_sensors(six_axis=True), 11
    ).run()
    assert result.finished and result.max_error < 0.12
    assert set(result.warning_codes) == {"sensors_disagree"}


@pytest.mark.parametrize("antennas", [1, 2])
def test_noisy_fixes_are_not_blamed_on_the_parts_that_are_judged_by_them(antennas):
    outcome = drive(FaultCase("position", "noisy", place="bend", antennas=antennas), 11)
    assert (outcome.named, outcome.misnamed) == (True, ())


def test_a_roll_that_seemed_inverted_by_chance_is_not_inverted_at_the_next_halt():
    error, fresh, status = recovery(FaultCase("steering", "drifting"), 1074)
    assert "roll_sign" not in status.warning_codes and error < max(1.3 * fresh, 0.03)


@pytest.mark.parametrize(
    ("name", "observer"), [("tractor_u_turns", "control_based"), ("bends_4", "lyapunov")]
)
def test_a_law_that_strays_in_every_bend_is_not_taken_for_a_failed_part(name, observer):
    told = {"steering.law": "adaptive", "observer.kind": observer, "safety.max_lateral_error": 5}
    result = Trial(load_scenario(name).telling(told), 500).run()
    assert result.finished and result.max_error > 0.8 and not result.warnings


@pytest.mark.parametrize(("name", "seed"), [("two_axle_too_tight", 1001), ("slope_stop", 1000)])
def test_steering_that_swings_from_lock_to_lock_is_no_fault(name, seed):
    result = Trial(load_scenario(name).telling(EXPERIMENTS[name].published.settings), seed).run()
    assert result.finished and not result.warnings


def test_a_linkage_that_drifts_before_the_first_bend_is_not_called_crossed():
    outcome = drive(FaultCase("steering", "drifting", "four_wheel_steer"), 1422)
    assert (outcome.named, outcome.misnamed) == (True, ())


def test_a_slide_at_speed_on_soft_ruts_is_no_fault():
    result = Trial(load_scenario("random_1573"), 1573).run()
    assert result.finished and not result.warnings
