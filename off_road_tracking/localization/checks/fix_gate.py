"""Decides which fixes to believe, and says why the others are not."""

import math
from collections import deque

from off_road_tracking.messages import Fix
from off_road_tracking.reasons import NO_REASON, Reason

_NARROWEST = 0.27  # m; a smaller step is followed, with a warning
_STAMP_ERROR = 0.08  # s
_SLOW = 0.45  # s between fixes
_LOST = Reason("fix_lost", "GNSS fixes lost: no position arrives")
_NO_ACCURACY = Reason(
    "fix_no_accuracy", "the fix states no accuracy for its position: set gnss.assumed_sigma"
)


class FixGate:
    """Looks for jumps: a filter that lags its fixes must not be cut off from them."""

    def __init__(self) -> None:
        self.used_time = -math.inf
        self.latest: Fix | None = None
        self.rejected_since: float | None = None
        self.after_shadow = False  # the vehicle has been steered on, past the usual limit, since the last fix
        self._complaint = NO_REASON
        self._intervals: deque[float] = deque(maxlen=7)
        self._interval = 0.44  # their median; until it is known, a receiver at 1 Hz must not seem lost
        self._residual = (0.0, 0.0)
        self._width = 0.0

    def arrive(self, fix: Fix, max_sigma: float) -> bool:
        """False for a fix that is repeated, out of order or too coarse."""
        if self.latest:
            if fix.t <= self.latest.t:
                return False
            self._intervals.append(min(fix.t - self.latest.t, 2.0))
            self._interval = sorted(self._intervals)[(len(self._intervals) - 1) // 2]
        self.latest = fix
        if fix.sigma <= max_sigma:
            return True
        text = f"RTK float or worse: the position is good to {fix.sigma:.2g} m, over safety.max_fix_sigma"
        self._complaint = Reason("fix_float", text) if math.isfinite(fix.sigma) else _NO_ACCURACY
        return False

    def admits(
        self,
        t: float,
        along: float,
        across: float,
        sigma: float,
        speed: float,
        drift: tuple[float, float] = (0.0, 0.0),
    ) -> bool:
        """Whether a fix this far from its prediction can be right; `sigma` covers both, but for a `drift`."""
        along, across = along - self._residual[0], across - self._residual[1]
        jump = math.hypot(
            max(abs(along) - _STAMP_ERROR * abs(speed) - drift[0], 0.0), max(abs(across) - drift[1], 0.0)
        )
        if self.rejected_since is None:
            self._width = width = max(0.12 + 5 * sigma, _NARROWEST)
        else:
            # Dead reckoning drifts, but its growing doubt must never come to cover a lasting jump.
            width = self._width + min(0.1 * (t - self.rejected_since), 0.2)
        if jump <= width:
            return True
        if self.rejected_since is None:
            self.rejected_since, self.after_shadow = t, False
        self._complaint = Reason(
            "position_jump", f"fixes rejected: the position jumped by {math.hypot(along, across):.2f} m"
        )
        return False

    def use(self, t: float, residual: tuple[float, float] = (0.0, 0.0)) -> None:
        self.used_time, self._residual = t, residual
        self.rejected_since, self._complaint, self.after_shadow = None, NO_REASON, False

    @property
    def slow(self) -> Reason:
        if self._interval < _SLOW:
            return NO_REASON
        text = f"fixes come at only {1 / self._interval:.1f} Hz: set the receiver's rate to 5 Hz or more"
        return Reason("fix_slow", text)

    def problem(self, t: float, latency: float) -> Reason:
        lost = self.latest is None or t - self.latest.t > latency + 0.1 + 2.5 * self._interval
        problem = _LOST if lost else self._complaint
        return problem.adding(self.slow) if problem and self.slow else problem
