"""What a sensor's own samples show: that it has frozen, or become noisy."""

import math
from typing import Literal

from off_road_tracking.maths import limit

Symptom = Literal["", "frozen", "noisy"]

_SPACING = 0.035  # s between the samples that are looked at, so that a sensor's rate does not set the cost
_MEMORY, _LONG_MEMORY = 25, 1500  # samples
# A lively signal's noise spans several of its steps, so it seldom repeats itself and often turns back.
_MOST_REPEATS, _FEWEST_REVERSALS, _FEWEST_REPEATS = 0.2, 0.4, 0.02  # shares of its samples
_IMPROBABLE = math.log(1e-8)
_STEPS, _ROUNDING_ERROR = 2.5, 1e-6  # of its resolution; and what floating point adds to a sample
_SHORTEST_FREEZE = 0.2  # s
_NOISIER = 6.0  # times its usual second difference
_NOISY_SHARE, _QUIET_SHARE = 0.4, 0.1  # of the samples beyond that
_NOISE_TIME, _FEWEST_SAMPLES = 0.5, 12  # s, and the samples, over which that share is taken
_BEND_PER_SIGMA = 2.06  # white noise has that share of its second differences beyond this


class Samples:
    """A coarse sensor is rightly constant for long, so only one that was lively can be called frozen."""

    def __init__(self, noise_limit: float) -> None:
        """Noise with a standard deviation under `noise_limit` is never a fault."""
        self.symptom: Symptom = ""
        self.since = -math.inf  # when the symptom began
        self._limit = _BEND_PER_SIGMA * noise_limit
        self.t = self._changed = self._quiet = -math.inf
        self._value = self._change = self._usual = self._rough = self._reversals = 0.0
        self._bend, self._resolution = 0.0, math.inf
        self._repeats, self._run, self._count = 1.0, 0, 0

    @property
    def unsettled(self) -> bool:
        """It may be about to prove noisy."""
        return self._rough > _QUIET_SHARE

    def add(self, t: float, value: float, moving: bool, may_stay: bool = False) -> None:
        """Nothing is found at rest, where vibration ceases. A value that `may_stay` is a clamp's."""
        if 0 <= (dt := t - self.t) < _SPACING:
            return
        change, last = value - self._value, self._change
        self.t, self._value, self._change = t, value, change
        if not change:
            self._run += 1
            if not moving or may_stay or not value:
                self._reversals = 0.0
            elif self._is_stuck():
                self.symptom, self.since = "frozen", self._changed
                return
        elif self.symptom == "frozen":
            self.symptom, self._run = "", 0
        if change:
            kept = (1 - 1 / _MEMORY) ** self._run
            self._repeats = (1 - (1 - self._repeats) * kept) * (1 - 1 / _MEMORY)
            self._reversals += (self._turns_back(change, last) - self._reversals) / _MEMORY
            self._changed, self._run = t, 0
        if self.symptom != "frozen" and (moving or self.symptom):
            self._judge_noise(abs(change - last), dt)

    def _turns_back(self, change: float, last: float) -> bool:
        """From where it was, or from its trend by more than its rounding would."""
        bend, before = change - last, self._bend
        self._bend, size = bend, abs(bend)
        if _ROUNDING_ERROR < size < self._resolution:
            self._resolution = size
        return change * last < 0 or (bend * before < 0 and size > _STEPS * self._resolution)

    def _is_stuck(self) -> bool:
        return (
            self._repeats < _MOST_REPEATS
            and self._reversals > _FEWEST_REVERSALS
            and self._run * math.log(max(self._repeats, _FEWEST_REPEATS)) < _IMPROBABLE
            and self.t - self._changed > _SHORTEST_FREEZE
        )

    def _judge_noise(self, bend: float, dt: float) -> None:
        rough = self._count >= _MEMORY and bend > self._limit and bend > _NOISIER * self._usual
        share = dt / _NOISE_TIME
        self._rough += (rough - self._rough) * (
            share if 0 < share < 1 / _FEWEST_SAMPLES else 1 / _FEWEST_SAMPLES
        )
        if self._rough > _NOISY_SHARE:
            self.symptom, self.since = "noisy", self._quiet
        elif self._rough < _QUIET_SHARE:
            self.symptom, self._quiet = "", self.t
            self._count += self._count < _LONG_MEMORY
            self._usual += (limit(bend, self._limit + _NOISIER * self._usual) - self._usual) / self._count
