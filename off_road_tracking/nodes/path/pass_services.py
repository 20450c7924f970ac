"""The `path` node's services for passes, and their picture for the page."""

import math
from functools import partial

import numpy as np

from off_road_tracking.config import SETTINGS
from off_road_tracking.field.stage import FieldStage
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics
from off_road_tracking.wire.drawing import Drawing, encode_drawing


class PassServices:
    def __init__(self, node: StackNode, stage: FieldStage) -> None:
        self._node, self._stage = node, stage
        self._send_picture = node.sender(topics.PASSES_DRAWING)
        self._shown: object = ()
        node.serve(topics.TURN_LEFT, partial(self._turn, 1))
        node.serve(topics.TURN_RIGHT, partial(self._turn, -1))
        node.serve(topics.CANCEL_TURN, lambda: stage.guided().cancel_turn())
        node.serve(topics.LINE_HERE, self._shift_to_here)

    def show(self) -> None:
        passes = self._stage.passes
        if (key := passes and (passes, passes.picture_key)) != self._shown and self._send_picture.wanted:
            self._shown = key
            self._send_picture(encode_drawing(Drawing(passes.picture() if passes else np.empty((0, 3)))))

    def _turn(self, side: int) -> str:
        return self._stage.guided().request_turn(self._node.config, side)

    def _shift_to_here(self) -> str:
        guidance, shift = self._node.config.guidance, self._stage.guided().shift_to_here()
        moved, (_, most) = shift - guidance.shift, SETTINGS["guidance.shift"].bounds or (0.0, math.inf)
        within = shift if abs(shift) <= most else math.remainder(shift, guidance.width)
        self._node.change_settings({"guidance.shift": round(within, 4)})
        return f"The passes have moved by {abs(moved):.2f} m"
