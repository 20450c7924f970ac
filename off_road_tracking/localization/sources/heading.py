"""The heading from two antennas: it reads the body's, plus their skew."""

from off_road_tracking.localization.kalman import Observation
from off_road_tracking.localization.states import HEADING_SKEW, LATENCY
from off_road_tracking.maths import wrap
from off_road_tracking.models.body import HEADING, YAW_RATE

NAME = "heading"
_SIGMA, _JITTER = 0.004, 0.008  # rad and s


def observe(state: list[float], yaw: float, stamp_age: float) -> Observation:
    age, yaw_rate = stamp_age + state[LATENCY], state[YAW_RATE]
    return Observation(
        NAME,
        wrap(yaw - state[HEADING] + age * yaw_rate - state[HEADING_SKEW]),
        {HEADING: 1.0, HEADING_SKEW: 1.0, YAW_RATE: -age, LATENCY: -yaw_rate},
        _SIGMA**2 + (_JITTER * yaw_rate) ** 2 + age**4 / 4,
    )
