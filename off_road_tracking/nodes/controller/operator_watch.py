"""Whether the operator's page is still there. The controller asks, so a dead `dashboard` counts too."""

import math
import time

from off_road_tracking.config import Config
from off_road_tracking.reasons import NO_REASON, Reason
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import message_class
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics

_ABSENT = Reason("operator_absent", "the operator's page is not in touch")


class OperatorWatch:
    """In real time, even in a simulation: the operator keeps no other."""

    def __init__(self, node: StackNode) -> None:
        self._heard = -math.inf
        topic = topics.OPERATOR
        node.create_subscription(message_class(topic.type), topic.name, self._hear, qos.best_effort(1))

    def absence(self, config: Config) -> Reason:
        """The reason to pause; empty if there is none."""
        limit = config.dashboard.pause_after
        return _ABSENT if limit and time.monotonic() - self._heard > limit else NO_REASON

    def _hear(self, _: object) -> None:
        self._heard = time.monotonic()
