"""Catches roll or pitch that is read with the wrong sign, by the antenna's sway and by the altitude."""

import cmath
import math
from collections import deque

import numpy as np

from off_road_tracking.localization.attitude.levelling import Stretch
from off_road_tracking.localization.attitude.tilt import Tilt
from off_road_tracking.maths import Array

_WINDOW, _LONGEST = 1.2, 8.0  # m between the points at which the sway is taken; s for four of them
_LAGS = (0.0, 0.08, 0.16, 0.24)  # s; a late roll must not look like an inverted one
_SIGNIFICANT, _LAPSED = 2.8, 2.0  # standard deviations
_CLEAR_SWAY = 0.5  # the least lean that is judged, over the sway that is seen
_MEMORY = 150  # windows
_STRETCHES = 24
_CLEAR_SLOPE = 0.02  # rad: the least spread of slopes that is judged
_WIDTH = 1.0  # m: the least spread of the track, each way, that shows a plane


class AttitudeSignCheck:
    def __init__(self) -> None:
        self.roll_inverted = self.pitch_inverted = self._proved = self._by_sway = False
        self._stretches: deque[Stretch] = deque(maxlen=_STRETCHES)
        self._count = 0
        self._sway, self._marked = 0.0, 0j
        self._last: tuple[complex, float] | None = None
        self._marks: deque[tuple[float, float]] = deque(maxlen=4)  # times, and the sway by then
        self._sums = dict.fromkeys(_LAGS, (0.0, 0.0))  # of lean·sway and lean²
        self._swayed = 0.0  # the sum of sway²
        self._windows = 0.0

    def add_fix(self, t: float, place: complex, course: float, tilt: Tilt, mast: float) -> None:
        """`place` is the fix less the antenna's reach along and across; the wheels roll along `course`.

        The mast's sway is what the fixes do sideways beyond that. Its second difference drops any
        steady slide.
        """
        if self._proved:
            return
        last, self._last = self._last or (place, course), (place, course)
        self._sway += ((place - last[0]) * cmath.exp(-0.5j * (course + last[1]))).imag
        if self._marks and abs(place - self._marked) < _WINDOW:
            return
        self._marked = place
        self._marks.append((t, self._sway))
        if len(self._marks) < 4 or t - self._marks[0][0] > _LONGEST:
            return
        # Not the last mark, for which the latest of the lags has yet to come in.
        (early, first), (middle, second), (late, third), _ = self._marks
        seen, kept, correlations = first - 2 * second + third, 1 - 1 / _MEMORY, []
        self._windows, self._swayed = kept * self._windows + 1, kept * self._swayed + seen * seen
        for lag, (shared, leant) in self._sums.items():
            rolls = [tilt.measured(time + lag)[0] for time in (early, middle, late)]
            lean = -mast * (rolls[0] - 2 * rolls[1] + rolls[2])
            shared, leant = self._sums[lag] = (kept * shared + lean * seen, kept * leant + lean * lean)
            correlations.append(shared / math.sqrt(leant * self._swayed + 1e-18))
        worst, best = -min(correlations), max(correlations)
        strongest = min(max(worst, best), 0.99)
        score = math.atanh(strongest) * math.sqrt(max(self._windows - 3, 0.0))
        clear = self._sums[0.0][1] > _CLEAR_SWAY**2 * self._swayed and self._windows > 12
        if clear and score > _SIGNIFICANT and abs(worst - best) > 0.3:
            self.roll_inverted, self._proved = worst > best, best > worst and score > 2 * _SIGNIFICANT
            self._by_sway = self.roll_inverted
        elif self._by_sway and (worst < best or score < _LAPSED):  # a few windows can mislead by chance
            self.roll_inverted = self._by_sway = False

    def add_stretch(self, stretch: Stretch) -> None:
        self._stretches.append(stretch)
        self._count += 1
        if self._count % 4 or len(self._stretches) < _STRETCHES // 2:
            return
        x, y, height, cos, sin, roll, pitch, *_ = np.array(self._stretches).T
        place = np.column_stack((x - x.mean(), y - y.mean()))
        plane, _, _, spreads = np.linalg.lstsq(place, height - height.mean(), rcond=None)
        if spreads[-1] < _WIDTH * math.sqrt(len(x)) or np.std(height - place @ plane) > 0.05:
            return
        self.roll_inverted = _opposed(roll, plane[1] * cos - plane[0] * sin, self.roll_inverted)
        self.pitch_inverted = _opposed(pitch, -plane[0] * cos - plane[1] * sin, self.pitch_inverted)


def _opposed(read: Array, true: Array, otherwise: bool) -> bool:
    """About their means, so that a wrong zero does not count."""
    if min(read.std(), true.std()) < _CLEAR_SLOPE:
        return otherwise
    correlation, size = float(np.corrcoef(read, true)[0, 1]), read.std() / true.std()
    return correlation < 0 if abs(correlation) > 0.9 and 0.7 < size < 1.4 else otherwise
