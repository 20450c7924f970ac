"""Learns the zeros of roll and pitch, and how much cornering a fused IMU takes for roll.

The ground's gradient stays where it is as the vehicle turns, and the sensor's errors turn with it. So a
Kalman filter on the gradient G, fed by roll, pitch and the fixes' altitude, tells them apart:

    tan(roll − roll₀ − f − k·(c + G·left)) = G·left·cos pitch        tan(pitch − pitch₀) = −G·forward
    ḣ = G·v        ḟ = a·(c − f)        c = atan(u·r/g)

f is the false roll, a is one over `imu.cornering_time`, and k is how far a side force leans the body on
its springs.
"""

import copy
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from off_road_tracking.config.hardware import ImuSettings
from off_road_tracking.maths import GRAVITY, Array, clip, identity, limit, solve

EAST, NORTH, HEIGHT, ROLL_ZERO, PITCH_ZERO, RATE, LEAN = range(7)
_FIRST_SIGMAS = (0.3, 0.3, 1e4, 0.015, 0.03, 0.15, 0.07)
_DRIFTS = (0.006, 3e-5, 3e-5, 2e-4, 0.0)  # per √m, from the height on
_UNDULATION = (0.0015, 0.004, 0.03)  # of the gradient per √m: the least, the first and the most
_RECENT, _HINDSIGHT = 8, 1.5  # so many stretches are taken again when the undulation has grown so many times
_BUMPS, _HEIGHT_SIGMA = 0.008, 0.025  # rad and m, over a stretch
_NOISES = np.diag(np.square((_BUMPS, _BUMPS, _HEIGHT_SIGMA)))
_SIGNIFICANT = 3.5  # standard deviations; a smaller correction is not applied
_LIKELY = 1.5  # the same for the lean, which most machines have, and whose correction is small
_SLOWEST_RATE = 0.04  # 1/s
_LARGEST_CORRECTION = 0.15  # rad
_PIVOT = 0.3  # of the antenna's height: a body or a cab leans about an axis well above the ground
_CORRECTION_RATE = 0.002  # rad a metre, so that the controlled point does not jump


class Stretch(NamedTuple):
    """A metre or two of the drive: where it ends, and the means over it."""

    x: float
    y: float
    height: float
    cos: float  # of the heading
    sin: float
    roll: float  # as read, but for the sign
    pitch: float
    false_roll: float  # f is this + by_rate·a
    by_rate: float
    cornering: float


class _Step(NamedTuple):
    """A stretch as it was taken, with the filter before it."""

    stretch: Stretch
    move: tuple[float, float]  # east and north
    undulation: float
    state: Array
    covariance: Array


