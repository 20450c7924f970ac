"""A user's own observer, behind the interface of ours."""

import math

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.messages import Match, Pose, Slip
from off_road_tracking.observers.kinematics import to_slip
from off_road_tracking.own_methods.method_input import method_input
from off_road_tracking.own_methods.own_method import OwnMethod


class OwnObserver:
    def __init__(self, method: OwnMethod, initial: Slip) -> None:
        self._method, self._slip = method, initial
        self._t = -math.inf
        method.restart()

    def update(self, config: Config, pose: Pose, match: Match | None) -> Slip:
        """It is called once for each later pose whose heading is known."""
        if pose.heading_known and pose.t > self._t:
            self._t = pose.t
            given = method_input(config, pose, match, self._slip, config.steering.lateral_offset)
            self._slip = to_slip(config, pose, np.array(self._method.angles(config, given)))
        return self._slip
