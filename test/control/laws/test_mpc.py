import numpy as np
import pytest
from support.ideal_model import IdealVehicle, Line, circle

from off_road_tracking.bench.gate.rows import gate_rows
from off_road_tracking.config import Config
from off_road_tracking.control.laws.mpc import MpcLaw
from off_road_tracking.messages import Slip
from off_road_tracking.sim.trials.trial import run_trial

UTILITY = Config().updated(
    {
        "vehicle.wheelbase": 1.94,
        "vehicle.cg_to_rear_axle": 0.85,
        "vehicle.mass": 900.0,
        "vehicle.max_steer_front": 0.6,
        "actuator.settling_time": 0.6,
    }
)


@pytest.mark.parametrize(
    ("grip", "front", "rear"), [(0.25, 80e3, 20e3), (0.25, 80e3, 80e3), (0.15, 20e3, 80e3)]
)
def test_it_does_not_chatter_on_tyres_that_it_wrongly_takes_for_saturated(grip, front, rear):
    """A full Gauss-Newton step flips between the rate limits in 26 to 50 of these 60 plans."""
    vehicle = IdealVehicle(UTILITY, Line(circle(0.2)), speed=3.0, lagging=True, dt=0.1)
    told = Slip(stiffness_front=front, stiffness_rear=rear, grip=grip, relaxation=0.25)
    moves = np.diff(vehicle.drive(MpcLaw(), 18, told)[3]) / (UTILITY.actuator.max_rate * vehicle.dt)
    flips = (moves[1:] * moves[:-1] < 0) & (np.minimum(abs(moves[1:]), abs(moves[:-1])) > 0.8)
    assert flips.sum() <= 2


@pytest.mark.parametrize("seed", [0, 1])
def test_it_does_not_swing_when_the_steering_loses_half_its_pace_in_turns(seed):
    result = run_trial(gate_rows("plain/slow_steering_long")["plain/slow_steering_long"], seed)
    assert result.finished
    assert result.max_error < 0.5
