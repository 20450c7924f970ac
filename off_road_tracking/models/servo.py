"""The steering servo: dead time, then a second-order lag with a rate limit."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from off_road_tracking.maths import Array, limit
from off_road_tracking.models import oscillator

# ω·t at which a step response stays within 5 %, by damping ratio.
SETTLING_PHASE = {0.7: 2.900, 0.85: 3.683, 1.0: 4.744, 1.5: 8.256, 3.0: 17.635}


@dataclass(frozen=True, slots=True)
class Servo:
    """δ̈ = ω²·(u(t − delay) − δ) − 2ζω·δ̇, with |δ̇| ≤ max_rate."""

    delay: float
    settling_time: float
    max_rate: float
    damping: float = 1.0
    frequency: float = field(init=False, repr=False, compare=False)
    lag: float = field(init=False, repr=False, compare=False)  # by which it trails a ramp, dead time included

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", SETTLING_PHASE[self.damping] / self.settling_time)
        object.__setattr__(self, "lag", self.delay + 2 * self.damping / self.frequency)

    def transition(self, dt: float) -> Array:
        """The matrix that carries (δ − u, δ̇) over `dt` while u holds and the rate is not limited."""
        return np.array(_transition(self.frequency, self.damping, dt)).reshape(2, 2)

    def release(self, times: Array) -> tuple[Array, Array]:
        """What is left of a unit δ − u, and what a unit δ̇ has added, after each of `times`."""
        decay = self.damping * self.frequency
        if self.damping < 1:
            swing, envelope = self.frequency * math.sqrt(1 - self.damping**2), np.exp(-decay * times)
            phase = swing * times
            even, odd = envelope * np.cos(phase), envelope * np.sin(phase) / swing
        else:
            split = self.frequency * math.sqrt(self.damping**2 - 1 + 1e-8)  # just off critical damping
            slow, fast = np.exp((split - decay) * times), np.exp(-(split + decay) * times)
            even, odd = (slow + fast) / 2, (slow - fast) / (2 * split)
        return even + decay * odd, odd

    def advance(self, angle: float, rate: float, target: float, dt: float) -> tuple[float, float]:
        """Angle and rate after `dt` towards a `target` that has already passed the dead time."""
        a, b, c, d = _transition(self.frequency, self.damping, dt)
        error, fastest = angle - target, self.max_rate
        step, rate = (a - 1.0) * error + b * rate, c * error + d * rate
        if -fastest < rate < fastest and -fastest * dt < step < fastest * dt:
            return angle + step, rate
        return angle + limit(step, fastest * dt), limit(rate, fastest)


_transition = lru_cache(maxsize=256)(oscillator.transition)


class ModelledAxle:
    """Where the commands sent so far put an axle, by the model alone."""

    def __init__(self, t: float, angle: float = 0.0) -> None:
        self.t = t
        self.angle = angle
        self.rate = 0.0
        self.target = angle
        self.pending: deque[tuple[float, float]] = deque(maxlen=256)  # sent, and still in the dead time

    def command(self, t: float, angle: float) -> None:
        if angle != (self.pending[-1][1] if self.pending else self.target):
            self.pending.append((t, angle))

    def advance(self, t: float, servo: Servo) -> None:
        while self.pending and self.pending[0][0] + servo.delay <= t:
            sent, target = self.pending.popleft()
            self._run_to(sent + servo.delay, servo)
            self.target = target
        if t > self.t:
            self._run_to(t, servo)

    def copy(self) -> "ModelledAxle":
        twin = ModelledAxle(self.t, self.angle)
        twin.rate, twin.target, twin.pending = self.rate, self.target, self.pending.copy()
        return twin

    def _run_to(self, t: float, servo: Servo) -> None:
        if t <= self.t:
            return
        if self.rate or self.angle != self.target:
            dt = round((t - self.t) * 1e6) / 1e6  # so that its transition is found again
            self.angle, self.rate = servo.advance(self.angle, self.rate, self.target, dt)
        self.t = t
