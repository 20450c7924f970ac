"""The tool's switch, and the line as it is with a tool."""

import math
from bisect import bisect

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.maths import clip
from off_road_tracking.messages import Match
from off_road_tracking.models.tool import blend_length, holds_implement, holds_tool, tool_share
from off_road_tracking.reasons import Reason

_THROUGHOUT = (-math.inf, math.inf)


class ToolSwitch:
    def __init__(self) -> None:
        self.on = False
        self._since = -math.inf

    def update(
        self, config: Config, t: float, match: Match | None, speed: float, moving: bool, switched: bool
    ) -> None:
        """`moving` says that the vehicle is under way or about to be. Each edge comes early by its lag.

        `switched` is the driver's switch, which counts on a pass.
        """
        edges = match.work if match else None
        if match and match.on_pass:
            edges = None if not switched else _THROUGHOUT if edges is None else edges
        if not (match and edges and moving and not match.wait):
            self.on = False
            return
        early, late = speed * config.tool.on_lag, speed * config.tool.off_lag
        # Once on, it stays on though the vehicle slows, and once off it stays off.
        early, late = (1.2 * early + 0.1, late) if self.on else (early, 1.2 * late + 0.1)
        on = any(down <= early and up > late for down, up in zip(edges[::2], edges[1::2], strict=True))
        if on and not self.on:
            self._since = t
        self.on = on

    def is_lowering(self, config: Config, t: float) -> bool:
        return self.on and 0 <= t - self._since < config.tool.on_lag


def is_down(match: Match) -> bool:
    """Whether the tool is at work here. On a path that does not say, it always is."""
    return match.work is None or bisect(match.work, 0.0) % 2 == 1


def line_error(config: Config, match: Match, line: float) -> float:
    """At the tool while that is down; otherwise at the axle, from where that should be."""
    if match.tool_error is not None and (is_down(match) or holds_implement(config, match.direction)):
        return match.tool_error - line
    tool_offset = config.tool.point[1] * holds_tool(config)
    share = (
        tool_share(np.zeros(1), match.work, blend_length(config, tool_offset)).item() if tool_offset else 0.0
    )
    return match.lateral_error - line + share * tool_offset


def allowed_shift(config: Config, match: Match, line: float) -> float:
    """How much of the axle's distance from the line is owed to an offset tool, or to a towed one."""
    shift = match.axle_shift - config.tool.point[1] * holds_tool(config)
    return clip(match.lateral_error - line, min(shift, 0.0), max(shift, 0.0)) if shift else 0.0


def warnings(config: Config) -> tuple[Reason, ...]:
    if any(config.tool.point) and not holds_tool(config):
        text = f"the {config.steering.law} law holds the axle on the line, not the tool; only mpc can"
        return (Reason("tool_not_held", text),)
    return ()
