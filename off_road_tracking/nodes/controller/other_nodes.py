"""Holds and speed limits from other nodes, Nav2's among them."""

import math
from dataclasses import replace
from functools import partial

from off_road_tracking.config.wiring import listed
from off_road_tracking.control.limits import Limits
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.nav2 import require_messages

_MONITOR = "Nav2's collision monitor"


class OtherNodes:
    def __init__(self, node: StackNode, limits: Limits) -> None:
        self._node, self._limits = node, limits
        self._speed_limit: Message | None = None
        self._monitor: Message | None = None
        config = node.config
        require_messages(config)
        for name in listed(config.topics.holds):
            node.listen_for_orders(replace(topics.HOLD, name=name), partial(self._take_hold, name))
        for name in listed(config.topics.max_speeds):
            node.listen_for_orders(replace(topics.MAX_SPEED, name=name), partial(self._take_speed, name))
        if config.nav2.speed_limit:
            node.listen_for_orders(topics.NAV2_SPEED_LIMIT, self._take_speed_limit)
        if config.nav2.collision_monitor:
            node.listen_for_orders(topics.NAV2_COLLISION_MONITOR, self._take_monitor)

    def refresh(self) -> None:
        """Nav2's limits depend on the settings."""
        config, limits = self._node.config, self._limits
        if limit := self._speed_limit:
            speed = limit.speed_limit * (config.speed.cruise / 100 if limit.percentage else 1.0)
            limits.set_speed("Nav2's speed limit", _limit(speed) if speed else None)  # 0 is its word for none
        if state := self._monitor:
            limits.set_hold(_MONITOR, state.action_type == state.STOP)
            slows = state.action_type not in (state.DO_NOTHING, state.STOP)
            limits.set_speed(_MONITOR, config.nav2.slow_speed if slows else None, downstream=True)

    def _take_hold(self, name: str, message: Message) -> None:
        self._limits.set_hold(self._node.resolve_topic_name(name), message.data)

    def _take_speed(self, name: str, message: Message) -> None:
        self._limits.set_speed(self._node.resolve_topic_name(name), _limit(message.data))

    def _take_speed_limit(self, message: Message) -> None:
        self._speed_limit = message
        self.refresh()

    def _take_monitor(self, message: Message) -> None:
        self._monitor = message
        self.refresh()


def _limit(speed: float) -> float | None:
    """What is not a number lifts nothing: its sender is in trouble, so the vehicle waits."""
    return 0.0 if math.isnan(speed) else None if speed < 0 else speed
