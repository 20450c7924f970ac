"""When a vehicle that stopped for want of RTK may drive on by itself."""

from off_road_tracking.config import Config
from off_road_tracking.messages import Situation
from off_road_tracking.reasons import Reason

_STEADY = 3.0  # s of good fixes at rest, so that a flickering fix does not start and stop the vehicle
_NEAR_THE_LINE = 0.5  # m; farther off, someone should look first
_SAME_PLACE = 2.0  # m along the path in one step; beyond this, the path or the position has changed


def is_rtk_outage(reason: Reason) -> bool:
    """Fixes that are missing or coarse. A position that jumps is another matter."""
    return reason.code in ("fix_lost", "fix_float", "shadow_too_long")


class Resumption:
    """One wait for RTK. Any other cause to stop ends it for good."""

    def __init__(self, t: float) -> None:
        self.abandoned = False
        self._stopped = self._unsettled = t
        self._s: float | None = None

    def time_left(self, config: Config, t: float) -> float:
        return self._stopped + config.safety.resume_within - t

    def is_due(
        self,
        config: Config,
        t: float,
        situation: Situation,
        objection: Reason,
        line_error: float,
        at_rest: bool,
    ) -> bool:
        match = situation.match
        if match is None or (objection and not is_rtk_outage(objection)) or self.time_left(config, t) <= 0:
            self.abandoned = True
            return False
        moved, self._s = self._s is not None and abs(match.s - self._s) > _SAME_PLACE, match.s
        if objection or not at_rest:
            self._unsettled = t
        due = t - self._unsettled >= _STEADY
        self.abandoned |= moved or (due and abs(line_error) > _NEAR_THE_LINE)
        return due and not self.abandoned
