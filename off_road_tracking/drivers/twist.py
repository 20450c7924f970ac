"""Commands and feedback as speed and yaw rate, for a base that takes a twist."""

import math

from off_road_tracking.config import Config
from off_road_tracking.messages import Command, Odometry, TwistOdometry

_SLOWEST = 0.3  # m/s; below it the yaw rate says too little of the steering angle
_AT_REST, _NOT_TURNING = 0.02, 0.03  # m/s, rad/s
_TOKEN_SPEED = 1e-9  # m/s: far below any drive's resolution, yet it carries a curvature

# Zeros go on for so long after the base last moved, and so many of them, as any one may be lost.
_LINGER, _ZEROS = 0.5, 5  # s, messages
_BLIND_LINGER = 3.0  # s, where no odometry says that it has stopped


def half_track(config: Config) -> float:
    """Of a skid-steered base, as that reckons it: its sides run at v ∓ ω times this."""
    return config.vehicle.track * config.actuator.track_factor / 2


def to_twist(config: Config, command: Command, measured_speed: float = 0.0) -> tuple[float, float]:
    """v and ω = v·tan δ / L, which a steered base's own controller turns back into δ.

    That controller centres the wheels when v is 0. So v is 0 only once the vehicle has stopped for good.
    """
    if config.vehicle.is_skid_steered:
        return command.speed, command.yaw_rate
    steers = command.driving or abs(measured_speed) > _AT_REST
    speed = command.speed or (math.copysign(_TOKEN_SPEED, measured_speed) if steers else 0.0)
    return speed, speed * math.tan(command.steer_front) / config.vehicle.wheelbase


def from_twist(config: Config, t: float, speed: float, yaw_rate: float) -> Odometry:
    """The inverse. The twist must come from wheel and steering encoders: a gyro's would hide the slip."""
    if config.vehicle.is_skid_steered:
        return TwistOdometry(t, speed, None, None, yaw_rate)
    measured = abs(speed) >= _SLOWEST and not config.actuator.echoes_steering
    steer = math.atan(config.vehicle.wheelbase * yaw_rate / speed) if measured else None
    return Odometry(t, speed, steer)


class TwistGate:
    """When to send. A multiplexer serves no lesser source while twists come, so they end with the stop.

    Once it is shut, the base's motion is someone else's. Only driving or the estop opens it again.
    """

    def __init__(self) -> None:
        self._is_open = True  # the process before this one may have left the base moving
        self._moved = self._heard = -math.inf
        self._zeros = 0

    def feed_odometry(self, t: float, speed: float, yaw_rate: float) -> None:
        self._heard = t
        if abs(speed) > _AT_REST or abs(yaw_rate) > _NOT_TURNING:
            self._moved = t

    def passes(self, config: Config, command: Command, estop: bool) -> bool:
        t = command.t
        if command.driving or command.moves or estop or config.actuator.twist_when_idle:
            self._is_open, self._moved, self._zeros = True, t, 0
        elif self._is_open:
            if not self._zeros or t < self._moved:
                self._moved = t
            self._zeros += 1
            linger = _LINGER if abs(t - self._heard) < _LINGER else _BLIND_LINGER
            self._is_open = self._zeros <= _ZEROS or t - self._moved < linger
        return self._is_open
