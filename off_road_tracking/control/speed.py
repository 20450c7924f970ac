"""How fast to drive: within the limits, slow enough for what lies ahead, and to rest at a section's end."""

import math
from functools import lru_cache
from typing import TypeVar

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.control.laws.base import SPEED_STEP
from off_road_tracking.maths import GRAVITY, Array, clip
from off_road_tracking.messages import Match, Pose, Preview
from off_road_tracking.models.arrays import ARRAYS
from off_road_tracking.models.catalogue import max_decel, vehicle_model
from off_road_tracking.models.servo import Servo
from off_road_tracking.models.tool import axle_curvature
from off_road_tracking.models.vehicle import TYPICAL_TYRES, VehicleModel

_BRAKING_SHARE = 0.7  # of speed.max_decel; the rest is for catching up with the plan
_GRIP_SHARE = 0.65  # that a bend is planned to use
_SLOWEST = 0.4  # m/s, for grip and steering rate
_FORECAST = 41
_WINDOWS = (1.0, 3.0)  # m over which a change of steering is measured

_Values = TypeVar("_Values", float, Array)


class SpeedPlan:
    """The highest speed at each distance ahead from which every later limit can still be met."""

    def __init__(
        self, config: Config, pose: Pose, match: Match, servo: Servo, offset: float, grip: float = math.inf
    ) -> None:
        """`grip` is the lowest that is remembered of the ground ahead."""
        self._config = config
        self._usable = min(_safe_lateral_accel(config, pose), _sideways(pose, _GRIP_SHARE * grip * GRAVITY))
        preview = match.preview
        self._first = preview.distance.item(0)
        self._spacing = preview.distance.item(1) - self._first
        self._decel = _BRAKING_SHARE * max_decel(config)
        level = _level_limit(config, pose, preview, servo, offset, self._usable)
        self._limits = [level] if level is not None else self._plan(pose, match, servo, offset)
        self._level = level is not None or min(self._limits) == max(self._limits)

    def _plan(self, pose: Pose, match: Match, servo: Servo, offset: float) -> list[float]:
        config, preview = self._config, match.preview
        curvature = preview.curvature / np.maximum(1 - preview.curvature * offset, 0.2)
        curvature = axle_curvature(config, preview.distance, curvature, match.direction, match.work)
        bend = np.maximum(np.abs(curvature), 1e-6)
        limits = np.minimum(preview.speed, config.speed.cruise)
        limits = np.minimum(limits, np.sqrt(config.speed.max_lateral_accel / bend))
        model = vehicle_model(config)
        controls = model.control_for(curvature, 1.0, pose.slip, ARRAYS)
        limits = np.minimum(limits, model.fastest_with(controls))
        if config.speed.adaptive:
            holding = np.minimum(np.sqrt(self._usable / bend), model.calm_yaw_rate(pose.slip) / bend)
            steering = _steerable_speed(model, pose, servo, controls, self._spacing)
            limits = np.minimum(limits, np.maximum(np.minimum(holding, steering), _SLOWEST))
        room = 2 * self._decel * preview.distance
        reachable = np.minimum.accumulate((limits**2 + room)[::-1])[::-1] - room
        planned: list[float] = np.minimum(np.sqrt(np.maximum(reachable, 0.0) + 1e-9), limits).tolist()
        return planned

    def target(self, travel: float, speed: float, remaining: float) -> float:
        """What to command after `travel` more metres, at `speed` and with `remaining` metres to a stop."""
        # A drive with lag τ covers speed·τ more than its commands do.
        coasting = speed * vehicle_model(self._config).drive_lag
        left = remaining - coasting
        if left < 0.01:
            return 0.0
        stopping = min(math.sqrt(2 * self._decel * left), 0.03 + left / 0.3)
        return min(self._limit(travel), self._limit(travel + coasting), stopping)

    def forecast(self, speed: float, command: float, remaining: float, cap: float) -> Array:
        """The speed now and every SPEED_STEP after."""
        limits = self._config.speed
        faster, slower = limits.max_accel * SPEED_STEP, max_decel(self._config) * SPEED_STEP
        share = 1 - math.exp(-SPEED_STEP / max(vehicle_model(self._config).drive_lag, 1e-3))
        speeds, travel = [], 0.0
        # On most of a path the limit is level and the end far off, and neither need be looked up.
        reach = _FORECAST * SPEED_STEP * max(speed, command, self._limits[0])
        level = self._level and self.target(0.0, reach, remaining - reach) >= self._limits[0]
        if level and command == min(self._limits[0], cap):
            return command + (speed - command) * _decay(1 - share)
        for _ in range(_FORECAST):
            speeds.append(speed)
            wanted = min(self._limits[0] if level else self.target(travel, speed, remaining - travel), cap)
            command = clip(wanted, command - slower, command + faster)
            speed += share * (command - speed)
            travel += speed * SPEED_STEP
        return np.array(speeds)

    def _limit(self, travel: float) -> float:
        if self._level:
            return self._limits[0]
        index = round((travel - self._first) / self._spacing)
        return self._limits[index if index < len(self._limits) else -1]


