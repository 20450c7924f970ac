"""The zeros and signs of roll and pitch, and cornering taken for roll, from the shape of the ground.

Altitude, roll and pitch all describe one smooth surface, which is the same whichever way it is crossed. It
is taken as a Gaussian process, so what no surface can explain is left to the sensor:

    sign·roll = ground's + roll₀ + f + k·c        ḟ = (c − f)/cornering_time        c = atan(u·r/g)

k·c is the body's true lean. The mast plays no part here, so it cannot be blamed for a false roll.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky, solve_triangular
from scipy.signal import lfilter

from off_road_tracking.config import Config
from off_road_tracking.maths import GRAVITY, Array
from off_road_tracking.tuning.fitting import Estimate
from off_road_tracking.tuning.signals import Series, Signals

_STEP = 0.05  # s
_STRETCH = 1.5  # m, over which readings are averaged
_PIECE, _MOST_PIECES, _FEWEST = 250, 6, 10  # stretches on one surface; surfaces; stretches that say anything
_LENGTHS = (10.0, 1.5)  # m, over which the gradient changes on hills, and on bumps
_UNDULATIONS = tuple(
    itertools.product((0.001, 0.01, 0.05), (0.003, 0.008, 0.02))
)  # of each; the likeliest is taken
_STEEPEST = 0.3  # of that plane
_HEIGHT_NOISE, _HEIGHT_TIME = 0.02, 10.0  # m, both white and wandering over so many seconds
_LEAST_BUMPS = 0.002  # rad
_PRIORS = (0.2, 0.2, 0.05)  # of roll₀, pitch₀ and k
_RATES = np.r_[0.0, np.geomspace(0.01, 2.0, 120)]  # one over the cornering time
_SLOWEST_RATE = 0.025
_DECISIVE = 25.0  # of twice the log likelihood


class _Piece(NamedTuple):
    """Whitened: the data's three parts, the three sensor errors' effects, and the false roll by rate."""

    height: Array
    roll: Array
    pitch: Array
    effects: Array
    false_roll: Array
    log_determinant: float


def false_roll(signals: Signals, t: Array, cornering_time: float) -> Array:
    grid, cornering = _cornering(signals)
    return np.interp(t, grid, _lagged(cornering, 1 / cornering_time if cornering_time else 0.0))


def corrected(signals: Signals, config: Config) -> dict[str, Series]:
    """The signals with roll and pitch as these settings correct them, but for their lag."""
    result, imu, fused = dict(signals), config.imu, "six_axis" not in signals
    for name, sign, zero in (
        ("roll", imu.roll_sign, imu.roll_zero),
        ("pitch", imu.pitch_sign, imu.pitch_zero),
    ):
        if name in signals:
            t, angle = signals[name]
            angle = (sign if fused else 1) * angle - zero
            if name == "roll" and fused and "cornering" in signals:
                angle = angle - false_roll(signals, t, imu.cornering_time)
            result[name] = Series(t, angle)
    return result


def identify_attitude(signals: Signals, config: Config) -> dict[str, Estimate]:
    if not {"x", "altitude", "roll", "pitch", "cornering", "yaw"} <= signals.keys():
        return {}
    fused, stretches = "six_axis" not in signals, _Stretches(signals, config)
    if not stretches.pieces:
        return {}
    stated = (config.imu.roll_sign, config.imu.pitch_sign) if fused else (1, 1)
    fits = {}
    for undulation in _UNDULATIONS:
        pieces = [stretches.whitened(piece, undulation) for piece in stretches.pieces]
        for signs in itertools.product((1, -1), repeat=2) if fused else [stated]:
            fits[undulation, signs] = _fit(pieces, signs, len(_RATES) if fused else 1)

    def misfit(key: tuple[tuple[float, float], tuple[int, ...]]) -> float:
        flips = sum(sign != first for sign, first in zip(key[1], stated, strict=True))
        return float(fits[key][0].min()) + _DECISIVE * flips

    best = min(fits, key=misfit)
    misfits, errors, sigmas = fits[best]
    found = {}
    for axis, name in enumerate(("roll_sign", "pitch_sign") if fused else ()):
        other = min(float(fit[0].min()) for key, fit in fits.items() if key[1][axis] != best[1][axis])
        if other - misfits.min() > _DECISIVE:
            found[name] = Estimate(best[1][axis], 0.0)
    weights = np.exp((misfits.min() - misfits) / 2)
    weights /= weights.sum()
    if fused:
        rate = float(weights @ _RATES)
        sigma = math.sqrt(weights @ (_RATES - rate) ** 2)
        if rate > _SLOWEST_RATE and misfits[0] - misfits.min() > _DECISIVE:
            found["cornering_time"] = Estimate(1 / rate, sigma / rate**2)
        elif rate + 2 * sigma < 2 * _SLOWEST_RATE:
            found["cornering_time"], weights = Estimate(0.0, 0.0), np.eye(len(weights))[0]
    for name, values, sigma in zip(("roll_zero", "pitch_zero"), errors, sigmas, strict=False):
        mean = float(weights @ values)
        found[name] = Estimate(mean, math.sqrt(sigma**2 + weights @ (values - mean) ** 2))
    return found


def _fit(pieces: list[_Piece], signs: tuple[int, ...], rates: int) -> tuple[Array, Array, Array]:
    """For each rate, −2·ln likelihood and the three errors; and those errors' deviations."""
    effects = np.vstack([piece.effects for piece in pieces])
    data = np.concatenate([piece.height + signs[0] * piece.roll + signs[1] * piece.pitch for piece in pieces])
    left = data[:, None] - np.vstack([piece.false_roll[:, :rates] for piece in pieces])
    covariance, scores = (
        np.linalg.inv(effects.T @ effects + np.diag(np.power(_PRIORS, -2.0))),
        effects.T @ left,
    )
    errors = covariance @ scores
    squares = np.sum(left**2, axis=0) - np.sum(scores * errors, axis=0)
    # Where even the best surface fits badly, everything is that much less sure.
    excess = max(float(squares.min()) / len(data), 1.0)
    misfits = (
        (squares - squares.min()) / excess + squares.min() + sum(piece.log_determinant for piece in pieces)
    )
    return misfits, errors, np.sqrt(excess * covariance.diagonal())


