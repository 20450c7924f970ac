"""NumPy's functions by the names of `math`: the `m` with which the models' equations serve arrays."""

from types import SimpleNamespace

import numpy as np

# NumPy has `atan` and `atan2` only from 2.0.
ARRAYS = SimpleNamespace(
    atan=np.arctan, atan2=np.arctan2, cos=np.cos, exp=np.exp, sin=np.sin, sqrt=np.sqrt, tan=np.tan
)
