"""Notices a drive that does not obey: a dead motor, a slipped clutch, wheels dug in."""

from off_road_tracking.config import Config
from off_road_tracking.messages import Command
from off_road_tracking.models.catalogue import vehicle_model
from off_road_tracking.reasons import NO_REASON, Reason

_SLOWEST = 0.08  # m/s; a slower command is lost in the noise of the measured speed
_LEAST_SHARE = 0.15  # of the commanded speed
_TIMEOUT = 2.5  # s, beyond three of the drive's time constants


class DriveWatch:
    def __init__(self) -> None:
        self._commanded = 0.0
        self._moved: float | None = None  # when it last moved, or was not asked to

    def command(self, command: Command) -> None:
        self._commanded = abs(command.speed)

    def objection(self, config: Config, t: float, speed: float, overridden: bool) -> Reason:
        asked = config.actuator.sets_speed and self._commanded > _SLOWEST and not overridden
        if self._moved is None or not asked or abs(speed) > _LEAST_SHARE * self._commanded:
            self._moved = t
        if t - self._moved < _TIMEOUT + 3 * vehicle_model(config).drive_lag:
            return NO_REASON
        text = f"the vehicle does not move, though {self._commanded:.1f} m/s is commanded: is the drive on?"
        return Reason("not_moving", text)
