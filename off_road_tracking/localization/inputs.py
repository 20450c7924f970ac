"""The signals that drive the filter: steering, and the readings gathered between two steps."""

import math

from off_road_tracking.config import Config
from off_road_tracking.localization.motion_filter import Steer
from off_road_tracking.messages import DRIVING_STATES, Command
from off_road_tracking.models.series import Series
from off_road_tracking.models.servo import ModelledAxle, Servo

SILENCE = 0.5  # s, after which a sensor is done without


class NoiseMeter:
    """The white noise on a smooth signal, from its second differences: vibration differs by vehicle."""

    def __init__(self, floor: float) -> None:
        self._floor = floor
        self._recent: tuple[float, ...] = ()
        self.sigma = 2 * floor

    def add(self, value: float) -> None:
        if len(self._recent) == 2:
            # Capped, so that a true step in the signal barely counts.
            bend = min(abs(value - 2 * self._recent[1] + self._recent[0]) / 1.95, 4 * self.sigma)
            self.sigma = max(self.sigma + 0.02 * (bend - self.sigma), self._floor)
        self._recent = (*self._recent[-1:], value)


class Readings:
    """Averages a fast sensor between steps, so that its rate does not set the filter's cost."""

    def __init__(self, noise_floor: float) -> None:
        self.latest_time = -math.inf
        self.latest = 0.0
        self.count = 0
        self._noise = NoiseMeter(noise_floor)
        self._total = self._mean_time = 0.0

    def add(self, t: float, value: float) -> None:
        if t > self.latest_time:
            self.latest_time, self.latest = t, value
            self.count += 1
            self._total += value
            self._mean_time += (t - self._mean_time) / self.count
            self._noise.add(value)

    @property
    def time(self) -> float:
        return self._mean_time

    def take(self) -> tuple[float, float]:
        """The mean since the last call, and its standard deviation."""
        mean, sigma = self._total / self.count, self._noise.sigma / math.sqrt(self.count)
        self.count, self._total, self._mean_time = 0, 0.0, 0.0
        return mean, sigma


class Controls:
    """The steering angles: from the encoders, else from the commands through the servo's model."""

    def __init__(self) -> None:
        self.command: Command | None = None
        self._encoders = (Series(), Series())
        self._noise = NoiseMeter(0.0003)
        self._axles: tuple[ModelledAxle, ...] = ()

    def measure(self, t: float, front: float | None, rear: float | None) -> None:
        for encoder, angle in zip(self._encoders, (front, rear), strict=True):
            if angle is not None:
                encoder.add(t, (angle,))
        if front is not None:
            self._noise.add(front)

    def order(self, command: Command) -> None:
        self.command = command
        self._axles = self._axles or (ModelledAxle(command.t), ModelledAxle(command.t))
        self._axles[0].command(command.t, command.steer_front)
        self._axles[1].command(command.t, command.steer_rear)

    def in_charge(self, t: float, config: Config) -> Command | None:
        """The command in force, while it and not a person moves the vehicle."""
        command = self.command
        if command is None or t - command.t > SILENCE:
            return None
        braking = command.speed != 0 and config.actuator.sets_speed
        return command if command.state in DRIVING_STATES or braking else None

    def advance(self, t: float, config: Config) -> None:
        for axle in self._axles:
            axle.advance(t, Servo.stated(config))

    def has_encoder(self, t: float) -> bool:
        return t - self._encoders[0].latest_time < SILENCE

    def steer(self, t: float, config: Config) -> Steer | None:
        front, rear = self._angle(t, 0), self._angle(t, 1) if config.vehicle.steers_rear else 0.0
        if self.has_encoder(t):
            return Steer(front, rear, 0.15 * self._noise.sigma)
        if self.in_charge(t, config):
            return Steer(front, rear, 0.002 + 0.05 * abs(self._axles[0].rate))
        return None

    def _angle(self, t: float, index: int) -> float:
        if t - self._encoders[index].latest_time < SILENCE:
            return self._encoders[index].extended_to(t, 0.08)[0]
        return self._axles[index].angle if self._axles else 0.0
