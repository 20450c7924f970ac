"""The whole tracker behind a leader, in the simulated world."""

from dataclasses import replace

import numpy as np
import pytest

from off_road_tracking.errors import InputError
from off_road_tracking.messages import LeaderFix
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.scenario import Event
from off_road_tracking.sim.trials.column import run_column
from off_road_tracking.sim.trials.trial import Trial, run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.leader import PlannedLeader

FOLLOWING = load_scenario("following")
# Quick to run, and enough for a straight course.
PLAIN_STEERING = {"steering.law": "pure_pursuit", "observer.kind": "none"}


def on_straight(length, **plan):
    leader = replace(FOLLOWING.leader, **{"stops": (), "sway": 0.0, **plan})
    return replace(FOLLOWING, course=Course.of([Piece(length=length)]), leader=leader)


def test_the_planned_leader_stops_twice_within_its_acceleration():
    leader = PlannedLeader(FOLLOWING, FOLLOWING.leader)
    rows = []
    while not leader.finished:
        for arrival, fix in leader.advance(0.1 * (len(rows) + 1)):
            assert arrival - fix.t == pytest.approx(FOLLOWING.leader.latency)
        rows.append((leader.distance, leader.speed))
    distance, speed = np.array(rows).T
    assert sorted(set(distance[speed == 0])) == pytest.approx([8, 85, 95, FOLLOWING.course.length])
    assert np.abs(np.diff(speed)).max() / 0.1 < 1.3 * FOLLOWING.leader.acceleration


def test_it_holds_line_and_gap_behind_a_leader_who_stops_twice():
    result = run_trial(FOLLOWING)
    assert result.finished
    assert result.mean_error < 0.03
    assert result.max_error < 0.12
    assert result.max_gap_error < 0.20


def test_distance_and_offset_change_while_driving():
    trial = Trial(on_straight(70))
    trial.run(10)
    tracker = trial.tracker
    tracker.reconfigure(tracker.config.updated({"leader.distance": 11.0, "steering.lateral_offset": 1.5}))
    trace = trial.run(16).trace
    assert tracker.status.state == "tracking"
    assert trace.y[-1] == pytest.approx(1.5, abs=0.05)
    assert trace.gap_error[-1] == pytest.approx(0, abs=0.1)


def test_silence_stops_it_short_of_the_last_fix_until_it_is_engaged_again():
    def cut(reading):
        return None if isinstance(reading, LeaderFix) and 10 < reading.t < 16 else reading

    trial = Trial(on_straight(100, speed=3.0).telling(PLAIN_STEERING), disturb=cut)
    trial.run(10)
    last_heard = trial.world.leader.distance
    result = trial.run()
    assert (result.state, "silent" in result.reason) == ("stopped", True)
    assert trial.truth.distance < last_heard - 1.5
    assert not trial.tracker.engage()
    while trial.t < 17:
        trial.step()
    assert (trial.tracker.status.state, trial.command.speed) == ("stopped", 0)
    assert trial.tracker.engage()
    trial.run(6)
    assert trial.truth.distance > last_heard + 10


def test_a_leader_that_comes_too_close_stops_it():
    scenario = on_straight(40, speed=3.0, acceleration=8.0, stops=(Event(at=30, pause=9),))
    result = run_trial(scenario.telling({**PLAIN_STEERING, "leader.min_distance": 7.5}))
    assert (result.state, "too close" in result.reason) == ("stopped", True)


def test_gap_errors_do_not_grow_down_a_column_of_five_with_a_time_gap():
    scenario = on_straight(62, stops=(Event(at=52, pause=2),)).with_run(joining=10, offset=0, heading_deg=0)
    spacing = {"leader.distance": 5.0, "leader.time_gap": 0.5}
    results = run_column(scenario.telling({**PLAIN_STEERING, **spacing}), followers=4)
    assert all(result.finished for result in results)
    first, *others = (result.max_gap_error for result in results)
    assert first < 0.1
    assert max(others) < first + 0.01  # the drift of two receivers


def test_a_column_needs_a_leader():
    with pytest.raises(InputError, match="leader"):
        run_column(load_scenario("straight"), followers=2)


def test_waiting_for_a_leader_to_drive_off_is_no_stall():
    result = run_trial(on_straight(14, wait=62.0).telling(PLAIN_STEERING))
    assert (result.state, result.distance) == ("finished", pytest.approx(6, abs=0.5))
