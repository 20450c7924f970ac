"""The receiver's Doppler velocity. It stays good in RTK float, and stands in for the wheels' speed."""

import math
from typing import NamedTuple

from off_road_tracking.localization.kalman import Observation
from off_road_tracking.maths import rotate
from off_road_tracking.messages import GroundVelocity
from off_road_tracking.models.body import HEADING, LATERAL_SPEED, SPEED, YAW_RATE, level_velocity

NAME = "velocity"
_SIGMA = 0.05  # m/s


class Lean(NamedTuple):
    """How the body lies, and where that puts the antenna."""

    roll: float
    pitch: float
    forward: float
    left: float
    nodding: float  # the antenna's speed forward, as the pitch changes


def observe(state: list[float], velocity: GroundVelocity, age: float, lean: Lean) -> Observation:
    """Along the body only: across it, the rocking mast misleads.

    As with a fix, the reading is taken in the axes that the body is believed to have.
    """
    along = rotate(velocity.east, velocity.north, age * state[YAW_RATE] - state[HEADING])[0]
    across = state[LATERAL_SPEED] * math.cos(lean.roll) + state[YAW_RATE] * lean.forward
    by_speed, by_lateral = (
        level_velocity(*unit, lean.roll, lean.pitch, math)[0] for unit in ((1, 0), (0, 1))
    )
    ground = by_speed * state[SPEED] + by_lateral * state[LATERAL_SPEED]
    return Observation(
        NAME,
        along - ground - lean.nodding + state[YAW_RATE] * lean.left,
        {SPEED: by_speed, LATERAL_SPEED: by_lateral, YAW_RATE: age * across - lean.left, HEADING: -across},
        _SIGMA**2 + age**2,
    )
