"""Catches a gyro that reads the wrong axis, sign or unit, by the course between fixes."""

import math

from off_road_tracking.maths import clip
from off_road_tracking.reasons import Reason

DISAGREES = Reason(
    "gyro_disagrees", "the gyro disagrees with the course over ground and is not used: check imu.mounting"
)


class GyroCheck:
    def __init__(self) -> None:
        self.trusted = True
        self._angle = 0.0  # the gyro's integral
        self._gyro_time = -math.inf
        self._start: tuple[float, float, float, float] | None = None
        self._chord: tuple[float, float] | None = None
        self._turned = self._mismatch = 0.0

    def add_rate(self, t: float, yaw_rate: float) -> None:
        if 0 < t - self._gyro_time < 0.5:
            self._angle += yaw_rate * (t - self._gyro_time)
        self._gyro_time = max(t, self._gyro_time)

    def add_fix(self, t: float, x: float, y: float, sigma: float, swing: float) -> None:
        """`swing` is the angle by which steering turns the antenna's course from the heading."""
        here = (t, x, y, self._angle + swing)
        if self._start is None or t - self._start[0] > 12.0 or t - self._gyro_time > 0.5:
            self._start, self._chord = here, None
        then, start_x, start_y, start_angle = self._start
        length, needed = math.hypot(x - start_x, y - start_y), clip(40 * sigma, 0.5, 6.0)
        if length < needed:
            return
        self._start = here
        previous, self._chord = (
            self._chord,
            (math.atan2(y - start_y, x - start_x), (start_angle + here[3]) / 2),
        )
        if previous is None:
            return
        # Modulo a half turn, because the course flips in reverse.
        turn = math.remainder(self._chord[0] - previous[0], math.pi)
        if abs(turn) > 0.6:  # a cusp, a turn on the spot or a jump in the fixes
            self._chord, self._turned, self._mismatch = None, 0.0, 0.0
            return
        keep = math.exp(-(t - then) / 12.0)
        self._turned = keep * self._turned + turn
        self._mismatch = keep * self._mismatch + turn - (self._chord[1] - previous[1])
        # In a skid the body turns more than the course, so only a gross excess counts against the gyro.
        short = self._mismatch * self._turned > 0 and abs(self._turned) > 0.15
        if abs(self._mismatch) > (0.4 if short else 3.0) + 0.3 * abs(self._turned) + 6 * sigma / needed:
            self.trusted = False
        elif abs(self._turned) > 0.8 and abs(self._mismatch) < 0.15:
            self.trusted = True
