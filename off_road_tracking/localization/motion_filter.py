"""The extended Kalman filter: one state for the pose, the sensors' errors and the ground."""

import math
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, limit
from off_road_tracking.models.bicycle import TYPICAL_GROUND, Bicycle, Ground, foreshortening

# The stiffnesses and the grip are logarithms. PULL is the sideways acceleration that nothing else explains.
X, Y, HEADING, SPEED, LATERAL, YAW_RATE, GYRO_BIAS, SPEED_SCALE = range(8)
FRONT, REAR, GRIP, OFFSET_FRONT, OFFSET_REAR, STEER_GAIN, PULL = range(8, 15)
SIZE = 15
_GROUND = slice(FRONT, GRIP + 1)

_TYPICAL = np.log(TYPICAL_GROUND)
# Ground changes mostly under both axles at once, and soft ground tends to be slippery too.
_GROUND_SPREAD = np.outer((0.75, 0.75, 0.25), (0.75, 0.75, 0.25)) + np.diag(np.square((0.15, 0.15, 0.3)))
_GROUND_MEMORY = 150.0  # m
_LOW = {SPEED: -30, LATERAL: -15, YAW_RATE: -8, GYRO_BIAS: -0.1, SPEED_SCALE: 0.6, STEER_GAIN: 0.6}
_HIGH = {SPEED: 30, LATERAL: 15, YAW_RATE: 8, GYRO_BIAS: 0.1, SPEED_SCALE: 1.8, STEER_GAIN: 1.4}
_LOW |= {FRONT: -0.2, REAR: -0.2, GRIP: -2.3, OFFSET_FRONT: -0.2, OFFSET_REAR: -0.2, PULL: -5}
_HIGH |= {FRONT: 4.4, REAR: 4.4, GRIP: 0.7, OFFSET_FRONT: 0.2, OFFSET_REAR: 0.2, PULL: 5}
_FLOOR = np.array([_LOW.get(index, -math.inf) for index in range(SIZE)])
_CEILING = np.array([_HIGH.get(index, math.inf) for index in range(SIZE)])
_IDENTITY = np.eye(SIZE)

import os, json  # TUNE

K = dict(
    force=0.004,
    force_rel=0.03,
    angle=0.0006,
    offset=0.0006,
    pull=0.02,
    pos=0.002,
    ground=1.0,
    alarm=30.0,
    dead=0.02,
    gain=0.05,
    rearoff=0.0004,
)  # TUNE
K.update(json.loads(os.environ.get("ORT_K", "{}")))  # TUNE


class Steer(NamedTuple):
    front: float
    rear: float
    noise: float  # rad·√s


class Inputs(NamedTuple):
    """What drives one step."""

    steer: Steer | None  # None where it is neither measured nor commanded
    pull_forward: float
    pull_left: float
    tilt_known: bool
    commanded_speed: float | None  # given only where the wheels' speed is not


