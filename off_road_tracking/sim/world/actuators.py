"""The true steering servos and drive."""

import math
from collections import deque

import numpy as np
from scipy.linalg import expm

from off_road_tracking.description.wheels import Wheels
from off_road_tracking.maths import clip, limit
from off_road_tracking.messages import Command
from off_road_tracking.sim.scenarios.scenario import Scenario

_STALLS_BELOW = 0.2  # m/s; rolling frees the tyres
_TURNING_ABOVE = 1 / 18  # 1/m of steered curvature
_ENGINE_LAG = 0.5  # s


class Linkage:
    """From the sensor's angle to the wheels': a sensor on one wheel, a gain, an offset and backlash."""

    def __init__(self, offset: float, play: float, gain: float = 1.0, side: float = 0.0) -> None:
        """`side` is how far to the left the sensed wheel is, over the wheelbase."""
        self.angle = self._offset = offset
        self._play, self._gain, self._side = play, gain, side

    def follow(self, sensed: float) -> None:
        if self._side:
            sensed = math.atan2(math.sin(sensed), math.cos(sensed) + self._side * math.sin(sensed))
        driven = self._gain * sensed + self._offset
        self.angle = clip(self.angle, driven - self._play, driven + self._play)


class SteeringServo:
    """Dead time, a second-order lag, a rate limit and end stops. It closes its loop on the encoder."""

    def __init__(self, scenario: Scenario, end_stop: float, linkage: Linkage, dt: float) -> None:
        actuator, damping = scenario.facts.actuator, scenario.build.servo_damping
        self.encoder = 0.0
        self.jammed = False
        self.seized, self.pace, self.error = False, 1.0, 0.0  # by a scenario's events
        self._rate = self._target = 0.0
        self._pending: deque[tuple[float, float]] = deque()
        self._delay, self._max_rate, self._end_stop = actuator.delay, actuator.max_rate, end_stop
        self._linkage, self._dt = linkage, dt
        self._asymmetry = scenario.flaws.valve_asymmetry
        frequency = _settling_phase(damping) / actuator.settling_time
        self._system = np.array([[0.0, 1.0], [-(frequency**2), -2 * damping * frequency]])
        self._transitions: dict[float, list[float]] = {}  # by pace

    @property
    def angle(self) -> float:
        """Where the wheels really point."""
        return self._linkage.angle + self.error

    def command(self, t: float, angle: float) -> None:
        self._pending.append((t + self._delay, limit(angle, self._end_stop)))

    def step(self, t: float, deadband: float = 0.0, pace: float = 1.0) -> None:
        """Moves over the step that ends at `t`. `pace` scales the lag's and the rate limit's quickness."""
        # A command that comes due inside the step acts for its share of it.
        target = self._target
        while self._pending and self._pending[0][0] < t:
            due, angle = self._pending.popleft()
            target += (angle - self._target) * min(1.0, (t - due) / self._dt)
            self._target = angle
        if self.jammed or self.seized:
            self._rate = 0.0
            return
        pace *= self.pace
        if pace not in self._transitions:
            self._transitions[pace] = expm(self._system * self._dt * pace).ravel().tolist()
        a, b, c, d = self._transitions[pace]
        error = self.encoder - target
        if deadband:
            error -= limit(error, deadband)
        move = limit((a - 1) * error + b * self._rate, self._max_rate * self._dt * pace)
        free = self.encoder + move * (1 + self._asymmetry if move > 0 else 1.0)
        self.encoder = limit(free, self._end_stop)
        self._linkage.follow(self.encoder)
        self._rate = limit(c * error + d * self._rate, self._max_rate) if self.encoder == free else 0.0


def _settling_phase(damping: float) -> float:
    """ω·t after which a step response stays within 5 %."""
    phase = np.arange(0.0, 30.0, 0.005)
    slow, fast = np.roots([1.0, 2 * damping + 1e-6, 1.0]).astype(complex)
    error = (fast * np.exp(slow * phase) - slow * np.exp(fast * phase)) / (fast - slow)
    return float(phase[np.flatnonzero(np.abs(error) > 0.05)[-1] + 1])


class Actuators:
    """Both servos and the drive, stepped by a fixed `dt`."""

    def __init__(self, scenario: Scenario, dt: float) -> None:
        vehicle, build, flaws = scenario.facts.vehicle, scenario.build, scenario.flaws
        side = {"centre": 0, "left": 1, "right": -1}[flaws.sensor_wheel] * Wheels(vehicle).track / 2
        front = Linkage(
            math.radians(build.steer_offset_deg),
            math.radians(flaws.play_deg),
            flaws.steer_gain,
            side / vehicle.wheelbase,
        )
        rear = Linkage(math.radians(build.rear_offset_deg), math.radians(flaws.rear_play_deg))
        self.front = SteeringServo(scenario, vehicle.max_steer_front, front, dt)
        self.rear = SteeringServo(scenario, vehicle.max_steer_rear, rear, dt)
        self._steers_rear = vehicle.steers_rear
        self._deadband, self._stall = math.radians(flaws.deadband_deg), math.radians(flaws.stall_deg)
        self._slowdown, self._turning_angle = (
            flaws.turn_slowdown,
            math.atan(_TURNING_ABOVE * vehicle.wheelbase),
        )
        self._throttled, self._engine_share = 0.0, 1 - math.exp(-dt / _ENGINE_LAG)
        self.speed = 0.0  # at which the wheels turn
        self._target_speed = 0.0
        lag = scenario.facts.actuator.speed_time_constant
        self._drive_share = 1 - math.exp(-dt / lag) if lag else 1.0

    def command(self, command: Command) -> None:
        self.front.command(command.t, command.steer_front)
        if self._steers_rear:
            self.rear.command(command.t, command.steer_rear)
        self._target_speed = command.speed

    def step(self, t: float) -> None:
        deadband = max(self._deadband, self._stall * (1 - abs(self.speed) / _STALLS_BELOW))
        pace = self._pump_pace() if self._slowdown else 1.0
        self.front.step(t, deadband, pace)
        if self._steers_rear:
            self.rear.step(t, deadband, pace)
        self.speed += self._drive_share * (self._target_speed - self.speed)
        if self._target_speed == 0 and abs(self.speed) < 0.002:
            self.speed = 0.0  # friction ends the lag's tail

    def _pump_pace(self) -> float:
        """The oil's flow follows the engine, which is throttled back while the wheels are turned."""
        turning = abs(self.front.angle - self.rear.angle) > self._turning_angle
        self._throttled += self._engine_share * (turning - self._throttled)
        return round(1 - self._slowdown * self._throttled, 2)  # each value costs a matrix exponential
