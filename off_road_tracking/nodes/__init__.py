"""A module or a folder for each node. `python -m off_road_tracking.nodes.NAME` runs it."""

import os

# The matrices are tiny: BLAS threads would only spin. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