class MotionFilter:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.model = Bicycle(config.vehicle)
        self.state = np.zeros(SIZE)
        self.state[SPEED_SCALE], self.state[STEER_GAIN] = config.vehicle.speed_scale, 1.0
        self.state[OFFSET_FRONT] = config.vehicle.steer_offset
        self.state[_GROUND] = _TYPICAL
        spreads = {SPEED: 2.0, LATERAL: 0.1, YAW_RATE: 0.3, GYRO_BIAS: 0.01, SPEED_SCALE: 0.04}
        spreads |= {OFFSET_FRONT: 0.025, OFFSET_REAR: 0.001, STEER_GAIN: K["gain"], PULL: 0.1}
        self.covariance = np.diag([spreads.get(index, 0.0) ** 2 for index in range(SIZE)])
        self.covariance[_GROUND, _GROUND] = _GROUND_SPREAD
        self.surprise = 0.0  # 0 while the model explains the fixes; more, and the ground is taken to change
        self._sees_heading = False

    def spread(self, index: int) -> float:
        return math.sqrt(max(self.covariance[index, index], 0.0))

    def place(self, index: int, value: float, sigma: float) -> None:
        """Forgets all that was known of one state."""
        self.state[index] = value
        self.covariance[index, :] = self.covariance[:, index] = 0.0
        self.covariance[index, index] = sigma * sigma

    def free_rear_offset(self) -> None:
        """With one antenna the rear offset cannot be told from the heading, so it is held until a second shows."""
        if not self._sees_heading:
            self._sees_heading = True
            self.covariance[OFFSET_REAR, OFFSET_REAR] += 0.015**2

    def correct(self, slopes: dict[int, float], innovation: float, sigma: float) -> float:
        """Uses one scalar measurement, and returns its innovation in standard deviations."""
        row = np.zeros(SIZE)
        for index, slope in slopes.items():
            row[index] = slope
        shared = self.covariance @ row
        variance = max(float(row @ shared), 0.0) + sigma * sigma
        score = innovation / math.sqrt(variance)
        # Huber's weight: a wild reading pulls no harder than one at four standard deviations.
        variance *= max(1.0, abs(score) / 4)
        gain = shared / variance
        self.state = np.minimum(np.maximum(self.state + gain * innovation, _FLOOR), _CEILING)
        self.covariance -= gain[:, None] * shared
        return score

    def predict(self, dt: float, inputs: Inputs) -> tuple[float, float, float]:
        """Advances by `dt`, and returns the motion along and across the body, and the turn."""
        before = self.state.tolist()
        jacobian = _IDENTITY.copy()
        if inputs.commanded_speed is not None:
            share = 1 - math.exp(-dt / max(self.config.actuator.speed_time_constant, 0.1))
            self.state[SPEED] += share * (inputs.commanded_speed / before[SPEED_SCALE] - before[SPEED])
            jacobian[SPEED, SPEED] = 1 - share
            jacobian[SPEED, SPEED_SCALE] = -share * inputs.commanded_speed / before[SPEED_SCALE] ** 2
        if inputs.steer is None:
            shocks = self._coast(dt, before, jacobian)
        else:
            shocks = self._corner(dt, before, inputs.steer, inputs.pull_left, jacobian)
        moved = self._move(dt, before, inputs, jacobian, shocks)
        self.covariance = jacobian @ self.covariance @ jacobian.T + shocks @ shocks.T
        self._drift(dt, before, inputs)
        return moved

    def _coast(self, dt: float, before: list[float], jacobian: Array) -> Array:
        """With no steering angle: the yaw rate wanders, and the rear axle hardly slides."""
        fade = math.exp(-dt / 0.5)
        self.state[LATERAL] *= fade
        jacobian[LATERAL, LATERAL] = fade
        shocks = np.zeros((SIZE, 3))
        shocks[LATERAL, 0] = 0.03 * abs(before[SPEED]) * math.sqrt(dt)
        shocks[YAW_RATE, 1] = (0.1 + 0.1 * min(abs(before[SPEED]), 3.0)) * math.sqrt(dt)
        return shocks

    def _corner(self, dt: float, before: list[float], steer: Steer, pull: float, jacobian: Array) -> Array:
        speed = float(self.state[SPEED])
        step = self.model.step(
            before[LATERAL],
            before[YAW_RATE],
            speed,
            limit(before[STEER_GAIN] * steer.front + before[OFFSET_FRONT], 1.5),
            limit(steer.rear + before[OFFSET_REAR], 1.5),
            pull + before[PULL],
            Ground(math.exp(before[FRONT]), math.exp(before[REAR]), math.exp(before[GRIP])),
            dt,
        )
        self.state[LATERAL], self.state[YAW_RATE] = step.lateral_speed, step.yaw_rate
        front, rear = step.front, step.rear
        # A force lost in the noise says nothing of the stiffness, and would only bias it.
        telling_front = front.force**3 / (front.force**2 + K["dead"] ** 2)
        telling_rear = rear.force**3 / (rear.force**2 + K["dead"] ** 2)
        angle = math.hypot(K["angle"], steer.noise)
        rough_front = math.hypot(K["force"], K["force_rel"] * front.force, angle * front.by_steering)
        rough_rear = math.hypot(K["force"], K["force_rel"] * rear.force, K["angle"] * rear.by_steering)
        shocks = np.zeros((SIZE, 3))
        for part, index in enumerate((LATERAL, YAW_RATE)):
            by_front, by_rear = step.by_front_force[part], step.by_rear_force[part]
            by_pull = step.by_lateral_speed[part] * dt
            by_speed = by_front * front.by_speed + by_rear * rear.by_speed - by_pull * step.yaw_rate
            jacobian[index, SPEED:] = (
                by_speed * jacobian[SPEED, SPEED],
                step.by_lateral_speed[part],
                step.by_yaw_rate[part],
                0.0,
                by_speed * jacobian[SPEED, SPEED_SCALE],
                by_front * telling_front * front.linearity,
                by_rear * telling_rear * rear.linearity,
                by_front * telling_front * (1 - front.linearity)
                + by_rear * telling_rear * (1 - rear.linearity),
                by_front * front.by_steering,
                by_rear * rear.by_steering,
                by_front * front.by_steering * steer.front,
                by_pull,
            )
            shocks[index] = (by_front * rough_front / dt**0.5, by_rear * rough_rear / dt**0.5, by_speed)
        shocks[LATERAL : YAW_RATE + 1, 2] *= _speed_shock(dt)
        return shocks

    def _move(
        self, dt: float, before: list[float], inputs: Inputs, jacobian: Array, shocks: Array
    ) -> tuple[float, float, float]:
        """Integrates the pose by the trapezium rule."""
        shocks[SPEED, 2] = _speed_shock(dt)
        along, across = foreshortening(inputs.pull_forward, inputs.pull_left)
        speed, lateral, yaw_rate = self.state[SPEED : YAW_RATE + 1].tolist()
        along, across, about = along * dt / 2, across * dt / 2, across / along * dt / 2
        forward, left = along * (before[SPEED] + speed), across * (before[LATERAL] + lateral)
        turn = about * (before[YAW_RATE] + yaw_rate)
        cos, sin = math.cos(before[HEADING] + turn / 2), math.sin(before[HEADING] + turn / 2)
        east, north = forward * cos - left * sin, forward * sin + left * cos
        self.state[:SPEED] += (east, north, turn)
        by_rates = np.array(
            (
                (along * cos, -across * sin, -north * about / 2),
                (along * sin, across * cos, east * about / 2),
                (0.0, 0.0, about),
            )
        )
        rates = slice(SPEED, YAW_RATE + 1)
        jacobian[:SPEED] += by_rates @ (jacobian[rates] + _IDENTITY[rates])
        jacobian[X, HEADING], jacobian[Y, HEADING] = -north, east
        shocks[:SPEED] = by_rates @ shocks[rates]
        return forward, left, turn

    def _drift(self, dt: float, before: list[float], inputs: Inputs) -> None:
        """What changes slowly does so with distance, so that nothing is forgotten at rest."""
        metres = abs(before[SPEED]) * dt
        change = metres * self.config.ekf.adaptation
        alarm = 1 + K["alarm"] * self.surprise
        tilt = (inputs.pull_forward**2 + inputs.pull_left**2) / 96.0
        position = K["pos"] ** 2 * (dt + metres / 2)
        noise = [0.0] * SIZE
        noise[X] = noise[Y] = position
        # Where the ground curves, the body turns about axes that one gyro does not see.
        noise[HEADING] = 0.0002**2 * metres + (0.2 * tilt) ** 2 * abs(before[YAW_RATE]) * dt
        noise[GYRO_BIAS] = 5e-5**2 * dt
        noise[SPEED_SCALE] = 0.004**2 * metres
        noise[OFFSET_FRONT] = K["offset"] ** 2 * change
        noise[OFFSET_REAR] = K["rearoff"] ** 2 * change if self._sees_heading else 0.0
        noise[STEER_GAIN] = 0.001**2 * change
        noise[PULL] = (K["pull"] if inputs.tilt_known else 0.15) ** 2 * change * alarm
        # The ground and the pull return to the typical, which also bounds their variances.
        fade = metres / _GROUND_MEMORY
        keep = np.ones(SIZE)
        keep[_GROUND], keep[PULL] = 1 - fade, 1 - metres / (20.0 if inputs.tilt_known else 100.0)
        self.state[_GROUND] += fade * (_TYPICAL - self.state[_GROUND])
        self.state[PULL] *= keep[PULL]
        covariance = (self.covariance + self.covariance.T) * (keep[:, None] * (keep / 2))
        covariance.flat[:: SIZE + 1] += noise
        if covariance[REAR, REAR] < _GROUND_SPREAD[1, 1]:
            covariance[_GROUND, _GROUND] += 2 * change / _GROUND_MEMORY * alarm * K["ground"] * _GROUND_SPREAD
        self.covariance = covariance


def _speed_shock(dt: float) -> float:
    return 0.5 * math.sqrt(dt)
