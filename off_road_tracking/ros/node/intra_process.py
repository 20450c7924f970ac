"""What nodes that share a process hand to each other without DDS. A node alone finds nobody here."""

import time
from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

from off_road_tracking.ros.node.inbox import Inbox
from off_road_tracking.ros.node.timers import Timers
from off_road_tracking.wire.fields import Message

_LONGEST_ECHO = 200  # messages of a topic; far more than a subscription's queue holds


class Channel:
    """One topic within this process."""

    def __init__(self) -> None:
        self.has_sender = False
        self.receivers: list[Callable[..., None]] = []
        # The receivers that one subscription serves: that which the executor reads, and that of the inbox.
        self.sharing: dict[bool, list[Callable[..., None]]] = {False: [], True: []}
        self.unread: list[Any] = []  # the subscriptions that the executor does not read
        self._stamps: deque[tuple[int, int]] = deque(maxlen=_LONGEST_ECHO)

    def expect_echo(self, message: Message) -> None:
        """What is also published for other processes comes back to this one's subscriptions."""
        self._stamps.append(_stamp(message))

    def is_echo(self, message: Message) -> bool:
        return bool(self._stamps) and _stamp(message) in self._stamps


class IntraProcess:
    def __init__(self) -> None:
        self.executor: Any = None
        self.channels: defaultdict[str, Channel] = defaultdict(Channel)  # by absolute topic name
        self.inbox = Inbox()
        self.timers = Timers(time.monotonic, before=self.inbox.hand_over)
        self._waiting: deque[tuple[Channel, Message]] = deque()

    def post(self, channel: Channel, message: Message) -> None:
        """From any thread. The receivers get it in the executor's, in the order of posting."""
        if self.executor is not None:
            self._waiting.append((channel, message))
            self.executor.create_task(self._deliver)

    def _deliver(self) -> None:
        # Some executors run their newest task first, so the order is kept here.
        while self._waiting:
            channel, message = self._waiting.popleft()
            for receive in channel.receivers:
                receive(message)


def _stamp(message: Message) -> tuple[int, int]:
    return message.header.stamp.sec, message.header.stamp.nanosec


THIS_PROCESS = IntraProcess()
