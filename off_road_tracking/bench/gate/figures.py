"""A row's figures, their scatter, and when one counts as worse. All are in centimetres."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

_STANDARD_ERRORS = 2.0
# The least scatter, in cm and as a share. A few seeds can agree by chance, and machines round differently.
_MEAN_FLOOR, _LARGEST_FLOOR = (0.1, 0.05), (0.5, 0.10)
_DIGITS = 2


class Figure(NamedTuple):
    value: float  # the mean over the seeds
    scatter: float

    @classmethod
    def of(cls, values: Sequence[float], floor: tuple[float, float]) -> "Figure":
        """The scatter is that of the difference between two such means."""
        value, spread = fmean(values), float(np.std(values, ddof=1))
        scatter = max(_STANDARD_ERRORS * spread * math.sqrt(2 / len(values)), floor[0], floor[1] * value)
        return cls(round(value, _DIGITS), round(scatter, _DIGITS))

    @property
    def limit(self) -> float:
        return round(self.value + self.scatter, _DIGITS)

    def admits(self, measured: "Figure") -> bool:
        return measured.value <= self.limit

    def lowered(self, measured: "Figure") -> "Figure":
        """The better of the two. A wider scatter never raises the limit."""
        if measured.value < self.value:
            return Figure(measured.value, round(min(self.limit, measured.limit) - measured.value, _DIGITS))
        return self


class Figures(NamedTuple):
    mean: Figure
    largest: Figure

    def lowered(self, measured: "Figures") -> "Figures":
        return Figures(self.mean.lowered(measured.mean), self.largest.lowered(measured.largest))


class Run(NamedTuple):
    mean: float
    largest: float
    stop: str = ""  # why it did not finish


class Measured(NamedTuple):
    figures: Figures
    stops: tuple[str, ...]

    @classmethod
    def of(cls, runs: Sequence[Run]) -> "Measured":
        mean = Figure.of([run.mean for run in runs], _MEAN_FLOOR)
        largest = Figure.of([run.largest for run in runs], _LARGEST_FLOOR)
        return cls(Figures(mean, largest), tuple(run.stop for run in runs if run.stop))
