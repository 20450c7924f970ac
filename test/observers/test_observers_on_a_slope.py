from functools import cache

import pytest

from off_road_tracking.sim.scenarios.scenario import Build, Run, Scenario
from off_road_tracking.sim.trials.trial import run_trial
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope


@cache
def mean_error(kind):
    scenario = Scenario(
        told={"observer.kind": kind, "steering.law": "predictive"},
        course=Course.of([Piece(length=32)]),
        ground=Ground(friction=0.55, stiffness=4.7, slopes=(Slope(angle_deg=15),)),
        build=Build(steer_offset_deg=-1.5),
        run=Run(joining=18, control_rate=10),
    )
    result = run_trial(scenario)
    assert result.finished
    return result.mean_error


@pytest.mark.parametrize("kind", ["control_based", "lyapunov_path", "lyapunov", "mixed"])
def test_default_gains_hold_a_side_slope_with_an_encoder_error(kind):
    assert mean_error(kind) < min(0.13, mean_error("none") / 2)
