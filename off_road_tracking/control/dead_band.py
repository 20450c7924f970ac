"""Learns how far short of its command a steering servo stays, as a valve with overlap does."""

import numpy as np

from off_road_tracking.maths import clip, solve
from off_road_tracking.models.linkage import Backlash
from off_road_tracking.models.servo import ModelledAxle, Servo

_STEP = 0.09  # s between readings, at least
_BATCH = 5  # readings for each fit
_MEMORY = 600  # readings
_SLOW = 0.15  # rad/s; in a quicker move, an error of the servo's lag hides the dead band
_DOUBT = np.diag((3.0, 1e-3, 1e-3, 1e-3))  # as three readings of a servo with no dead band
_NEGLIGIBLE, _WIDEST = 0.002, 0.035  # rad


class DeadBand:
    """Fits the encoder's shortfall from an ideal servo by least squares:

        shortfall = width·side + a·rate + b·acceleration + c

    `side` is the way that the servo last moved. The other terms take up a wrongly stated lag and an
    encoder's offset. The ideal servo is the stated one, since an identified one has half the band in its lag.
    """

    def __init__(self) -> None:
        self.width = 0.0  # to each side; less than was seen, since too much makes the steering chatter
        self._ideal: ModelledAxle | None = None
        self._backlash = self._commanded = Backlash()
        self._seen = 0.0
        self._readings: list[tuple[float, ...]] = []
        self._sums = np.zeros((4, 5))  # the normal equations

    def passed(self, command: float) -> float:
        """What of each command in turn gets through the band."""
        self._commanded = self._commanded.moved(command, self.width)
        return command - self.width * self._commanded.side

    def pause(self) -> None:
        self._ideal, self._backlash = None, Backlash()

    def command(self, t: float, angle: float) -> None:
        self._ideal = self._ideal or ModelledAxle(t, angle)
        self._ideal.command(t, angle)

    def measure(self, t: float, angle: float, servo: Servo) -> None:
        ideal = self._ideal
        if ideal is None or t - ideal.t < _STEP:
            return
        dt, rate_before = t - ideal.t, ideal.rate
        ideal.advance(t, servo)
        self._backlash = self._backlash.moved(ideal.angle, self._seen)
        acceleration = (ideal.rate - rate_before) / dt
        self._readings.append((self._backlash.side, ideal.rate, acceleration, 1.0, ideal.angle - angle))
        if len(self._readings) == _BATCH:
            self._fit()

    def _fit(self) -> None:
        readings, self._readings = np.array(self._readings), []
        weighted = readings[:, :4].T / (1 + (readings[:, 1] / _SLOW) ** 2)
        self._sums = (1 - _BATCH / _MEMORY) * self._sums + weighted.dot(readings)
        self._seen = clip(solve(self._sums[:, :4] + _DOUBT, self._sums[:, 4:]).item(0), 0.0, _WIDEST)
        self.width = max(self._seen - _NEGLIGIBLE, 0.0)
