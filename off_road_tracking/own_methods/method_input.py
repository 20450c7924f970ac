"""What a user's own law or observer is given."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose, Slip


@dataclass(frozen=True, kw_only=True)
class MethodInput:
    """One cycle, at the middle of the rear axle. Units are SI and radians, and left is positive.

    With no path, which only an observer meets, the errors and curvatures are NaN.
    """

    t: float
    dt: float  # since the last call; 0 at the first
    x: float
    y: float
    heading: float
    speed: float  # negative in reverse
    yaw_rate: float
    roll: float
    steer_front: float
    steer_rear: float
    beta_front: float  # the observer's latest sideslip: an axle moves along its steering angle plus this
    beta_rear: float
    direction: int  # −1 where the path is driven in reverse
    lateral_error: float  # from the line to hold, which includes any offset
    front_error: float  # the same, of the front axle
    heading_error: float  # from the way that the nose should point
    curvature: float
    curvature_at: Callable[[float], float]  # so many metres of travel ahead, up to 4 s
    wheelbase: float
    max_steer_front: float
    max_steer_rear: float


def method_input(config: Config, pose: Pose, match: Match | None, slip: Slip, line: float) -> MethodInput:
    vehicle = config.vehicle
    return MethodInput(
        t=pose.t,
        dt=0.0,
        x=pose.x,
        y=pose.y,
        heading=pose.heading,
        speed=pose.speed,
        yaw_rate=pose.yaw_rate,
        roll=pose.roll,
        steer_front=pose.steer_front,
        steer_rear=pose.steer_rear,
        beta_front=slip.beta_front,
        beta_rear=slip.beta_rear,
        direction=match.direction if match else 1,
        lateral_error=match.lateral_error - line if match else math.nan,
        front_error=match.front_error - line if match else math.nan,
        heading_error=match.heading_error if match else math.nan,
        curvature=match.curvature if match else math.nan,
        curvature_at=match.preview.curvature_at if match else lambda distance: math.nan,
        wheelbase=vehicle.wheelbase,
        max_steer_front=vehicle.max_steer_front,
        max_steer_rear=vehicle.max_steer_rear,
    )
