"""The fixes: they read the antenna's place, on its mast, a moment before the horizon."""

import math
from typing import NamedTuple

from off_road_tracking.localization.kalman import Observation
from off_road_tracking.localization.states import ATTITUDE_LAG, LATENCY
from off_road_tracking.maths import rotate
from off_road_tracking.models.body import HEADING, LATERAL_SPEED, ROCKING, SPEED, YAW_RATE, X, Y

ALONG, ACROSS = "fix_along", "fix_across"
_WHITE_SHARE = 0.7  # of the receiver's stated deviation; the rest wanders slowly
_TREMBLE, _ANGLE_NOISE = 0.0064, 0.001  # m of the mast; and rad of a smoothed roll or pitch
_JITTER = 0.004  # s, of a stamp


class Antenna(NamedTuple):
    """From the controlled point, on the level, when a fix was made."""

    forward: float
    left: float
    up: float
    stamp_age: float  # from the fix's stamp to the horizon
    sway_rate: float  # to the left, as the mast leans
    attitude_shift: float  # the attitude's lag less the fix's latency, with which the lean was looked up


def place(state: list[float], antenna: Antenna) -> tuple[float, float]:
    """The antenna from where the controlled point is at the horizon, along and across the body."""
    speed, lateral, yaw_rate = state[SPEED : YAW_RATE + 1]
    age, shift = antenna.stamp_age + state[LATENCY], state[ATTITUDE_LAG] - state[LATENCY]
    sway = antenna.sway_rate * (shift - antenna.attitude_shift) - antenna.up * state[ROCKING]
    return (
        antenna.forward - age * (speed - yaw_rate * antenna.left),
        antenna.left + sway - age * (lateral + yaw_rate * (antenna.forward - age * speed / 2)),
    )


def innovations(state: list[float], antenna: Antenna, fix: tuple[float, float]) -> tuple[float, float]:
    """Along and across the body."""
    along, across = rotate(fix[0] - state[X], fix[1] - state[Y], -state[HEADING])
    forward, left = place(state, antenna)
    return along - forward, across - left


def observe(
    state: list[float], antenna: Antenna, fix: tuple[float, float], sigma: float, source: str
) -> Observation:
    """The fix is taken in the axes that the body is believed to have."""
    cos, sin = math.cos(state[HEADING]), math.sin(state[HEADING])
    speed, lateral, yaw_rate = state[SPEED : YAW_RATE + 1]
    east, north, age = fix[0] - state[X], fix[1] - state[Y], antenna.stamp_age + state[LATENCY]
    forward, left = place(state, antenna)
    variance = (_WHITE_SHARE * sigma) ** 2 + _TREMBLE**2 + (_ANGLE_NOISE * antenna.up) ** 2
    if source == ALONG:
        row = {X: cos, Y: sin, HEADING: -left, SPEED: -age, YAW_RATE: age * antenna.left}
        row[LATENCY] = yaw_rate * antenna.left - speed
        return Observation(source, cos * east + sin * north - forward, row, variance + (_JITTER * speed) ** 2)
    row = {
        X: -sin,
        Y: cos,
        HEADING: forward,
        SPEED: yaw_rate * age**2 / 2,
        LATERAL_SPEED: -age,
        YAW_RATE: -age * (antenna.forward - age * speed / 2),
        ROCKING: -antenna.up,
        ATTITUDE_LAG: antenna.sway_rate,
        LATENCY: -antenna.sway_rate - lateral - yaw_rate * (antenna.forward - age * speed),
    }
    return Observation(source, cos * north - sin * east - left, row, variance)
