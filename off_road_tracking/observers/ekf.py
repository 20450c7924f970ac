"""The `ekf` observer. Sideslip and heading cannot be estimated apart, so the localizer holds both."""

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose, Slip


class EkfObserver:
    def __init__(self, initial: Slip) -> None:
        self._slip = initial

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        """The filter's estimate; the last one while the steering angle is unknown."""
        self._slip = pose.slip or self._slip
        return self._slip
