"""Holds and speed limits from other nodes."""

import dataclasses
import math

import numpy as np
import pytest
from support.plain_vehicle import Loop

from off_road_tracking import InputError, Path
from off_road_tracking.formats.points import Points
from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.trials.trial import Trial


def test_a_hold_is_no_fault_needs_no_engage_and_leaves_no_gap():
    x = np.arange(0.0, 60.0, 0.25)
    loop = Loop({"tool.on_lag": 0.8}, Path(Points.local(x, 0 * x).with_actions(x >= 0, None))).started(5)
    unworked, switched_on = 0.0, None
    for seconds, active in ((8, True), (5, False)):
        loop.tracker.set_hold(active)
        for _ in range(25 * seconds):
            before = loop.vehicle.x
            loop.run(0.04)
            status = loop.tracker.status
            switched_on = (switched_on or loop.vehicle.t) if status.work else None
            lowering = not active and (switched_on is None or loop.vehicle.t < switched_on + 0.75)
            unworked += (loop.vehicle.x - before) * (lowering or not status.work)
            assert status.state == "tracking"
        assert (status.work, status.warning_codes) == ((False, ("held",)) if active else (True, ()))
        assert loop.vehicle.speed == pytest.approx(0 if active else 2, abs=0.05)
    assert unworked < 0.05


def test_each_source_holds_for_itself_even_from_before_the_engage():
    loop = Loop()
    for source in ("gate", "sprayer"):
        loop.tracker.set_hold(True, source)
    assert loop.started(2).tracker.status.warnings == ("held by gate, sprayer",)
    loop.tracker.set_hold(False, "gate")
    loop.run(6)
    assert loop.vehicle.x == 0
    loop.tracker.set_hold(False, "sprayer")
    loop.run(4)
    assert loop.vehicle.speed > 1.5


def test_letting_go_does_not_undo_a_pause():
    loop = Loop().started(3)
    loop.tracker.set_hold(True)
    loop.tracker.pause()
    loop.tracker.set_hold(False)
    loop.run(6)
    assert loop.tracker.status.state == "paused" and loop.vehicle.speed < 0.01


def test_the_lowest_speed_limit_counts_until_it_is_lifted():
    loop = Loop().started(3)
    for speed, source, expected in (
        (1.2, "", 1.2),
        (0.6, "a", 0.6),
        (None, "a", 1.2),
        (0, "", 0),
        (5, "", 2),
    ):
        loop.tracker.set_speed_limit(speed, source)
        loop.run(4)
        assert (
            loop.vehicle.speed == pytest.approx(expected, abs=0.05)
            and loop.tracker.status.state == "tracking"
        )
    assert loop.tracker.status.speed_limit == 5


@pytest.mark.parametrize("speed", [-1.0, math.nan])
def test_a_limit_that_is_no_speed_is_refused(speed):
    with pytest.raises(InputError, match="a speed limit is 0 m/s or more"):
        Loop().tracker.set_speed_limit(speed)


@pytest.mark.parametrize("name", ["circle_tight", "skid_u_turns"])
@pytest.mark.parametrize("signalled", [True, False])
def test_a_monitor_downstream_that_stops_the_base_is_waited_for_if_it_says_so(name, signalled):
    trial = Trial(load_scenario(name), 3)
    while abs(trial.command.yaw_rate) < 0.15 or trial.truth.distance < 8:
        trial.step()
    obey = trial.world.command
    trial.world.command = lambda command: obey(dataclasses.replace(command, speed=0.0, yaw_rate=0.0))
    trial.tracker.set_hold(signalled)
    trial.run(8)
    assert trial.tracker.status.state == ("tracking" if signalled else "stopped")
    trial.world.command = obey
    trial.tracker.set_hold(False)
    assert trial.run(4).max_error < 0.3 and (trial.truth.speed > 0.5) == signalled


def test_a_hold_also_ends_a_turn_on_the_spot_for_a_while():
    trial = Trial(load_scenario("skid_corners"), 3)
    while trial.tracker.status.pivot is None or abs(trial.command.yaw_rate) < 0.3:
        trial.step()
    trial.tracker.set_hold(True)
    trial.run(4)
    assert trial.command == dataclasses.replace(trial.command, speed=0.0, yaw_rate=0.0)
    assert trial.tracker.status.pivot is not None
    trial.tracker.set_hold(False)
    trial.run(8)
    assert trial.tracker.status.pivot is None and trial.truth.speed > 0.5
