"""The wheels' speed: it reads scale·u. Wheelspin is a change of that scale."""

from off_road_tracking.localization.inputs import Reading
from off_road_tracking.localization.kalman import Observation
from off_road_tracking.models.body import SPEED, SPEED_SCALE

NAME = "wheels"
_RIPPLE = 0.002  # of the speed
_ACCELERATION = 0.5  # m/s², that the trend may miss


def observe(state: list[float], reading: Reading, age: float, trend: float) -> Observation:
    speed, scale = state[SPEED], state[SPEED_SCALE]
    return Observation(
        NAME,
        reading.value + age * trend - scale * speed,
        {SPEED: scale, SPEED_SCALE: speed},
        reading.variance + (_RIPPLE * speed) ** 2 + (_ACCELERATION * age) ** 2,
    )
