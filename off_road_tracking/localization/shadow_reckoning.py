"""Dead reckoning in a known RTK shadow: how wrong it may be, and for how long it may go on.

See docs/shadows.md.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from off_road_tracking.config import Config
from off_road_tracking.localization.kalman import KalmanFilter
from off_road_tracking.messages import Pose
from off_road_tracking.models.body import HEADING, X, Y
from off_road_tracking.reasons import NO_REASON, Reason

Shaded: TypeAlias = Callable[[float, float], bool]  # whether a place in `map` is in a known shadow

# The filter's own deviation is too small on flawed machines, and knows little of a change in wheelspin.
_SIGMAS = 4.0
_SLIP_ACROSS, _SLIP_ALONG = 0.05, 0.1  # of the way from the last fix
_AT_THE_FIX = 0.15  # m that it may be wrong with fixes too, as by a lean of the mast that is yet to be learnt
_RETURN = 5.0  # s after a shadow, for the receiver to fix again


class Drift(NamedTuple):
    """Bounds on the position's error, in the vehicle's frame."""

    along: float
    across: float


def drift_bounds(kalman: KalmanFilter, moved: complex) -> Drift:
    """`moved` is the way from the last fix. A bend turns the error along it into one across the line."""
    nose = cmath.rect(1.0, kalman.state[HEADING])
    along, across = (math.sqrt(kalman.variance({X: way.real, Y: way.imag})) for way in (nose, 1j * nose))
    return Drift(
        _SIGMAS * along + _SLIP_ALONG * abs(moved),
        math.hypot(_SIGMAS * across, _AT_THE_FIX) + _SLIP_ACROSS * abs((moved / nose).imag),
    )


class Outage:
    """The time from one usable fix to the next. Once it has broken a limit, no shadow excuses it again."""

    def __init__(self, pose: Pose) -> None:
        self.fix_time = self._t = pose.fix_time
        self._start = complex(pose.x, pose.y) - cmath.rect(pose.speed * (pose.t - self._t), pose.heading)
        self._driven = 0.0
        self._shaded_at: float | None = None
        self._excusable, self._ended = True, NO_REASON

    def judged(self, config: Config, pose: Pose, kalman: KalmanFilter, shaded: Shaded, astray: bool) -> Pose:
        """`astray` says that the gyro and the steering disagree."""
        self._driven, self._t = self._driven + abs(pose.speed * (pose.t - self._t)), pose.t
        overdue = pose.t - pose.fix_time > config.safety.max_dead_reckoning
        is_shadow = pose.fix_problem.code in ("fix_lost", "fix_float") and pose.heading_known
        self._excusable &= is_shadow and not pose.doubt
        if self._excusable and shaded(pose.x, pose.y):
            self._shaded_at = pose.t
        if not self._excusable or self._shaded_at is None:
            self._excusable &= not overdue
            return pose
        drift = drift_bounds(kalman, complex(pose.x, pose.y) - self._start)
        across = drift.across + pose.drift
        self._ended = self._ended or self._limit(config, across, pose.t - self._shaded_at, astray)
        if self._ended:
            return replace(pose, fix_problem=self._ended) if overdue else pose
        problem = pose.fix_problem.adding("this is a known shadow")
        return replace(pose, fix_problem=problem, in_shadow=True, drift=across, drift_along=drift.along)

    def _limit(self, config: Config, across: float, since_shadow: float, astray: bool) -> Reason:
        safety = config.safety
        if config.localization.filter == "heading":
            text = "localization.filter heading cannot tell its error, so it does not cross a known shadow"
        elif astray:
            text = (
                "in a known shadow the gyro and the steering disagree: the vehicle slides, or one has failed"
            )
        elif not across <= safety.max_shadow_error:
            text = (
                f"after {self._driven:.0f} m in a known shadow the position may be "
                f"{safety.max_shadow_error:g} m off, which is safety.max_shadow_error"
            )
        elif self._driven > safety.max_shadow_distance:
            text = f"{self._driven:.0f} m were driven in a known shadow, which is safety.max_shadow_distance"
        elif since_shadow > _RETURN:
            text = f"there is no usable fix {_RETURN:g} s after the end of a known shadow"
        else:
            return NO_REASON
        return Reason("shadow_too_long", text)
