"""The extended Kalman filter: one state for the pose, the sensors' errors and the ground."""

import math
from typing import NamedTuple

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import Array, limit
from off_road_tracking.models.bicycle import PATCH_LENGTH, TYPICAL_GROUND, Bicycle, Ground, foreshortening

import os, json  # TUNE
K = dict(force=0.004, force_rel=0.02, angle=0.0006, offset=0.0006, pull=0.02, pos=0.002, ground=0.3, alarm=100.0, dead=0.008, agility=0.3, gain=0.04, rearoff=0.0004, local=0.16, crab=0.02, slow=0.12, slowgain=1.0, locallen=5.0, relax=0.7, trend=0.7, split=0.15, tilt=0.2)  # TUNE
K.update(json.loads(os.environ.get("ORT_K", "{}")))  # TUNE

X, Y, HEADING, SPEED, LATERAL, YAW_RATE, SLIP_FRONT, SLIP_REAR = range(8)
# Logarithms. A patch adds to its axle's stiffness, and lasts a few metres.
FRONT, REAR, GRIP, PATCH_FRONT, PATCH_REAR, RELAXATION, AGILITY = range(8, 15)
# PULL is the sideways acceleration that nothing else explains.
OFFSET_FRONT, OFFSET_REAR, STEER_GAIN, PULL, GYRO_BIAS, SPEED_SCALE = range(15, 21)
SIZE = 21
_PATCHES, _OFFSETS = slice(PATCH_FRONT, RELAXATION), slice(OFFSET_FRONT, STEER_GAIN)
_MOTION, _RATES, _GROUND = slice(LATERAL, FRONT), slice(SPEED, SLIP_FRONT), slice(FRONT, PATCH_FRONT)

