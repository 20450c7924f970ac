"""A memory of the ground that was never driven."""

import numpy as np

from off_road_tracking.memory.ground_map import SAMPLE, SPACING
from off_road_tracking.memory.ground_memory import COUNTED_VISITS
from off_road_tracking.memory.store import Stored, write_memory


def write_rows(file, frame, count=1, length=60.0, north=0.0):
    """Rows to the east, 3 m apart, with slippery patches, and three visits of 8, 4 and 2 cm."""
    x, y = np.meshgrid(np.arange(0, length, SPACING), north + 3.0 * np.arange(count))
    samples, visits = np.zeros(x.size, SAMPLE), np.zeros((COUNTED_VISITS, 3))
    samples["x"], samples["y"], samples["weight"], samples["visits"] = x.ravel(), y.ravel(), 1, 3
    samples["grip"] = 0.42 + 0.3 * np.cos(x * 12 / length).ravel() * np.cos(y * 9 / length).ravel()
    samples["grip"][:8] = np.nan
    visits[:3] = [(count * length, count * length * mean, 3 * mean) for mean in (0.08, 0.04, 0.02)]
    file.parent.mkdir(exist_ok=True)
    write_memory(Stored(frame, samples, visits), file)
