"""Chooses the source of roll and pitch, and keeps their recent past with the sensor's errors taken off."""

import math

from off_road_tracking.config import Config
from off_road_tracking.localization.attitude.levelling import Levelling, Stretch
from off_road_tracking.localization.attitude.six_axis import SixAxis
from off_road_tracking.localization.inputs import PAST, SILENCE
from off_road_tracking.maths import clip, rotate, wrap
from off_road_tracking.messages import Imu, Inertial, ReceiverImu
from off_road_tracking.models.series import Series

SPAN = 0.04  # s, each way, over which roll is differenced
_SETTLING = 2.0  # s
_STRETCH = 1.5  # m
_DISAGREEMENT, _DISAGREEMENT_TIME = 0.01, 2.0  # rad and s, beyond which an IMU's own attitude is dropped


class Tilt:
    def __init__(self, config: Config) -> None:
        self.signs = (config.imu.roll_sign, config.imu.pitch_sign)
        self.fused = True  # False while the angles are worked out here, from six axes
        self.trusted = True
        self.switch_time = -math.inf  # when the source or its corrections last changed at once
        self.levelling = Levelling(config.imu, self.fused)
        self.six_axis = SixAxis(config.imu.position)
        self.latest_time = self.roll_time = -math.inf
        self._settings = config.imu
        self._angles, self._readings = Series(span=PAST), Series()
        self._revisions = 0.0  # of the roll; kept apart from the angles, so that they apply to the past too
        self._imu_time = self._fused_time = self._known_since = -math.inf
        self._disagreement = 0j
        self.outvoted = False  # an IMU's own attitude, by its six axes
        self._stretch: list[tuple[float, ...]] = []

    def known(self, t: float) -> bool:
        return self.trusted and t - self.latest_time < SILENCE

    def roll_known(self, t: float) -> bool:
        return self.trusted and t - self.roll_time < SILENCE

    def roll_heard(self, t: float) -> bool:
        return t - self.roll_time < SILENCE

    def settling(self, t: float) -> bool:
        """Whether the mast's lean has only just become known, or is about to."""
        return t < self._known_since or (not self.known(t) and t - self.six_axis.started < _SETTLING)

    def measured(self, stamp: float) -> tuple[float, float]:
        """Roll and pitch as stamped. There must be some."""
        roll, pitch = self._angles.at(stamp)
        return roll + self._revisions, pitch

    def smoothed(self, stamp: float) -> tuple[float, float]:
        at = self._angles.at
        (a, b), (c, d), (e, f) = at(stamp - 0.02), at(stamp), at(stamp + 0.02)
        return (a + c + e) / 3 + self._revisions, (b + d + f) / 3

    def unrevised(self, stamp: float) -> tuple[float, float]:
        """As `smoothed`, without the steps that learning makes in the roll."""
        roll, pitch = self.smoothed(stamp)
        return roll - self._revisions, pitch

    def rates(self, stamp: float) -> tuple[float, float]:
        """Of roll and pitch. Noise shared with `smoothed` would teach a false lag, so they share none."""
        middle = stamp if stamp + SPAN <= self.latest_time + 1e-3 else min(stamp, self.latest_time) - 2 * SPAN
        (a, b), (c, d) = self._angles.at(middle - SPAN), self._angles.at(middle + SPAN)
        return (c - a) / (2 * SPAN), (d - b) / (2 * SPAN)

    def add(self, imu: Imu, yaw_rate: float, speed: float) -> None:
        """The yaw rate and the speed are the best known now."""
        stand_in = isinstance(imu, ReceiverImu)
        if stand_in and imu.t - self._imu_time < SILENCE:
            return
        given = (wrap(imu.roll or 0.0) * self.signs[0], wrap(imu.pitch or 0.0) * self.signs[1])
        if isinstance(imu, Inertial):
            self.six_axis.add(imu, yaw_rate, speed)
            if self.six_axis.settled and self._own_is_better(imu, given):
                self._record(imu.t, (self.six_axis.roll, self.six_axis.pitch), speed * yaw_rate, fused=False)
                self._imu_time = self.roll_time = imu.t
                return
        if imu.roll is not None:
            if self.fused or not self.roll_heard(imu.t):
                self._record(imu.t, given, speed * yaw_rate, fused=True)
                self.roll_time, self._imu_time = imu.t, self._imu_time if stand_in else imu.t
            self._fused_time = self._fused_time if stand_in else imu.t
        elif imu.pitch is not None and not self.roll_heard(imu.t):
            self._angles.add(imu.t, (-self._revisions, given[1] - self.levelling.pitch_zero))
            self.latest_time = self._angles.latest_time

    def survey(self, stamp: float, x: float, y: float, height: float, heading: float) -> Stretch | None:
        """Takes a place on the ground; gives each stretch of them when it is complete."""
        self._stretch.append((x, y, math.cos(heading), math.sin(heading), *self._readings.at(stamp)))
        if math.dist((x, y), self._stretch[0][:2]) < _STRETCH:
            del self._stretch[1:-100]
            return None
        _, _, *means = (sum(column) / len(column) for column in zip(*self._stretch, strict=True))
        stretch, self._stretch = Stretch(x, y, height, *means), []
        return stretch

    def level(self, stretch: Stretch) -> None:
        self._revisions -= self.levelling.add(stretch)

    def unlearn(self, earlier: Levelling) -> None:
        self.levelling, self._stretch = self.levelling.resume(earlier), []
        self.switch_time = self.latest_time

    def invert(self, roll: bool, pitch: bool) -> None:
        self.signs = (self.signs[0] * (-1) ** roll, self.signs[1] * (-1) ** pitch)
        self._start_levelling()

    def _own_is_better(self, imu: Inertial, given: tuple[float, float]) -> bool:
        """A fused attitude is kept while it agrees: a good one is better than ours, and a poor one strays."""
        if imu.roll is None:
            return self.outvoted or imu.t - self._fused_time > SILENCE
        # Our own pitch is the less sure, as wheels spin and lock.
        difference = complex(given[0] - self.six_axis.roll, (given[1] - self.six_axis.pitch) / 3)
        share = min(max(imu.t - self.latest_time, 0.0) / _DISAGREEMENT_TIME, 0.1)
        self._disagreement += share * (difference - self._disagreement)
        self.outvoted |= self.six_axis.lively and abs(self._disagreement) > _DISAGREEMENT
        return self.outvoted

    def _start_levelling(self) -> None:
        self.levelling, self._stretch = Levelling(self._settings, self.fused), []
        self.switch_time = self.latest_time

    def _record(self, t: float, angles: tuple[float, float], acceleration: float, fused: bool) -> None:
        if fused != self.fused:
            self.fused = fused
            self._start_levelling()
        if t - self.latest_time >= SILENCE:
            self._known_since = t + 0.05
        levelling = self.levelling
        cornering = levelling.corner(clip(t - self.latest_time, 0.0, SILENCE), acceleration)
        self._readings.add(t, angles + cornering[1:])
        roll = levelling.mast_roll(angles[0] - levelling.roll_zero - cornering[0], cornering[-1])
        self._angles.add(t, (roll - self._revisions, angles[1] - levelling.pitch_zero))
        self.latest_time = self._angles.latest_time


def lever_arm(antenna: tuple[float, float, float], roll: float, pitch: float) -> tuple[float, float, float]:
    """The antenna from the controlled point, on the level: forward, left and up."""
    left, up = rotate(antenna[1], antenna[2], roll)
    up, forward = rotate(up, antenna[0], pitch)
    return forward, left, up
