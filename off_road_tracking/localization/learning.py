"""When each kind of state is learnt, and when it drifts.

What a drive cannot show is still carried in the covariance, but its row of the gain is zero. Otherwise the
noise in the model's own inputs would be learnt as a property of the vehicle.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import GRAVITY, Array, clip
from off_road_tracking.models.body import SPEED, YAW_RATE
from off_road_tracking.models.states import Kind

STILL, MOVING = 0.03, 0.2  # m/s
_ROLLING, _ROLLING_SHARE = (0.1, 0.7), 0.6  # m/s; and within those, of the cruise speed
_TIMING_SPEED = 2.0  # m/s, above which turns show a latency even without wheels
_TURNING = 0.012  # rad/s
_LOADED = 0.006 * GRAVITY  # m/s²
_UNWATCHED = 0.2  # of the balance's drift, where no gyro shows how rough the ground is
_UNNOTICED_TURN = 0.017  # rad/s
_UNNOTICED_SLOPE = 0.02 * GRAVITY  # m/s²; where nothing measures the roll, a lesser load may be none


class Sensors(NamedTuple):
    wheel_speed: bool  # measured or commanded
    roll: bool
    gyro: bool
    heading: bool  # from two antennas


class Conditions(NamedTuple):
    still: bool
    moving: bool
    rolling: bool  # wheels that hardly roll tremble and dig in, and the body turns in ways that no model has
    fast: bool
    turning: bool
    loaded: bool  # the tyres bear a side force
    surprised: bool  # the fixes keep to one side
    has: Sensors

    @staticmethod
    def of(
        state: list[float], travel: float, load: float, cruise: float, surprised: bool, sensors: Sensors
    ) -> "Conditions":
        """`travel` is the speed of the wheels, which in a turn on the spot is not that of the vehicle."""
        speed = abs(state[SPEED])
        return Conditions(
            travel < STILL,
            speed > MOVING,
            speed > clip(_ROLLING_SHARE * cruise, *_ROLLING),
            speed > _TIMING_SPEED,
            abs(state[YAW_RATE]) > _TURNING,
            abs(load) > (_LOADED if sensors.roll else _UNNOTICED_SLOPE) + _UNNOTICED_TURN * speed,
            surprised,
            sensors,
        )


Rule = Callable[[Conditions], float]  # a share, mostly all or none

# A kind that is not listed is always learnt, or always drifts.
LEARNT: dict[Kind, Rule] = {
    Kind.PATCH: lambda now: now.rolling,
    Kind.STIFFNESS: lambda now: now.rolling and now.loaded,
    Kind.BALANCE: lambda now: now.rolling and now.loaded,
    Kind.TYRE: lambda now: now.rolling and now.loaded,
    Kind.SKID: lambda now: now.turning and not now.still,
    Kind.VEER: lambda now: now.rolling,
    Kind.DRAFT: lambda now: now.rolling and now.turning,
    Kind.OFFSET: lambda now: now.rolling,
    Kind.REAR_OFFSET: lambda now: now.rolling,
    # A new offset looks like play. Without a gyro, though, play itself shows only as a surprise.
    Kind.PLAY: lambda now: now.rolling and now.turning and not (now.surprised and now.has.gyro),
    Kind.STEERING_RATIO: lambda now: now.rolling and now.turning,
    Kind.WHEELSPIN: lambda now: now.moving,
    Kind.LATENCY: lambda now: now.moving if now.has.wheel_speed else now.fast,
    Kind.GYRO_BIAS: lambda now: now.still or now.rolling,
    Kind.GYRO_SCALE: lambda now: now.turning,
}
DRIFTS: dict[Kind, Rule] = {
    Kind.CRAB: lambda now: now.has.gyro or now.has.heading,  # nothing else tells it from a turn
    Kind.BALANCE: lambda now: 1.0 if now.has.gyro else _UNWATCHED,
    Kind.UNMEASURED_ROLL: lambda now: not now.has.roll,
    Kind.REAR_OFFSET: lambda now: now.has.heading,  # with one antenna it looks like a heading
    Kind.WHEELSPIN: lambda now: now.has.wheel_speed,
}


def mask(rules: dict[Kind, Rule], kinds: Sequence[Kind], now: Conditions) -> Array:
    return np.array([kind not in rules or rules[kind](now) for kind in kinds], float)
