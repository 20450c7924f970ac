"""The integral action of the `mpc` law, for whatever its model gets wrong."""

import math
from collections import deque

from off_road_tracking.maths import limit

_WINDOW, _WINDOW_PHASE = 2.0, 8.0  # s, and more over the bandwidth
_GAIN = 1.5  # over the window
_SHRUNK = 0.9  # of its peak in the window; an error that rose first may still be above where it began
_FARTHEST = 1.0  # m


class SteadyError:
    """Moves the line that the plan aims for, until the measured error has gone.

    A plain integral would wind up while joining the line, and would answer noise. So it starts only on an
    error that has lasted through a whole window and is not shrinking, and ends when it is back at zero.
    """

    def __init__(self) -> None:
        self.shift = 0.0  # to the left
        self._driven = 0.0  # s
        self._errors: deque[tuple[float, float]] = deque()

    def update(self, error: float, dt: float, bandwidth: float, saturated: bool) -> None:
        """Call while the vehicle moves. `saturated` is whether the steering can do no more."""
        self._driven += dt
        window = _WINDOW + _WINDOW_PHASE / bandwidth
        errors, since, share = self._errors, self._driven - window, _GAIN * dt / window
        if saturated or (errors and errors[-1][1] * error <= 0):
            errors.clear()
        errors.append((self._driven, error))
        while len(errors) > 1 and errors[1][0] <= since:
            errors.popleft()
        if error * self.shift > 0:
            lasting = limit(error, abs(self.shift) / share)
        elif self.shift and not saturated:
            lasting = limit(error, abs(self.shift))
        elif errors[0][0] <= since:
            sizes = [abs(each) for _, each in errors]  # all are of one sign
            least = min(sizes)
            lasting = math.copysign(least, error) * (max(least, _SHRUNK * max(sizes)) < abs(error))
        else:
            return
        self.shift = limit(self.shift - share * lasting, _FARTHEST)
