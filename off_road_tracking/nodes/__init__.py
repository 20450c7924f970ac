"""The only code that imports rclpy. A module with a `main` is one node, which wraps one stage."""

import os

# The matrices are tiny: BLAS threads would only spin. This must precede numpy's import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
