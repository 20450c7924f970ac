"""In the simulator, with its laser scanner."""

from dataclasses import replace

import numpy as np
import pytest

from off_road_tracking.sim.scenarios.library import load_scenario
from off_road_tracking.sim.scenarios.obstacle_cases import MACHINES, hedge_case, obstacle_case
from off_road_tracking.sim.scenarios.scenario import Thing
from off_road_tracking.sim.trials.obstructed import run_obstructed
from off_road_tracking.sim.trials.trial import Trial


@pytest.mark.parametrize(("seed", "machine"), list(enumerate(MACHINES, start=40)))
def test_nothing_comes_within_the_margin(machine, seed):
    run = run_obstructed((obstacle_case(machine, seed), seed))
    assert run.clearance > 0.3 and run.result.state == "paused" and 0.5 < run.last_clearance < 4


@pytest.mark.parametrize("seed", [15, 20])
def test_hedges_on_a_slope_do_not_stop_it(seed):
    run = run_obstructed((hedge_case(seed), seed))
    assert run.result.finished and not run.waited


def test_it_does_not_turn_on_the_spot_into_a_post():
    scenario = load_scenario("skid_corners").telling({"tool.position": (-1.5, 0.0), "tool.width": 0.5})
    corner, turn = scenario.course.legs[0].length, scenario.course.pose(scenario.course.legs[0].length + 1)[2]
    run = run_obstructed((replace(scenario, obstacles=(Thing(corner - 0.7, -1.5 * np.sign(turn), 0.1),)), 1))
    assert run.result.reason_code == "obstacle" and run.clearance > 0.3
    assert run.result.trace.distance[-1] == pytest.approx(corner, abs=0.5)


@pytest.mark.parametrize("between", [False, True])
def test_a_leader_at_its_gap_is_no_obstacle_but_someone_between_them_is(between):
    trial = Trial(load_scenario("following").telling({"leader.distance": 6.0}), 2)
    course, rim = trial.scenario.course, np.append(-0.4 + 0.1j * np.arange(-6, 7), 0.1 * np.arange(15) + 0.6j)
    warned = set()
    while trial.t < 25 and "obstacle" not in warned:
        trial.step()
        x, y, heading = course.pose(trial.world.leader.distance)
        places = complex(x, y) + np.append(rim, rim[4:9] - 1.5 if between and trial.t > 15 else []) * np.exp(
            1j * heading
        )
        points = (places - complex(trial.truth.x, trial.truth.y)) * np.exp(-1j * trial.truth.heading)
        trial.tracker.feed_obstacles(trial.t, np.column_stack([points.real, points.imag]))
        warned |= set(trial.tracker.status.warning_codes)
    assert ("obstacle" in warned) == between and trial.t > 15 and trial.truth.speed > 1


def test_reversing_with_a_scanner_that_looks_ahead_is_warned_of():
    seed = next(seed for seed in range(50) if obstacle_case("Robot", seed).course.legs[0].direction < 0)
    assert (
        "scanner_averted"
        in Trial(obstacle_case("Robot", seed).with_sensors(scan_view_deg=180), seed).run(4).warning_codes
    )
