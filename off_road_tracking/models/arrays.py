"""What the models' equations and steps need to serve arrays."""

from collections.abc import Iterator
from itertools import repeat
from types import SimpleNamespace
from typing import Any

import numpy as np

from off_road_tracking.maths import Array

# The `m` of the equations. NumPy has `atan` and `atan2` only from 2.0.
ARRAYS = SimpleNamespace(
    atan=np.arctan, atan2=np.arctan2, cos=np.cos, exp=np.exp, sin=np.sin, sqrt=np.sqrt, tan=np.tan
)


def by_step(shape: tuple[int, ...], *terms: Any) -> Iterator[tuple[Array, ...]]:
    """Each term at each index of the first axis. All get one shape, since broadcasting is slow."""

    def stepped(term: Any) -> Any:
        if np.ndim(term) < len(shape):
            return repeat(np.full(shape[1:], term), shape[0])
        return term if term.shape == shape else np.full(shape, term)

    return zip(*map(stepped, terms), strict=True)