# Each state's first standard deviation, and its bounds.
_RANGES = {
    SPEED: (2.0, -30.0, 30.0),
    LATERAL: (0.1, -15.0, 15.0),
    YAW_RATE: (0.3, -8.0, 8.0),
    SLIP_FRONT: (0.03, -1.5, 1.5),
    SLIP_REAR: (0.03, -1.5, 1.5),
    FRONT: (0.0, -0.2, 4.4),
    REAR: (0.0, -0.2, 4.4),
    GRIP: (0.0, -2.3, 0.7),
    PATCH_FRONT: (K["local"], -1.0, 1.0),
    PATCH_REAR: (K["local"], -1.0, 1.0),
    AGILITY: (K["agility"], -1.2, 1.2),
    RELAXATION: (K["relax"], -4.6, -0.5),
    OFFSET_FRONT: (0.025, -0.2, 0.2),
    OFFSET_REAR: (0.001, -0.2, 0.2),
    STEER_GAIN: (K["gain"], 0.6, 1.4),
    PULL: (0.05, -5.0, 5.0),
    GYRO_BIAS: (0.01, -0.1, 0.1),
    SPEED_SCALE: (0.04, 0.6, 1.8),
}
_SPREADS, _FLOOR, _CEILING = np.array([_RANGES.get(index, (0, -math.inf, math.inf)) for index in range(SIZE)]).T.copy()
# Ground changes mostly under both axles at once, and soft ground tends to be slippery too.
_GROUND_SPREAD = np.outer((0.75, 0.75, 0.25), (0.75, 0.75, 0.25)) + np.diag(np.square((K["split"], K["split"], 0.3)))
_GROUND_MEMORY = 75.0  # m
_ACCELERATION_NOISE = 0.5  # m/s^1.5
_IDENTITY = np.eye(SIZE)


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
        self.state[[FRONT, REAR, GRIP, RELAXATION, AGILITY]] = np.log(TYPICAL_GROUND)
        self.covariance = np.diag(_SPREADS**2)
        self.covariance[_GROUND, _GROUND] = _GROUND_SPREAD
        self.surprise = 0.0  # 0 while the model explains the fixes; more, and the ground is taken to change
        self._sees_heading = False

    @property
    def ground(self) -> Ground:
        front, rear, grip, patch_front, patch_rear, *rest = self.state[FRONT:OFFSET_FRONT].tolist()
        return Ground(*map(math.exp, (front + patch_front, rear + patch_rear, grip, *rest)))

    def spread(self, index: int) -> float:
        return math.sqrt(max(self.covariance[index, index], 0.0))

    def place(self, index: int, value: float, sigma: float) -> None:
        """Forgets all that was known of one state."""
        self.state[index] = value
        self.covariance[index, :] = self.covariance[:, index] = 0.0
        self.covariance[index, index] = sigma * sigma

    def free_rear_offset(self) -> None:
        """With one antenna the rear offset looks like a heading, so it is held until a second one shows."""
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
        gain = shared / (variance * max(1.0, abs(score) / 4))
        self.state = np.minimum(np.maximum(self.state + gain * innovation, _FLOOR), _CEILING)
        self.covariance -= gain[:, None] * shared
        return score

    def predict(self, dt: float, inputs: Inputs) -> tuple[float, float, float]:
        """Advances by `dt`, and returns the motion along and across the body, and the turn."""
        before = self.state.tolist()
        # Its columns are the old state's effect on the new one, and then that of five unit shocks.
        effects = np.eye(SIZE, SIZE + 5)
        effects[SPEED, -1] = _ACCELERATION_NOISE * math.sqrt(dt)
        if inputs.commanded_speed is not None:
            share = 1 - math.exp(-dt / max(self.config.actuator.speed_time_constant, 0.1))
            self.state[SPEED] += share * (inputs.commanded_speed / before[SPEED_SCALE] - before[SPEED])
            effects[SPEED, SPEED] = 1 - share
            effects[SPEED, SPEED_SCALE] = -share * inputs.commanded_speed / before[SPEED_SCALE] ** 2
        if inputs.steer is None:
            self._coast(dt, before, effects)
        else:
            self._corner(dt, before, inputs.steer, inputs.pull_left, effects)
        moved = self._move(dt, before, inputs, effects)
        metres = abs(before[SPEED]) * dt
        effects[_PATCHES, _PATCHES].flat = a, b, c, d = self.model.patch_transition(before[SPEED] * dt)
        front, rear = before[_PATCHES]
        self.state[_PATCHES] = a * front + b * rear, c * front + d * rear
        effects[PULL, PULL] = keep = math.exp(-metres / (20.0 if inputs.tilt_known else 100.0))
        self.state[PULL] *= keep
        jacobian, shocks = effects[:, :SIZE], effects[:, SIZE:]
        covariance = jacobian @ self.covariance @ jacobian.T + shocks @ shocks.T
        self.covariance = (covariance + covariance.T) / 2
        self._drift(dt, metres, abs(before[YAW_RATE]) * dt, inputs)
        return moved

    def _coast(self, dt: float, before: list[float], effects: Array) -> None:
        """With no steering angle: the yaw rate wanders, and the rear axle hardly slides."""
        effects[LATERAL, LATERAL] = fade = math.exp(-dt / 0.5)
        self.state[LATERAL] *= fade
        effects[LATERAL, SIZE] = 0.03 * abs(before[SPEED]) * math.sqrt(dt)
        effects[YAW_RATE, SIZE + 1] = (0.1 + 0.1 * min(abs(before[SPEED]), 3.0)) * math.sqrt(dt)

    def _corner(self, dt: float, before: list[float], steer: Steer, pull: float, effects: Array) -> None:
        model, ground, speed = self.model, self.ground, float(self.state[SPEED])
        steering = (
            limit(before[STEER_GAIN] * steer.front + before[OFFSET_FRONT], 1.5),
            limit(steer.rear + before[OFFSET_REAR], 1.5),
        )
        motion = (before[LATERAL], before[YAW_RATE], before[SLIP_FRONT], before[SLIP_REAR])
        step = model.step(motion, speed, steering, pull + before[PULL], ground, dt)
        self.state[_MOTION] = step.motion
        slopes = np.array(step.slopes).reshape(4, 6) * dt
        # A force lost in the noise says nothing of the tyres, and would only bias what is known of them.
        faint = 0.01 + K["dead"] * abs(speed)
        front, rear = (_telling(force, faint) for force in step.forces)
        linear_front, linear_rear = front * step.linearity[0], rear * step.linearity[1]
        rough_front, rough_rear = (math.hypot(K["force"], K["force_rel"] * force) for force in step.forces)

        # The push that each state and shock gives the motion, before the motion answers it.
        pushes = effects[_MOTION]
        forces = np.zeros((2, SIZE + 5))
        forces[0, FRONT:RELAXATION] = (linear_front, 0.0, front - linear_front, linear_front, 0.0)
        forces[1, FRONT:RELAXATION] = (0.0, linear_rear, rear - linear_rear, 0.0, linear_rear)
        forces[0, SIZE], forces[1, SIZE + 1] = rough_front / dt**0.5, rough_rear / dt**0.5
        push_front, push_rear, turn = (gain * dt for gain in model.force_gains(ground.agility))
        pushes[:2] += np.array(((push_front, push_rear), (turn, -turn))) @ forces
        spin = turn * _telling(step.forces[0] - step.forces[1], faint)
        pushes[:2, AGILITY] = -model.rear_arm * spin, spin
        pushes[0, PULL] = dt
        pushes[:, OFFSET_FRONT:STEER_GAIN] = slopes[:, 4:]
        pushes[:, STEER_GAIN] = slopes[:, 4] * steer.front
        angle_noise = (math.hypot(K["angle"], steer.noise) / dt**0.5, K["angle"] / dt**0.5)
        pushes[:, SIZE + 2 : SIZE + 4] = slopes[:, 4:] * angle_noise
        by_speed = [-step.motion[1] * dt, 0.0]
        for axle, angle in enumerate(steering):
            slip, change = step.motion[2 + axle], step.motion[2 + axle] - motion[2 + axle]
            pushes[2 + axle, RELAXATION] = -_telling(change, 0.02 * dt)
            rolling = math.sin(angle) + math.copysign(1.0, speed) * slip / math.cos(angle)
            by_speed.append(-rolling * dt / (ground.relaxation * model.wheelbase))
        pushes += np.array(by_speed)[:, None] * effects[SPEED]
        effects[_MOTION] = np.linalg.inv(_IDENTITY[:4, :4] - slopes[:, :4]) @ pushes

    def _move(self, dt: float, before: list[float], inputs: Inputs, effects: Array) -> tuple[float, float, float]:
        """Integrates the pose by the trapezium rule."""
        along, across = foreshortening(inputs.pull_forward, inputs.pull_left)
        speed, lateral, yaw_rate = self.state[_RATES].tolist()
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
        effects[:SPEED] += by_rates @ effects[_RATES]
        effects[:SPEED, _RATES] += by_rates
        effects[X, HEADING], effects[Y, HEADING] = -north, east
        return forward, left, turn

    def _drift(self, dt: float, metres: float, turn: float, inputs: Inputs) -> None:
        """What changes slowly does so with distance, so that nothing is forgotten at rest."""
        change = metres * self.config.ekf.adaptation
        alarm = 1 + K["alarm"] * self.surprise
        tilt = (inputs.pull_forward**2 + inputs.pull_left**2) / 96.0
        noise = [0.0] * SIZE
        noise[X] = noise[Y] = K["pos"] ** 2 * (dt + metres / 2)
        # Where the ground curves, the body turns about axes that one gyro does not see.
        noise[HEADING] = 0.0002**2 * metres + (K["tilt"] * tilt) ** 2 * turn
        leading = PATCH_FRONT if self.state[SPEED] >= 0 else PATCH_REAR
        noise[leading] = 2 * K["local"] ** 2 * change / PATCH_LENGTH
        noise[AGILITY] = 0.003**2 * change if self.spread(AGILITY) < 0.2 else 0.0
        noise[RELAXATION] = 0.01**2 * change if self.spread(RELAXATION) < 0.5 else 0.0
        noise[OFFSET_FRONT] = K["offset"] ** 2 * change
        noise[OFFSET_REAR] = K["rearoff"] ** 2 * change if self._sees_heading else 0.0
        noise[STEER_GAIN] = 0.001**2 * change if self.spread(STEER_GAIN) < 0.03 else 0.0
        noise[PULL] = (K["pull"] if inputs.tilt_known else 0.15) ** 2 * change
        noise[GYRO_BIAS] = 5e-5**2 * dt
        noise[SPEED_SCALE] = 0.004**2 * metres if self.spread(SPEED_SCALE) < 0.1 else 0.0
        self.covariance.flat[:: SIZE + 1] += noise
        # A slide with no force on the tyres to explain it, such as an implement's side draft, turns both axles.
        unloaded = 1 / (1 + (self.ground.rear * float(self.state[SLIP_REAR]) / 0.05) ** 2) if self.surprise else 0.0
        self.covariance[_OFFSETS, _OFFSETS] += K["crab"] ** 2 * change * self.surprise * unloaded
        # The last ground is the best guess for the next, but the doubt need not grow past that of any ground.
        if self.spread(REAR) < 0.75 and self.spread(GRIP) < 0.5:
            self.covariance[_GROUND, _GROUND] += change / _GROUND_MEMORY * alarm * K["ground"] * _GROUND_SPREAD


def _telling(value: float, faint: float) -> float:
    """`value`, but nothing where it is well under `faint`."""
    return value**5 / (value**4 + faint**4)
