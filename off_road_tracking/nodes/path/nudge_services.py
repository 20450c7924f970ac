"""The services by which the `path` node shifts its path across the vehicle's present direction."""

from collections.abc import Mapping
from functools import partial

from off_road_tracking.errors import InputError
from off_road_tracking.path.nudge import nudged
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics

NO_NUDGE = {"path.nudge_east": 0.0, "path.nudge_north": 0.0}


class Nudging:
    def __init__(self, node: StackNode) -> None:
        self.nose: float | None = None  # the path's direction at the vehicle, while there is one
        self._node = node
        node.serve(topics.NUDGE_LEFT, partial(self._nudge, 1))
        node.serve(topics.NUDGE_RIGHT, partial(self._nudge, -1))
        node.serve(topics.RESET_NUDGE, partial(self._set, NO_NUDGE))

    def _nudge(self, side: int) -> str:
        if self.nose is None:
            raise InputError("a nudge needs a path, and a known heading")
        config = self._node.config
        return self._set(nudged(config, self.nose, side * config.path.nudge_step))

    def _set(self, settings: Mapping[str, float]) -> str:
        self._node.change_settings(settings)
        return "the path is shifted {:+.2f} m east and {:+.2f} m north".format(*settings.values())
