"""How much less the filter knows after a step: the model's tables, scaled by the learnt noises."""

import math
from collections.abc import Sequence

import numpy as np

from off_road_tracking.localization.learning import DRIFTS, LEARNT, Conditions, mask
from off_road_tracking.localization.noises import NOISES, NoiseLevels
from off_road_tracking.maths import GRAVITY, Array
from off_road_tracking.models import body
from off_road_tracking.models.states import State, WhiteNoise

# While nothing tells how the vehicle is steered.
_COASTING_SLIDE = 0.02  # of the speed, per √s
_COASTING_HEADING = 0.0005  # rad per √m; such a vehicle may skid as it turns
_COASTING_TURN, _TURNS_FREELY = 0.1, 3.0  # rad/s per √s, at rest and again for each m/s up to that speed

_WANDERING = 0.1  # of the wheels' speed, per √s


class ProcessNoise:
    """What changes slowly does so with distance, so that nothing is forgotten at rest."""

    def __init__(self, table: Sequence[State], noises: Sequence[WhiteNoise]) -> None:
        self._size = len(table)
        self._kinds = [row.kind for row in table] + [noise.kind for noise in noises]
        self._powers = np.array(
            [[noise.powers.get(kind, 0.0) for noise in NOISES.values()] for kind in self._kinds]
        )
        # By the metre, by the metre times `ekf.adaptation`, by the second, and by one over the second.
        self._variances = np.zeros((len(self._kinds), 4))
        for index, row in enumerate(table):
            self._variances[index, 2 if row.timed else int(row.length == math.inf)] = row.drift**2
        self._variances[self._size :, 3] = [noise.density**2 for noise in noises]
        self._by_demand = np.square(
            [(each.density_per_g / GRAVITY, each.density_per_rate, each.floor) for each in noises]
        )
        self._masked: dict[Conditions, tuple[Array, Array]] = {}

    def learning(self, now: Conditions) -> Array:
        return self._under(now)[0]

    def over(
        self,
        dt: float,
        speed: float,
        demand: tuple[float, float],
        now: Conditions,
        noise: NoiseLevels,
        adaptation: float,
    ) -> tuple[Array, Array]:
        """The variance that each state gains, and the standard deviation of each white noise's mean.

        `demand` is the lateral acceleration that the tyres bear, and the steering's rate.
        """
        metres = abs(speed) * dt
        variances = self._under(now)[1].dot((metres, metres * adaptation, dt, 1 / dt))
        variances *= np.exp(self._powers.dot(list(noise.levels.values())))
        return variances[: self._size], np.sqrt(
            variances[self._size :] + self._by_demand.dot([each * each / dt for each in (*demand, 1.0)])
        )

    def _under(self, now: Conditions) -> tuple[Array, Array]:
        if (masked := self._masked.get(now)) is None:
            drifting = mask(DRIFTS, self._kinds, now)[:, None] * self._variances
            masked = self._masked[now] = (mask(LEARNT, self._kinds[: self._size], now), drifting)
        return masked


def add_scrubbing(drift: Array, dt: float, surplus: float) -> None:
    """`surplus` is how much faster the wheels go than the vehicle, as it turns on the spot and wanders."""
    drift[[body.X, body.Y]] += dt * (_WANDERING * surplus) ** 2


def add_coasting(drift: Array, dt: float, speed: float) -> None:
    """The yaw rate may then do anything, though the controlled point hardly slides."""
    drift[body.LATERAL_SPEED] += dt * (_COASTING_SLIDE * speed) ** 2
    drift[body.HEADING] += dt * abs(speed) * _COASTING_HEADING**2
    drift[body.YAW_RATE] += dt * (_COASTING_TURN * (1 + min(abs(speed), _TURNS_FREELY))) ** 2