class _Stretches:
    def __init__(self, signals: Signals, config: Config) -> None:
        t, cornering = _cornering(signals)
        place = np.interp(t, *signals["x"]) + 1j * np.interp(t, *signals["y"])
        yaw_times = signals["yaw"].t
        known = yaw_times[np.minimum(np.searchsorted(yaw_times, t), len(yaw_times) - 1)] - t < 1.0
        known &= (yaw_times[0] < t) & (t < yaw_times[-1])
        travel = np.cumsum(np.abs(np.interp(t, *signals["ground_speed"])) * _STEP * known)
        _, self._index = np.unique((travel[known] // _STRETCH).astype(int), return_inverse=True)
        self._known, self._counts = known, np.bincount(self._index)
        self.t, self.x, self.y = self._mean(t), self._mean(place.real), self._mean(place.imag)
        yaw = np.interp(t, yaw_times, np.unwrap(signals["yaw"].values))
        self.cos, self.sin = self._mean(np.cos(yaw)), self._mean(np.sin(yaw))
        self.height, self.cornering = self._mean(np.interp(t, *signals["altitude"])), self._mean(cornering)
        self.roll, self.pitch = (
            self._mean(np.interp(t + config.imu.attitude_lag, *signals[name])) for name in ("roll", "pitch")
        )
        self.false_roll = np.column_stack([self._mean(_lagged(cornering, rate)) for rate in _RATES])
        count = len(self.t)
        pieces = np.array_split(np.arange(count), math.ceil(count / _PIECE)) if count >= _FEWEST else []
        # Those that face the most ways.
        pieces.sort(key=lambda piece: abs(self.cos[piece].mean() + 1j * self.sin[piece].mean()))
        self.pieces = pieces[:_MOST_PIECES]

    def whitened(self, piece: NDArray[np.intp], undulation: tuple[float, float]) -> _Piece:
        count, pitch, roll = len(piece), self.pitch[piece], self.roll[piece]
        x, y, cos, sin = self.x[piece], self.y[piece], self.cos[piece], self.sin[piece]
        x, y, nothing, ones = (
            np.tile(x - x.mean(), 3),
            np.tile(y - y.mean(), 3),
            np.zeros(count),
            np.ones(count),
        )
        # Each reading is the height, or the gradient along some direction.
        level, east, north = (
            np.r_[ones, nothing, nothing],
            np.r_[nothing, -sin, -cos],
            np.r_[nothing, cos, -sin],
        )
        plane = np.column_stack((_STEEPEST * (level * x + east), _STEEPEST * (level * y + north), level))
        covariance = plane @ plane.T
        for size, length in zip(undulation, _LENGTHS, strict=True):
            dx, dy, height = (x[:, None] - x) / length, (y[:, None] - y) / length, length * level
            first, second = (
                height[:, None] - east[:, None] * dx - north[:, None] * dy,
                height + east * dx + north * dy,
            )
            bell = np.tile(np.exp(-(dx[:count, :count] ** 2 + dy[:count, :count] ** 2) / 2), (3, 3))
            covariance += size**2 * (first * second + np.outer(east, east) + np.outer(north, north)) * bell
        wander = np.exp(-np.abs(self.t[piece][:, None] - self.t[piece]) / _HEIGHT_TIME)
        covariance[:count, :count] += _HEIGHT_NOISE**2 * (wander + np.eye(count))
        # What is shorter than a stretch, and the body's own rocking.
        bumps = max(float(np.median(np.abs(np.diff(np.r_[roll, pitch], 2)))) / 2.0, _LEAST_BUMPS)
        covariance[count:, count:] += bumps**2 * np.eye(2 * count)
        factor = cholesky(covariance, lower=True)

        def white(*parts: Array) -> Array:
            return np.asarray(solve_triangular(factor, np.concatenate(parts), lower=True))

        blank, lagged = np.zeros((count, len(_RATES))), self.false_roll[piece]
        effects = (
            (nothing, ones, nothing),
            (nothing, nothing, ones),
            (nothing, self.cornering[piece], nothing),
        )
        # Angles are not quite gradients. The difference is taken from pitch, which cornering leaves alone.
        steepness = 1 + 2 / 3 * float(np.var(pitch))
        return _Piece(
            white(self.height[piece] - self.height[piece].mean(), nothing, nothing),
            white(nothing, steepness * roll, nothing),
            white(nothing, nothing, np.tan(pitch)),
            np.column_stack([white(*parts) for parts in effects]),
            white(blank, steepness * lagged, blank),
            2 * float(np.log(factor.diagonal()).sum()),
        )

    def _mean(self, values: Array) -> Array:
        return np.asarray(np.bincount(self._index, values[self._known]) / self._counts)


def _cornering(signals: Signals) -> tuple[Array, Array]:
    times, accelerations = signals["cornering"]
    t = np.arange(times[0], times[-1], _STEP)
    return t, np.arctan(np.interp(t, times, accelerations) / GRAVITY)


def _lagged(cornering: Array, rate: float) -> Array:
    share = -math.expm1(-rate * _STEP)
    return np.asarray(lfilter([share], [1.0, share - 1], cornering))
