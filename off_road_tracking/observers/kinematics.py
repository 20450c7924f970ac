"""The extended kinematic model, and the motion between two poses that the observers explain with it.

Speeds are along the body (u = v·cos ρ) and signed, so nothing here is special at rest or in reverse.
"""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, clip, limit, wrap
from off_road_tracking.messages import Match, Pose, Slip

Signal = TypeVar("Signal", float, Array)

MAX_SLIP = 0.5
MAX_COURSE = 1.5  # of an axle from the body's axis; its tangent stays finite
MIN_ALPHA = 0.2
MAX_INTERVAL = 0.5
SUB_STEP = 0.025
HALF_RATE_SPEED = 1.5
RUN_IN = 2.0  # m after the heading is first known, over which its corrections would pass for yaw
RATE_TIMES_LAG = 2.0
# No slide explains more than this between two poses: the fix, the heading or the path has jumped.
JUMP_DISTANCE = 0.1
JUMP_ANGLE = 0.1


@dataclass(frozen=True, slots=True)
class Motion:
    """The middle of the interval between two poses, in the absolute frame: ξ = (X, Y, θ)."""

    dt: float
    wheelbase: float
    speed: float
    steer_front: float
    steer_rear: float
    heading: float
    measured_rate: Array  # dξ/dt

    def model(self, beta: Array) -> tuple[Array, Array]:
        """f = dξ/dt for β = (βF, βR), and J = ∂f/∂β."""
        u, cos, sin = self.speed, math.cos(self.heading), math.sin(self.heading)
        front = math.tan(limit(self.steer_front + beta[0], MAX_COURSE))
        rear = math.tan(limit(self.steer_rear + beta[1], MAX_COURSE))
        by_front, by_rear = u * (1 + front**2), u * (1 + rear**2)
        rate = (u * (cos - rear * sin), u * (sin + rear * cos), u * (front - rear) / self.wheelbase)
        jacobian = (
            (0.0, -by_rear * sin),
            (0.0, by_rear * cos),
            (by_front / self.wheelbase, -by_rear / self.wheelbase),
        )
        return np.array(rate), np.array(jacobian)

    def is_continuous(self) -> bool:
        """Whether sideslip within its bounds could have caused the measured change."""
        unexplained = (self.measured_rate - self.model(np.zeros(2))[0]) * self.dt
        slide = abs(self.speed) * self.dt * math.tan(MAX_SLIP)
        return (
            math.hypot(*unexplained[:-1]) < JUMP_DISTANCE + slide
            and abs(unexplained[-1]) < JUMP_ANGLE + slide / self.wheelbase
        )


@dataclass(frozen=True, slots=True)
class PathMotion(Motion):
    """The same in the path frame: ξ = (y, θ̃), and `heading` is θ̃."""

    lateral_error: float
    curvature: float

    def model(self, beta: Array) -> tuple[Array, Array]:
        """ẏ is the velocity across the path; the one along it turns the frame by c/α per metre."""
        rate, jacobian = Motion.model(self, beta)
        turn = self.curvature / max(1 - self.curvature * self.lateral_error, MIN_ALPHA)
        to_path = np.array(((0.0, 1.0, 0.0), (-turn, 0.0, 1.0)))
        return to_path @ rate, to_path @ jacobian


class MotionMeter:
    """Turns successive poses into motions. It gives None where nothing can be learnt from the change."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._match: Match | None = None
        self._run_in = 0.0

    def absolute(self, config: Config, pose: Pose) -> Motion | None:
        before = self._replace(pose)
        if before is None:
            return None
        turn = wrap(pose.heading - before.heading)
        change = np.array((pose.x - before.x, pose.y - before.y, turn))
        motion = Motion(
            *_inputs(config, before, pose), before.heading + turn / 2, change / (pose.t - before.t)
        )
        return motion if not config.additions.jump_check or motion.is_continuous() else None

    def along_path(self, config: Config, pose: Pose, match: Match | None) -> PathMotion | None:
        before, earlier, self._match = self._replace(pose), self._match, match
        if before is None or earlier is None or match is None or match.section != earlier.section:
            return None
        turn = wrap(match.heading_error - earlier.heading_error)
        motion = PathMotion(
            *_inputs(config, before, pose),
            heading=earlier.heading_error + turn / 2,
            measured_rate=np.array((match.lateral_error - earlier.lateral_error, turn)) / (pose.t - before.t),
            lateral_error=(earlier.lateral_error + match.lateral_error) / 2,
            curvature=(earlier.curvature + match.curvature) / 2,
        )
        return motion if not config.additions.jump_check or motion.is_continuous() else None

    def _replace(self, pose: Pose) -> Pose | None:
        """The pose before this one, if both were measured and not long apart."""
        before, self._pose = self._pose, pose if pose.heading_known and not pose.fix_problem else None
        if not pose.heading_known:
            self._run_in = RUN_IN
        if before is None or self._pose is None or not 0 < pose.t - before.t <= MAX_INTERVAL:
            return None
        if self._run_in > 0:
            self._run_in -= abs(pose.speed) * (pose.t - before.t)
            return None
        return before


def _inputs(config: Config, before: Pose, after: Pose) -> tuple[float, float, float, float, float]:
    return (
        after.t - before.t,
        config.vehicle.wheelbase,
        (before.speed + after.speed) / 2,
        (before.steer_front + after.steer_front) / 2,
        (before.steer_rear + after.steer_rear) / 2,
    )


def slip_rate(config: Config, speed: float) -> float:
    """How fast sideslip is learnt. A law cannot use it much faster than its servo moves.

    Noise in the measured motion counts for more as the speed falls, so there the rate fades to nothing.
    """
    lag = config.actuator.delay + config.actuator.settling_time / 2
    rate = config.observer.slip_rate or clip(RATE_TIMES_LAG / lag, 1.0, 6.0)
    return rate * speed**2 / (speed**2 + HALF_RATE_SPEED**2) if config.additions.crawl_fade else rate


def low_pass(value: Signal, target: Signal, step: float) -> Signal:
    """A first-order filter, advanced by `step` time constants."""
    return value - math.expm1(-step) * (target - value)


def to_slip(config: Config, pose: Pose, beta: Array) -> Slip:
    """(βF, βR) with the angle they imply at the centre of gravity: L·tan β = b·tan(δF + βF) + a·tan ρ."""
    vehicle = config.vehicle
    front, rear = float(beta[0]), float(beta[1])
    across = vehicle.rear_arm * math.tan(limit(pose.steer_front + front, MAX_COURSE))
    across += vehicle.front_arm * math.tan(limit(pose.steer_rear + rear, MAX_COURSE))
    return Slip(front, rear, math.atan(across / vehicle.wheelbase))
