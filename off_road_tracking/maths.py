"""Small helpers; numpy's own are many times slower on single numbers and small arrays."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Places: TypeAlias = NDArray[np.complexfloating]  # x + iy

GRAVITY = 9.81
LATEST_TIME = 1e12  # s; a stamp beyond this, or not a number, is no time


def wrap(angle: float) -> float:
    """The same angle within ±π."""
    return math.remainder(angle, math.tau)


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def limit(value: float, bound: float) -> float:
    """`value` held within ±`bound`."""
    return -bound if value < -bound else bound if value > bound else value


def latest(known: float | None, t: float) -> float:
    """The later of two stamps, unless time has jumped back to `t`."""
    return known if known is not None and t < known < t + 1.0 else t


def rotate(x: float, y: float, angle: float) -> tuple[float, float]:
    """The vector turned counter-clockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


def soft_dead_zone(value: float, threshold: float) -> float:
    """`value`, but nothing where it is well under `threshold`."""
    return value**5 / (value**4 + threshold**4)


# As np.interp for real values, without its checks. It stands by, should numpy drop its bare routine.
interp: Callable[[ArrayLike, Array, Array], Array] = inspect.unwrap(np.interp).__globals__.get(
    "compiled_interp", np.interp
)


def interpolated(place: float, places: Array, values: Array) -> float:
    """As np.interp."""
    after = int(places.searchsorted(place, "right"))
    if not 0 < after < len(places):
        return math.nan if math.isnan(place) else values.item(-1 if after else 0)
    start, first = places.item(after - 1), values.item(after - 1)
    return float(first + (place - start) * (values.item(after) - first) / (places.item(after) - start))


# numpy does not promise to keep its bare routine, so the checked one stands by.
_solve = getattr(np.linalg, "_umath_linalg", np.linalg).solve


def solve(matrices: Array, columns: Array) -> Array:
    """As np.linalg.solve, whose checks take longer than a small system does. A singular one gives NaN."""
    solved: Array = _solve(matrices, columns)
    return solved


identity = cache(np.eye)  # read only