class Levelling:
    def __init__(self, imu: ImuSettings, fused: bool) -> None:
        rate = 1 / imu.cornering_time if fused and imu.cornering_time else 0.0
        self._stated = np.array((0.0, 0.0, 0.0, imu.roll_zero, imu.pitch_zero, rate, 0.0))
        self.state = self._stated.copy()
        self._covariance = np.diag(np.square(_FIRST_SIGMAS))
        self._covariance[RATE, RATE] *= fused
        self.roll_zero, self.pitch_zero, self.rate = imu.roll_zero, imu.pitch_zero, rate  # as applied
        self._lean = 0.0  # k, as applied
        self._rate = rate  # as estimated
        self._applied_roll = self._false_roll = self._by_rate = 0.0
        self._undulation = _UNDULATION[1]
        self._last: Stretch | None = None
        self._recent: deque[_Step] = deque(maxlen=_RECENT)

    def copied(self) -> "Levelling":
        """Its arrays are replaced, never changed, so they can be shared."""
        twin = copy.copy(self)
        twin._recent = deque(maxlen=_RECENT)
        return twin

    def resume(self, earlier: "Levelling") -> "Levelling":
        """What `earlier` knew of the sensor, here and now, on ground that is not known yet."""
        twin = earlier.copied()
        twin._applied_roll, twin._false_roll, twin._by_rate = (
            self._applied_roll,
            self._false_roll,
            self._by_rate,
        )
        twin._last, twin._covariance = None, earlier._covariance.copy()
        twin._covariance[:ROLL_ZERO] = twin._covariance[:, :ROLL_ZERO] = 0.0
        twin._covariance[:ROLL_ZERO, :ROLL_ZERO] = np.diag(np.square(_FIRST_SIGMAS[:ROLL_ZERO]))
        return twin

    def sigma(self, index: int) -> float:
        return math.sqrt(max(self._covariance.item(index, index), 0.0))

    def corner(self, dt: float, acceleration: float) -> tuple[float, float, float, float]:
        """Takes the sideways acceleration. Gives the false roll, and a `Stretch`'s last three fields."""
        cornering = math.atan(acceleration / GRAVITY)
        self._applied_roll += min(self.rate * dt, 1.0) * (cornering - self._applied_roll)
        self._by_rate += dt * (cornering - self._false_roll) - min(self._rate * dt, 1.0) * self._by_rate
        self._false_roll += min(self._rate * dt, 1.0) * (cornering - self._false_roll)
        return self._applied_roll, self._false_roll - self._rate * self._by_rate, self._by_rate, cornering

    def mast_roll(self, roll: float, cornering: float) -> float:
        """That of a line from the ground to the antenna, given the sensor's true `roll`."""
        return roll - _PIVOT * self._lean / (1 + self._lean) * (roll + cornering)

    def add(self, stretch: Stretch) -> float:
        """Gives by how much the false roll is revised. Unlike the other corrections, it changes at once."""
        false_roll = self._applied_roll
        last, self._last = self._last or stretch, stretch
        move = (stretch.x - last.x, stretch.y - last.y)
        surprise = self._take(stretch, move, self._undulation)
        # Ground that curves more than was thought must not be taken for an error of the sensor.
        self._undulation = clip(
            self._undulation * math.exp(0.12 * min(surprise - 1, 8.0)), _UNDULATION[0], _UNDULATION[2]
        )
        if self._undulation > _HINDSIGHT * min(step.undulation for step in self._recent):
            self._retake_recent()
        self._apply(math.hypot(*move))
        return self._applied_roll - false_roll

    def _retake_recent(self) -> None:
        """A hill's foot shows only after some metres, which have by then been blamed on the sensor."""
        steps = list(self._recent)
        self._recent.clear()
        self.state, self._covariance = steps[0].state, steps[0].covariance
        for stretch, move, undulation, *_ in steps:
            self._take(stretch, move, max(undulation, self._undulation))

    def _take(self, stretch: Stretch, move: tuple[float, float], undulation: float) -> float:
        """One prediction and update. Gives the mean squared score of roll and pitch."""
        self._recent.append(_Step(stretch, move, undulation, self.state, self._covariance))
        transition = np.eye(len(self.state))
        transition[HEIGHT, :HEIGHT] = move
        drift = identity(len(self.state)) * np.square((undulation, undulation, *_DRIFTS))
        self.state = transition.dot(self.state)
        self._covariance = transition.dot(self._covariance + math.hypot(*move) * drift).dot(transition.T)

        *_, cos, sin, roll, pitch, false_roll, by_rate, cornering = stretch
        east, north, height, roll_zero, pitch_zero, rate, lean = self.state.tolist()
        across = north * cos - east * sin
        side_force = cornering + across  # over the weight
        pitch = limit(pitch - pitch_zero, 1.0)
        roll = limit(roll - roll_zero - false_roll - by_rate * rate - lean * side_force, 1.0)
        rows = np.array(
            (
                (-sin * (1 + lean), cos * (1 + lean), 0.0, 1.0, 0.0, by_rate, side_force),
                (cos, sin, 0.0, 0.0, -1.0, 0.0, 0.0),
                (0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0),
            )
        )
        innovation = np.array(
            (
                math.tan(roll) / math.cos(pitch) - across,
                -math.tan(pitch) - east * cos - north * sin,
                stretch.height - height,
            )
        )
        scores = (innovation**2 / (rows.dot(self._covariance).dot(rows.T) + _NOISES).diagonal()).tolist()
        if max(scores[:2]) > 9:
            self._covariance[[EAST, NORTH], [EAST, NORTH]] += innovation[:2] @ innovation[:2]
        if scores[2] > 16:
            self._covariance[HEIGHT, HEIGHT] += innovation[2] ** 2
        shared = rows.dot(self._covariance)
        gain = solve(shared.dot(rows.T) + _NOISES, shared).T
        self.state += gain.dot(innovation)
        covariance = self._covariance - gain.dot(shared)
        self._covariance = (covariance + covariance.T) / 2
        return float(scores[0] + scores[1]) / 2

    def _apply(self, metres: float) -> None:
        def significant(
            index: int, largest: float, least: float = 1e-4, sigmas: float = _SIGNIFICANT
        ) -> float:
            stated = self._stated.item(index)
            change, threshold = self.state.item(index) - stated, sigmas * self.sigma(index)
            share = clip(4 * (abs(change) / max(threshold, least) - 0.75), 0.0, 1.0)
            return float(stated + limit(share * change, largest))

        step = _CORRECTION_RATE * min(metres, 5.0)
        self.roll_zero += limit(significant(ROLL_ZERO, _LARGEST_CORRECTION) - self.roll_zero, step)
        self.pitch_zero += limit(significant(PITCH_ZERO, _LARGEST_CORRECTION) - self.pitch_zero, step)
        self._lean += limit(max(significant(LEAN, 0.5, sigmas=_LIKELY), 0.0) - self._lean, 10 * step)
        estimate, applied = (
            clip(float(self.state[RATE]), 0.0, 2.0),
            clip(
                significant(RATE, 2.0, _SLOWEST_RATE / 2 if self._stated[RATE] else _SLOWEST_RATE), 0.0, 2.0
            ),
        )
        self._false_roll += self._by_rate * (estimate - self._rate)
        self._applied_roll += self._by_rate * (applied - self.rate)
        self._rate, self.rate = estimate, applied
