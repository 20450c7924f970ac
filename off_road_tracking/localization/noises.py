"""The noises that differ from field to field, and are learnt from the innovations.

All are learnt in one way. With z an innovation in standard deviations, m is its running mean, scaled to a
variance of 1 while the innovations are white. A noise's level is the logarithm of a factor on its variance:

    m ← a·m + √(1 − a²)·z        level ← level + gain·(m² − threshold)

At a threshold of 1, that holds the innovations to the size that the filter expects. At a higher one the level
rests at its floor, and rises only while they keep to one side.
"""

import copy
import math
from typing import NamedTuple

from off_road_tracking.localization.kalman import GATE
from off_road_tracking.localization.sources import gyro, position, velocity, wheels
from off_road_tracking.maths import clip, limit
from off_road_tracking.models.states import Kind


class LearntNoise(NamedTuple):
    sources: tuple[str, ...]
    memory: float  # a
    gain: float
    threshold: float
    bounds: tuple[float, float]
    powers: dict[Kind, float]  # of its factor, on the drift of these kinds of state
    scales_readings: bool = False


NOISES = {
    # Bumps, ruts and a loose linkage.
    "roughness": LearntNoise(
        (gyro.NAME,),
        0.44,
        0.06,
        1.0,
        (-6.5, 7.0),
        {Kind.BUMP: 1.0, Kind.CRAB: 1.0, Kind.OFFSET: 0.9, Kind.BALANCE: 0.6},
    ),
    "speed": LearntNoise(
        (wheels.NAME, velocity.NAME), 0.0, 0.05, 1.0, (-7.0, 4.0), {Kind.ACCELERATION: 1.35}, True
    ),
    "along": LearntNoise((position.ALONG,), 0.0, 0.03, 1.0, (-3.0, 6.0), {}, True),  # a stamp's jitter
    "across": LearntNoise((position.ACROSS,), 0.0, 0.03, 1.0, (-1.5, 4.0), {}, True),
    # Fixes that fall on one side for a moment: it is sliding, or being shoved aside.
    "slide": LearntNoise(
        (position.ACROSS,), 0.59, 0.28, 3.6, (0.0, 6.0), {Kind.POSITION: 1.0, Kind.CRAB: 1.0}
    ),
    "wheelspin": LearntNoise(
        (position.ALONG,), 0.67, 0.35, 3.0, (0.0, 5.5), {Kind.WHEELSPIN: 1.0, Kind.LATENCY: 1.5}
    ),
    # If they stay there, something that was taken to be constant has changed.
    "change": LearntNoise(
        (position.ACROSS,),
        0.9,
        0.1,
        3.3,
        (0.0, 4.0),
        {
            Kind.GYRO_BIAS: 2.15,
            Kind.GYRO_SCALE: 2.9,
            Kind.CRAB: 1.0,
            Kind.OFFSET: 2.3,
            Kind.STEERING_RATIO: 2.2,
            Kind.REAR_OFFSET: 1.7,
            Kind.BALANCE: 0.8,
            Kind.LATENCY: 1.5,
        },
    ),
}
_UNTRIED = -0.4  # the roughness that is taken to last until a gyro shows otherwise
_SURPRISING = 1.0  # of the slide
_ROUGH, _LASTING = -0.1, 150  # the level from which roughness counts; and over how many readings it must last


class NoiseLevels:
    def __init__(self) -> None:
        self.levels = dict.fromkeys(NOISES, 0.0)
        self._means = dict.fromkeys(NOISES, 0.0)
        self._lasting_roughness = _UNTRIED
        self._fed: dict[str, list[tuple[str, LearntNoise]]] = {}
        for name, noise in NOISES.items():
            for source in noise.sources:
                self._fed.setdefault(source, []).append((name, noise))

    def copied(self) -> "NoiseLevels":
        twin = copy.copy(self)
        twin.levels, twin._means = dict(self.levels), dict(self._means)
        return twin

    @property
    def roughness(self) -> float:
        """Of the estimate's noise, over that on smooth ground. One surprise does not count."""
        return math.sqrt(1 + math.exp(min(self.levels["roughness"], self._lasting_roughness) - _ROUGH))

    @property
    def surprised(self) -> bool:
        return self.levels["slide"] > _SURPRISING

    def reading_factor(self, source: str) -> float:
        """On the variance that a source states."""
        return math.exp(
            sum([self.levels[name] for name, noise in self._fed.get(source, ()) if noise.scales_readings])
        )

    def add(self, source: str, score: float) -> None:
        """`score` is an innovation in standard deviations."""
        for name, (_, memory, gain, threshold, bounds, *_) in self._fed.get(source, ()):
            mean = memory * self._means[name] + math.sqrt(1 - memory**2) * limit(score, GATE)
            level = self.levels[name] + gain * (min(mean * mean, GATE**2) - threshold)
            self._means[name], self.levels[name] = mean, clip(level, *bounds)
        if source == gyro.NAME:
            self._lasting_roughness += (self.levels["roughness"] - self._lasting_roughness) / _LASTING
