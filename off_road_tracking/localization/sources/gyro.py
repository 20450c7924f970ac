"""The gyro: it reads scale·r + bias."""

from off_road_tracking.localization.inputs import Reading
from off_road_tracking.localization.kalman import Observation
from off_road_tracking.localization.states import GYRO_BIAS, GYRO_SCALE
from off_road_tracking.models.body import YAW_RATE

NAME = "gyro"
_FRESH = 0.03  # s, within which the last step's trend bridges a reading's age
_YAW_ACCELERATION = 0.3  # rad/s², unknown beyond that


def observe(state: list[float], reading: Reading, age: float, yaw_acceleration: float) -> Observation:
    yaw_rate, scale = state[YAW_RATE] - min(age, 2 * _FRESH) * yaw_acceleration, state[GYRO_SCALE]
    return Observation(
        NAME,
        reading.value - scale * yaw_rate - state[GYRO_BIAS],
        {YAW_RATE: scale, GYRO_BIAS: 1.0, GYRO_SCALE: yaw_rate},
        reading.variance + (_YAW_ACCELERATION * max(abs(age) - _FRESH, 0.0)) ** 2,
    )
