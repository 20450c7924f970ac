"""The extended Kalman filter's arithmetic."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from off_road_tracking.maths import Array
from off_road_tracking.models.states import State

GATE = 4.0  # standard deviations; a test ratio is 1 here, and a wilder reading pulls no harder


class Observation(NamedTuple):
    """One scalar measurement, linearised."""

    source: str
    innovation: float
    row: Mapping[int, float]  # the prediction's derivative, by state
    variance: float


class Correction(NamedTuple):
    """Enough of one to make another like it, for a reading of another variance."""

    covariance: Array  # of the state with the prediction
    variance: float  # of the prediction


class KalmanFilter:
    def __init__(self, table: Sequence[State]) -> None:
        self.state = [row.first for row in table]  # read only
        self.learning = np.ones(len(table))  # 0 for a state that no reading may change just now
        self.changes = 0  # counted, so that what is read out of the filter can be kept until the next
        self._covariance = np.diag([row.sigma**2 for row in table])
        self._variances = self._covariance.reshape(-1)[:: len(table) + 1]
        self._low, self._high = np.array([row.bounds for row in table]).T.copy()
        self._caps = np.square([row.cap for row in table])
        self._transition = np.eye(len(table))
        names = [row.name for row in table]
        for index, row in enumerate(table):
            if row.tied:
                self.reset(index, row.first, row.sigma, {names.index(row.tied[0]): row.tied[1]})

    def saved(self) -> tuple[list[float], Array]:
        return list(self.state), self._covariance.copy()

    def restore(self, saved: tuple[list[float], Array], kept: Sequence[int] = ()) -> None:
        """Goes back to what was `saved`, but for the states that are `kept`."""
        state, covariance, indices = list(saved[0]), saved[1].copy(), list(kept)
        covariance[indices] = covariance[:, indices] = 0.0
        covariance[np.ix_(indices, indices)] = self._covariance[np.ix_(indices, indices)]
        for index in kept:
            state[index] = self.state[index]
        self.state, self._covariance[:] = state, covariance
        self.changes += 1

    def sigma(self, index: int, other: int | None = None) -> float:
        """The standard deviation of one state, or of the sum of two."""
        entry = self._covariance.item
        variance = entry(index, index)
        if other is not None:
            variance += 2.0 * entry(index, other) + entry(other, other)
        return 0.0 if variance < 0.0 else math.sqrt(variance)

    def variance(self, row: Mapping[int, float]) -> float:
        """Of a weighted sum of states."""
        entry = self._covariance.item
        return max(sum([a * b * entry(i, j) for i, a in row.items() for j, b in row.items()]), 0.0)

    def reset(self, index: int, value: float, sigma: float, tied: Mapping[int, float] | None = None) -> None:
        """Forgets all that was known of one state. `tied` is how its error goes with those of others."""
        self.state[index] = value
        self.changes += 1
        shared, variance = self._against(tied) if tied else (0.0, 0.0)
        self._covariance[index] = self._covariance[:, index] = shared
        self._variances[index] = sigma * sigma + variance

    def shift(self, index: int, by: float) -> None:
        """For a change that is known exactly."""
        self.state[index] += by
        self.changes += 1

    def widen(self, jump: Mapping[int, float]) -> None:
        """Allows for these states having jumped together, by about these amounts either way."""
        indices, sizes = list(jump), list(jump.values())
        self._covariance[np.ix_(indices, indices)] += np.outer(sizes, sizes)
        self.changes += 1

    def predict(self, state: list[float], jacobian: Array, noise: Array, drift: Array) -> None:
        """The Jacobians are those of the leading states: by the state, and by white noises of variance 1.

        `drift` is the variance that each state gains by itself.
        """
        self.state, (moving, driving), transition = state, jacobian.shape, self._transition
        self.changes += 1
        transition[:moving, :driving] = jacobian
        covariance = transition.dot(self._covariance).dot(transition.T)
        covariance[:moving, :moving] += noise.dot(noise.T)
        covariance *= 0.5
        np.add(covariance, covariance.T.copy(), self._covariance)
        self._variances += drift * (self._variances < self._caps)

    def correct(self, observation: Observation, factor: float = 1.0, gate: float = GATE) -> Correction:
        """`factor` is on the observation's variance."""
        shared, predicted = correction = self._against(observation.row)
        innovation, variance = observation.innovation, predicted + factor * observation.variance
        weighted = variance * max(1.0, abs(innovation) / (gate * math.sqrt(variance)))
        learnt = shared * self.learning  # the gain, times `weighted`
        moved = learnt * (innovation / weighted) + np.fromiter(self.state, float, len(shared))
        self.state = np.minimum(np.maximum(moved, self._low), self._high).tolist()
        self.changes += 1
        # Joseph's form, which holds for any gain k: P − k·sᵀ − s·kᵀ + variance·k·kᵀ, where s is `shared`.
        pair = np.array((learnt, shared))
        mixing = np.array(((-variance / weighted**2, 1 / weighted), (1 / weighted, 0.0)))
        self._covariance -= pair.T.dot(mixing.dot(pair))
        return correction

    def assume(self, index: int, value: float, sigma: float, gate: float = GATE) -> None:
        """Corrects one state by what is known of it without a sensor."""
        self.correct(Observation("", value - self.state[index], {index: 1.0}, sigma * sigma), gate=gate)

    def _against(self, row: Mapping[int, float]) -> Correction:
        dense = np.zeros(len(self.state))
        for index, slope in row.items():
            dense[index] = slope
        shared = self._covariance.dot(dense)
        return Correction(shared, max(float(shared.dot(dense)), 0.0))