@lru_cache(maxsize=4)
def _decay(kept: float) -> Array:
    return kept ** np.arange(_FORECAST, dtype=float)


def _level_limit(
    config: Config, pose: Pose, preview: Preview, servo: Servo, offset: float, usable: float
) -> float | None:
    """The one limit of the whole preview where even its sharpest bend lowers none, as on most of a path."""
    (slowest, fastest), (right, left) = _extremes(preview.speed), _extremes(preview.curvature)
    level = min(slowest, config.speed.cruise)
    if level != min(fastest, config.speed.cruise):
        return None
    right, left = right / max(1 - right * offset, 0.2), left / max(1 - left * offset, 0.2)
    bend = max(-right, left, 1e-6)
    lateral_accel = level**2 * bend
    if not lateral_accel < config.speed.max_lateral_accel:
        return None
    model = vehicle_model(config)
    right, left = model.control_for(right, 1.0, pose.slip), model.control_for(left, 1.0, pose.slip)
    if level > model.fastest_with(max(-right, left)):
        return None
    if config.speed.adaptive:
        steerable = _speed_for_change(model, pose, servo, max(left - right, 1e-6), _WINDOWS[0])
        steerable = min(steerable, model.calm_yaw_rate(pose.slip) / bend)
        if not (lateral_accel < usable and level < steerable):
            return None
    return level


def _extremes(values: Array) -> tuple[float, float]:
    return values.item(values.argmin()), values.item(values.argmax())  # several times as quick as min and max


def _safe_lateral_accel(config: Config, pose: Pose) -> float:
    """Grip shows only when it is used, so the bound starts cautious and rises as bends prove the ground."""
    grip, grip_sigma, stiffness = TYPICAL_TYRES.grip, 0.4, TYPICAL_TYRES.rear / 2
    spreads = pose.spreads
    if spreads and pose.slip and (tyres := vehicle_model(config).tyres(pose.slip)):
        grip, grip_sigma = tyres.grip, spreads.grip
        stiffness = min(tyres.front, tyres.rear) * math.exp(-spreads.stiffness_rear)
    return _sideways(pose, min(_GRIP_SHARE * grip * math.exp(-1.5 * grip_sigma), 0.1 * stiffness) * GRAVITY)


def _sideways(pose: Pose, usable: float) -> float:
    """What the slope leaves of an acceleration."""
    return max(usable - 0.5 * math.hypot(pose.gravity_x, pose.gravity_y), 0.3 * usable)


def _steerable_speed(model: VehicleModel, pose: Pose, servo: Servo, controls: Array, spacing: float) -> Array:
    """`controls` are those that hold the line at 1 m/s."""
    most = model.control_range(1.0)[0]
    angles = np.clip(controls, -most, most)
    speeds = np.full(len(angles), np.inf)
    for window in _WINDOWS:
        half = max(round(window / spacing / 2), 1)
        if 2 * half < len(angles):
            change = np.maximum(np.abs(angles[2 * half :] - angles[: -2 * half]), 1e-6)
            steerable = _speed_for_change(model, pose, servo, change, window)
            speeds[half:-half] = np.minimum(speeds[half:-half], steerable)
    return speeds


def _speed_for_change(
    model: VehicleModel, pose: Pose, servo: Servo, change: _Values, window: float
) -> _Values:
    """A change Δc of curvature spread over ℓ metres leaves the line by about Δc·ℓ²/24; 5 cm is allowed."""
    curvature_change = change * model.curvature_per_control(1.0, pose.slip)
    stretch: _Values = (window**2 + 1.2 / curvature_change) ** 0.5
    steerable: _Values = model.steerable_speed(0.8 * servo.max_rate * stretch / change)
    return steerable
