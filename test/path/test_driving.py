"""Paths in closed loop with the simulator."""

import math

import numpy as np
import pytest
from support.path_shapes import FRAME, line, path_of

from off_road_tracking import Config, Path
from off_road_tracking.field.rows import parallel_rows
from off_road_tracking.formats.points import Points
from off_road_tracking.sim.trials.taught import scenario_on_path
from off_road_tracking.sim.trials.trial import Trial

NIMBLE = Config.load("car_like", {"vehicle.max_steer_front": 0.6})


def trial_on(path, config=NIMBLE, **run):
    return Trial(scenario_on_path(config, path).with_run(control_rate=10.0, **run))


def drive(trial):
    """Runs it, checking that the stack's progress never jumps. Gives each cycle's match and truth too."""
    cycles = []
    while not cycles or not trial.over:
        trial.step()
        if trial.tracker.status.state != "idle":
            cycles.append((trial.tracker.situation.match, trial.truth))
    assert np.abs(np.diff([match.s for match, _ in cycles])).max() < 0.5
    return trial.result(), cycles


def assert_driven_whole(trial, result, within):
    assert result.state == "finished", result.reason
    assert result.distance == pytest.approx(trial.tracker.route.path.length, abs=0.3)
    assert result.max_error < within


def test_a_figure_of_eight_is_driven_once_through_its_crossing_to_where_it_began():
    trial = trial_on(path_of(line((4, 0), (6 * math.pi, 1 / 4), (8, 0), (6 * math.pi, -1 / 4), (4, 0))))
    assert_driven_whole(trial, drive(trial)[0], 0.12)


def test_rows_a_metre_apart_are_all_driven():
    trial = trial_on(parallel_rows(Points.local([0, 8], [0, 0], frame=FRAME), 1.0, 3, NIMBLE))
    result, cycles = drive(trial)
    assert_driven_whole(trial, result, 0.15)
    assert sorted({match.section for match, _ in cycles}) == [0, 1, 2, 3, 4]


def test_laps_and_a_change_of_offset_are_smooth():
    config = NIMBLE.updated({"path.laps": 2})
    trial = trial_on(path_of(line((math.tau * 6, 1 / 6))), config)
    trial.run(duration=12)
    trial.tracker.reconfigure(trial.tracker.config.updated({"steering.lateral_offset": -0.5}))
    trace = trial.run().trace
    assert trial.result().finished and trace.distance[-1] == pytest.approx(2 * math.tau * 6, abs=0.5)
    later = (trace.distance > 15) & (trace.distance < 70)
    rate = np.abs(np.gradient(trace.steer_front, trace.t))
    assert rate[later].max() < 0.2
    assert rate[np.abs(trace.distance - math.tau * 6) < 3].max() < 0.1  # where the laps meet
    assert trace.speed[later].min() > 1.8
    assert np.abs(trace.lateral_error[trace.distance > 45]).max() < 0.06


def test_a_sideways_step_of_a_metre_is_driven():
    x = np.arange(0, 25, 0.1)
    trial = trial_on(path_of(np.column_stack([x, x > 12])), Config.load("car_like"))
    assert_driven_whole(trial, drive(trial)[0], 0.25)


def assert_stops_and_steers_at_each_cusp(trial):
    result, cycles = drive(trial)
    assert_driven_whole(trial, result, 0.2)
    sections = [match.section for match, _ in cycles]
    assert sections == sorted(sections) and set(sections) == {0, 1, 2}
    for section, direction in ((1, -1), (2, 1)):
        leg = [(match, truth) for match, truth in cycles if match.section == section]
        assert abs(leg[0][1].speed) < 0.1
        match, truth = next(cycle for cycle in leg if direction * cycle[1].speed > 0.05)
        steer = np.interp(truth.t, result.trace.t, result.trace.steer_front)
        assert steer == pytest.approx(math.atan(1.2 * match.curvature), abs=0.25)


def test_a_short_reverse_leg_is_driven_in_order():
    out = line((6, 0), (3.3, 0.4), spacing=0.1) @ (1, 1j)
    back = out[-1] - np.exp(1.32j) * (line((1.4, 0.4), spacing=0.1) @ (1, 1j))
    on = back[-1] + np.exp(1.88j) * (line((3.1, 0.4), (4, 0), spacing=0.1) @ (1, 1j))
    places = np.concatenate([out, back, on])
    assert_stops_and_steers_at_each_cusp(trial_on(path_of(np.column_stack([places.real, places.imag]))))


def test_the_real_reversing_turn_is_driven_in_order(samples):
    assert_stops_and_steers_at_each_cusp(trial_on(Path.load(samples / "paths/tirrex_cezeaux_line.traj")))


def test_the_real_recording_that_crosses_itself_is_driven_whole(samples):
    trial = trial_on(Path.load(samples / "paths/tirrex_cezeaux_slam1.traj"))
    result, _ = drive(trial)
    assert_driven_whole(trial, result, 0.12)
    assert result.mean_error < 0.05


LONG_HAIRPIN = path_of(line((150, 0), (2, -1 / 3), (3 * math.pi + 4, 1 / 3), (2, -1 / 3), (150, 0)))


def test_a_restart_200_m_along_resumes_on_its_own_branch():
    trial = trial_on(LONG_HAIRPIN, along=200.0)
    trial.run(duration=8)
    assert trial.tracker.status.state == "tracking"
    assert (
        trial.tracker.status.s == pytest.approx(trial.truth.distance, abs=0.3) and trial.truth.distance > 205
    )


def test_a_restart_20_m_away_is_refused():
    trial = trial_on(LONG_HAIRPIN, along=50.0, offset=-20.0)
    result = trial.run()
    assert result.state == "idle" and "20." in result.reason
    assert np.abs(result.trace.speed).max() < 0.01
