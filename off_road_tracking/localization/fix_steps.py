"""Steps in the fixes that no motion explains, as when the receiver fixes its ambiguities wrongly."""

import math

from off_road_tracking.localization.delayed_filter import DelayedFilter
from off_road_tracking.localization.kalman import GATE, Observation
from off_road_tracking.localization.sources.position import ACROSS, ALONG
from off_road_tracking.maths import rotate
from off_road_tracking.models.body import HEADING, X, Y

_SMALLEST_STEP = 0.055  # m
_UNFORESEEN = 2.0  # m/s², by which a slide may outrun the model
_STEP_SPACING = 1.0  # s; steps that follow each other sooner are a slide
_EASING_TIME = 4.0  # s
_EASED = 0.01  # m
_FREELY = 10.0  # times a step: the position is then so unsure that it takes the whole of it


class FixSteps:
    """A body cannot move sideways between two fixes with nothing on the gyro.

    So such a step moves the position and nothing else, and the pose that is given out eases over to it.
    """

    def __init__(self, fusion: DelayedFilter) -> None:
        self.confirmed = 0.0  # the last step, to the left, when the next fix has just borne it out
        self._fusion = fusion
        self._steps = {ALONG: (-math.inf, 0.0), ACROSS: (-math.inf, 0.0)}  # the time and size of the last
        self._used = {ALONG: -math.inf, ACROSS: -math.inf}
        self._unconfirmed = False
        self._easing = (0.0, 0.0, 0.0)  # since when, and from how far east and north
        self._after_shadow = self._easing

    def easing(self, t: float) -> tuple[float, float]:
        since, east, north = self._easing
        share = math.exp(-max(t - since, 0.0) / _EASING_TIME)
        return share * east, share * north

    def takes(self, observation: Observation) -> bool:
        """True for a step, which has then been used."""
        source, size, t = observation.source, observation.innovation, self._fusion.horizon.t
        interval, self._used[source], self.confirmed = min(t - self._used[source], 1.0), t, 0.0
        suspect = source == ACROSS and self._unconfirmed
        if not suspect and abs(size) <= _SMALLEST_STEP:
            return False
        expected, (then, last) = self._fusion.expected_sigma(observation), self._steps[source]
        if suspect:
            self._unconfirmed = False
            if size * last > 0 and abs(size) > max(GATE / 2 * expected, abs(last) / 2):
                self._easing = (t, 0.0, 0.0)
            elif abs(size) < abs(last) / 2:
                self.confirmed = last
        undone = abs(size + last) < abs(last) / 2
        if abs(size) > GATE * expected + _UNFORESEEN * interval**2 / 2 and (
            t - then > _STEP_SPACING or undone
        ):
            self._steps[source] = (t, size)
            self._take(observation)
            self._fusion.note(source, size, expected)
            return True
        return False

    def take_drift(self, along: float, across: float) -> None:
        """Before the first fix after a shadow, which lies this far from its prediction.

        The position is freed to take it, or wheelspin would pass for a wrong heading.
        """
        kalman = self._fusion.kalman
        ahead, aside = (rotate(*error, kalman.state[HEADING]) for error in ((along, 0.0), (0.0, across)))
        for east, north in (ahead, aside):
            kalman.widen({X: east, Y: north})
        self._ease(*aside)
        self._after_shadow = self._easing

    def left_of_drift(self, t: float) -> float:
        """How far the pose that is given out has yet to ease over, after a shadow."""
        since, east, north = self._after_shadow
        left = math.hypot(east, north) * math.exp(-max(t - since, 0.0) / _EASING_TIME)
        return left if left > _EASED else 0.0

    def move(self, east: float, north: float) -> None:
        """A step whose cause is known."""
        self._fusion.kalman.shift(X, east)
        self._fusion.kalman.shift(Y, north)
        self._ease(east, north)

    def _take(self, observation: Observation) -> None:
        fusion, size = self._fusion, observation.innovation
        east, north = size * observation.row[X], size * observation.row[Y]
        fusion.kalman.widen({X: _FREELY * east, Y: _FREELY * north})
        fusion.kalman.correct(observation)
        if observation.source == ACROSS:
            self._unconfirmed = True
            self._ease(east, north)

    def _ease(self, east: float, north: float) -> None:
        fusion, t = self._fusion, self._fusion.horizon.t
        if fusion.controls.in_charge(t, fusion.config):
            old = self.easing(t)
            self._easing = (t, old[0] - east, old[1] - north)
