"""The receiver's Doppler velocity. It stays good in RTK float, and stands in for the wheels' speed."""

from off_road_tracking.localization.kalman import Observation
from off_road_tracking.maths import rotate
from off_road_tracking.messages import GroundVelocity
from off_road_tracking.models.body import HEADING, SPEED, YAW_RATE

NAME = "velocity"
_SIGMA = 0.05  # m/s


def observe(state: list[float], velocity: GroundVelocity, age: float, antenna_left: float) -> Observation:
    """Along the body only: across it, the rocking mast misleads."""
    along, across = rotate(velocity.east, velocity.north, age * state[YAW_RATE] - state[HEADING])
    return Observation(
        NAME,
        along - state[SPEED] + state[YAW_RATE] * antenna_left,
        {SPEED: 1.0, YAW_RATE: age * across - antenna_left, HEADING: -across},
        _SIGMA**2 + age**2,
    )
