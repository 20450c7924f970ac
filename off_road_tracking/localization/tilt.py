"""Roll and pitch as measured, and the slope under the vehicle with the rocking smoothed away."""

import math

from transforms3d.euler import euler2mat

from off_road_tracking.localization.inputs import SILENCE
from off_road_tracking.maths import GRAVITY, limit, rotate, telling
from off_road_tracking.messages import GRAVITY_LAG
from off_road_tracking.models.series import Series

_TREND_LENGTH, _ROUGHNESS_LENGTH = 0.7, 30.0  # m
_FAINTEST_TREND = 0.12  # m/s² a metre


class Tilt:
    """`pull_forward` and `pull_left` are those of gravity."""

    def __init__(self) -> None:
        self.angles = Series()
        self.pull_forward = self.pull_left = 0.0
        self._seen = False
        self._trend = (0.0, 0.0)
        self._roughness = _FAINTEST_TREND / 2  # the usual size of the trend
        self._arm = (math.nan, 0.0, 0.0)  # the last lever arm, and its time

    @property
    def trend(self) -> tuple[float, float]:
        """The change of the pull per metre, as far as it stands out from that of the bumps."""
        size = math.hypot(*self._trend)
        share = size and telling(size, max(2.5 * self._roughness, _FAINTEST_TREND)) / size
        return share * self._trend[0], share * self._trend[1]

    def known(self, t: float) -> bool:
        return t - self.angles.latest_time < SILENCE

    def advance(self, t: float, dt: float, turn: float, metres: float) -> None:
        # The slope stays where it is as the vehicle turns on it.
        forward, left = rotate(self.pull_forward, self.pull_left, -turn)
        before = (forward, left) if self._seen else None
        if self.known(t):
            roll, pitch = self.angles.at(t)
            share = 1 - math.exp(-dt / GRAVITY_LAG) if self._seen else 1.0
            forward += share * (GRAVITY * math.sin(pitch) - forward)
            left += share * (-GRAVITY * math.sin(roll) * math.cos(pitch) - left)
            self._seen = True
        else:
            fade = math.exp(-metres / 100.0)
            forward, left = forward * fade, left * fade
        self.pull_forward, self.pull_left = forward, left
        if before:
            self._follow_trend(forward - before[0], left - before[1], turn, metres)

    def at(self, t: float) -> tuple[float, float]:
        """Roll and pitch; those of the last known slope while nothing measures them."""
        if not self.known(t):
            pitch = math.asin(limit(self.pull_forward / GRAVITY, 0.9))
            return math.asin(limit(-self.pull_left / (GRAVITY * math.cos(pitch)), 0.9)), pitch
        around = [self.angles.at(t + shift) for shift in (-0.02, 0.0, 0.02)]
        return sum(roll for roll, _ in around) / 3, sum(pitch for _, pitch in around) / 3

    def lever_arm(self, t: float, antenna: tuple[float, float, float]) -> tuple[float, float]:
        """The antenna from the controlled point, on the level: forward and left."""
        if t != self._arm[0]:
            forward, left, _ = (euler2mat(*self.at(t), 0.0) @ antenna).tolist()
            self._arm = (t, forward, left)
        return self._arm[1:]

    def _follow_trend(self, forward: float, left: float, turn: float, metres: float) -> None:
        old_forward, old_left = rotate(*self._trend, -turn)
        span = _TREND_LENGTH + metres
        self._trend = (
            (_TREND_LENGTH * old_forward + forward) / span,
            (_TREND_LENGTH * old_left + left) / span,
        )
        # Capped, so that the foot of a hill is not taken for rough ground.
        size = min(math.hypot(*self._trend), 3 * self._roughness + 0.01)
        self._roughness += (size - self._roughness) * metres / (_ROUGHNESS_LENGTH + metres)
