"""What every vehicle is: a rigid body that moves over the ground.

With u and V the controlled point's speeds along and across the body, r the rate about the body's z axis,
φ the roll and θ the pitch:

    ẋ + i·ẏ = (u·cos θ + V·sin θ·sin φ + i·V·cos φ)·e^(iψ)        ψ̇ = (r + θ̇·sin φ)/(cos φ·cos θ)

Equations take their functions from `m`, so that they serve floats, arrays and SymPy's symbols alike.
"""

import math
from typing import Any, NamedTuple

from off_road_tracking.maths import GRAVITY
from off_road_tracking.models.states import Kind, State, WhiteNoise

# Every model's table begins with these.
STATES = (
    # Fixes wander, at rest too.
    State("x", Kind.POSITION, 0.0, 0.0018, timed=True),
    State("y", Kind.POSITION, 0.0, 0.0018, timed=True),
    State("heading", Kind.MOTION, 0.0, 0.0002),
    State("speed", Kind.MOTION, 2.0, bounds=(-30.0, 30.0)),
    State("lateral_speed", Kind.MOTION, 0.1, bounds=(-15.0, 15.0)),
    State("yaw_rate", Kind.MOTION, 0.3, bounds=(-8.0, 8.0)),
    State("speed_scale", Kind.WHEELSPIN, 0.04, bounds=(0.6, 1.8)),  # the wheels' speed over the true one
    # Where nothing measures the roll: by how much bumps rock the mast, and the slope's lateral gravity.
    State("rocking", Kind.UNMEASURED_ROLL, 0.0, 0.0075, (-0.1, 0.1), length=2.1),
    State("unmeasured_gravity", Kind.UNMEASURED_ROLL, 0.05, 0.033, (-5.0, 5.0), length=13.0),
)
X, Y, HEADING, SPEED, LATERAL_SPEED, YAW_RATE, SPEED_SCALE, ROCKING, UNMEASURED_GRAVITY = range(len(STATES))
NOISES = (
    WhiteNoise("acceleration", Kind.ACCELERATION, 0.5),
    WhiteNoise("wheelspin", Kind.WHEELSPIN, 0.002),
)

_SLIGHT_SPIN = 0.02
_CREEP = 1e-4  # m/s; it rounds the corner of |u|, so that the model has a derivative at rest


class Inputs(NamedTuple):
    """What drives a step, whatever the vehicle. All are those of its middle."""

    roll: float
    pitch: float
    pitch_rate: float
    lateral_gravity: float  # to the left
    acceleration: float  # by the wheels
    commanded_speed: float
    drive_rate: float  # 1/s, at which the speed follows that command; 0 where the wheels give it
    direction: float  # 1, or −1 in reverse
    controlled: float  # 1, or 0 while nothing tells how the vehicle is steered


def magnitude(speed: Any, m: Any) -> Any:
    return m.sqrt(speed * speed + _CREEP**2)


def level_velocity(speed: Any, lateral_speed: Any, roll: Any, pitch: Any, m: Any) -> tuple[Any, Any]:
    """As seen from above: forward and to the left."""
    return speed * m.cos(pitch) + lateral_speed * m.sin(pitch) * m.sin(roll), lateral_speed * m.cos(roll)


def heading_rate(yaw_rate: Any, roll: Any, pitch: Any, pitch_rate: Any, m: Any) -> Any:
    return (yaw_rate + pitch_rate * m.sin(roll)) / (m.cos(roll) * m.cos(pitch))


def rates(x: Any, given: Any, noise: Any, m: Any) -> dict[str, Any]:
    forward, left = level_velocity(x.speed, x.lateral_speed, given.roll, given.pitch, m)
    drive = given.drive_rate * (given.commanded_speed / x.speed_scale - x.speed)
    # The engine holds the wheels' speed, so what they spin away is lost over the ground.
    # The more they slip, the more that can change.
    spin = m.sqrt(magnitude(x.speed, m) * (1 + ((x.speed_scale - 1) / _SLIGHT_SPIN) ** 2)) * noise.wheelspin
    return {
        "x": forward * m.cos(x.heading) - left * m.sin(x.heading),
        "y": forward * m.sin(x.heading) + left * m.cos(x.heading),
        "heading": heading_rate(x.yaw_rate, given.roll, given.pitch, given.pitch_rate, m),
        "speed": given.acceleration + drive + noise.acceleration - spin * x.speed / x.speed_scale,
        "speed_scale": spin,
        # A slope stays where it is as the vehicle turns.
        "unmeasured_gravity": -magnitude(x.yaw_rate, m) * x.unmeasured_gravity,
    }


def foreshortening(forward_gravity: float, lateral_gravity: float) -> tuple[float, float]:
    """The cosines of pitch and of roll on a plane, where ψ̇ = r·cos φ/cos θ."""
    forward, lateral = forward_gravity / GRAVITY, lateral_gravity / GRAVITY
    along = 1.0 - forward * forward
    along = 0.25 if along < 0.25 else along  # quicker than max, in every step of a plan
    across = 1.0 - lateral * lateral / along
    return math.sqrt(along), 0.5 if across < 0.25 else math.sqrt(across)
