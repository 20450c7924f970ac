"""Least squares over many windows, with uncertainties that allow for correlated and uneven noise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import least_squares

from off_road_tracking.maths import Array
from off_road_tracking.tuning.signals import Mask

_ORDER = 4  # of the autoregression that whitens the errors
_ROUNDS = 3


class Parameter(NamedTuple):
    """What is believed before the drive is seen."""

    value: float
    sigma: float
    low: float = -np.inf
    high: float = np.inf


class Errors(NamedTuple):
    """One sensor's readings less the model's, with the axes of `Windows`."""

    values: Array
    real: Mask
    floor: float  # no reading is trusted beyond this


class Estimate(NamedTuple):
    value: float
    sigma: float


Trials: TypeAlias = Mapping[str, Array]  # each parameter as a column, one row for each trial set
Model: TypeAlias = Callable[[Trials], Sequence[Errors]]


@dataclass(frozen=True)
class Fit:
    values: dict[str, float]
    covariance: Array
    errors: Sequence[Errors]

    def __getitem__(self, name: str) -> Estimate:
        return self.derived(lambda values: values[name])

    def derived(self, function: Callable[[Mapping[str, float]], float]) -> Estimate:
        """A function of the parameters, with the uncertainty that it inherits."""
        value = function(self.values)
        slope = np.array(
            [function({**self.values, name: at + 1e-5}) - value for name, at in self.values.items()]
        )
        return Estimate(value, float(np.sqrt(slope @ self.covariance @ slope)) / 1e-5)


def fit(model: Model, parameters: Mapping[str, Parameter], start: Mapping[str, float] | None = None) -> Fit:
    prior, sigma, low, high = np.array(list(parameters.values())).T
    # The search runs in standard deviations, with the prior at 1: scipy sizes its first step by the
    # distance from 0.
    origin = prior - sigma
    first = np.array([(start or {}).get(name, parameter.value) for name, parameter in parameters.items()])
    point = (np.clip(first, low + 1e-9, high - 1e-9) - origin) / sigma
    nudges = np.vstack([np.zeros(len(point)), 1e-5 * np.eye(len(point))])
    latest: dict[bytes, Sequence[Errors]] = {}

    def errors(at: Array) -> Sequence[Errors]:
        """At the point and beside it along each axis, since all at once cost little more than one."""
        if at.tobytes() not in latest:
            latest.clear()
            columns = (origin + sigma * (at + nudges)).T[:, :, None]
            latest[at.tobytes()] = model(dict(zip(parameters, columns, strict=True)))
        return latest[at.tobytes()]

    def whitened(at: Array) -> tuple[Array, Array]:
        """The errors by sample and window, and their slopes by sample, window and parameter."""
        white = np.concatenate([each(group) for each, group in zip(whiteners, errors(at), strict=True)])
        return white[:, 0], (white[:, 1:] - white[:, :1]).transpose(0, 2, 1) / 1e-5

    for round_number in range(_ROUNDS):
        # At first the errors are the wrong guess's, and say nothing of the noise.
        whiteners = [_whitener(group, _ORDER if round_number else 0) for group in errors(point)]
        point = least_squares(
            lambda at: np.r_[whitened(at)[0].ravel(), at - 1],
            point,
            lambda at: np.vstack([whitened(at)[1].reshape(-1, len(at)), np.eye(len(at))]),
            ((low - origin) / sigma, (high - origin) / sigma),
            x_scale="jac",
            ftol=1e-4,
            max_nfev=25,
        ).x
    covariance = _covariance(*whitened(point)) * np.outer(sigma, sigma)
    return Fit(
        dict(zip(parameters, (origin + sigma * point).tolist(), strict=True)), covariance, errors(point)
    )


def window_rms(values: Array, real: Mask) -> Array:
    return np.sqrt(np.sum(values**2 * real, axis=0) / np.maximum(np.sum(real, axis=0), 1))


def _whitener(errors: Errors, order: int) -> Callable[[Errors], Array]:
    """A filter that leaves errors independent and of unit size. A window that fits badly counts for less."""
    order = min(order, len(errors.real) // 4)
    real = errors.real[order:]

    def lagged(values: Array) -> list[Array]:
        return [values[order - lag : len(values) - lag] for lag in range(order + 1)]

    def size(values: Array, floor: float) -> Array:
        rms = window_rms(values, real)
        filled = real.any(axis=0)
        return np.hypot(np.maximum(rms, np.median(rms[filled]) if filled.any() else 0.0), floor)

    history = lagged(errors.values[:, :1])
    weight = real / size(history[0], errors.floor)
    table = np.array([(past * weight).ravel() for past in history])
    moments = table @ table.T + (errors.floor**2 * np.sum(weight**2) + 1e-12) * np.eye(order + 1)
    taps = np.r_[1.0, -np.linalg.solve(moments[1:, 1:], moments[1:, 0])]

    def filtered(values: Array) -> Array:
        return sum((tap * past for tap, past in zip(taps, lagged(values), strict=True)), np.zeros(1))

    scale = real / size(filtered(errors.values[:, :1]), errors.floor * float(np.linalg.norm(taps)))
    return lambda other: filtered(other.values) * scale


def _covariance(errors: Array, slopes: Array) -> Array:
    """What the noise explains, and on top of it how much the windows disagree with each other."""
    count, size = slopes.shape[1:]
    flat = slopes.reshape(-1, size)
    noise = np.linalg.inv(flat.T @ flat + np.eye(size))
    influences = np.einsum("nw,nwp->wp", errors, slopes) @ noise
    influences -= influences.mean(axis=0)
    return noise + influences.T @ influences * count / max(count - 1, 1)
