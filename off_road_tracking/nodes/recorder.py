"""The `recorder` node: writes all that a replay needs to a bag, and needs no rosbag2."""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial

from rclpy.serialization import serialize_message

from off_road_tracking.bags.recorder import BagRecorder
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import own_arguments, run
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.sensors import as_usual_type

_BACKLOG = 1000  # messages of one topic, while the disk is busy


class RecorderNode(StackNode):
    def __init__(self) -> None:
        parser = argparse.ArgumentParser(prog="recorder", description=__doc__)
        parser.add_argument("folder", help="the bag to write; it must not exist")
        self._folder = own_arguments(parser).folder
        super().__init__("recorder")
        self._bag = BagRecorder(self._folder, self.stated_config)
        self._counts: Counter[str] = Counter()
        self._failure = ""
        self._early: dict[str, bytes] = {}
        for topic in topics.RECORDED:
            if topic != topics.SETTINGS:
                profile = qos.latched() if topic.latched else qos.best_effort(_BACKLOG)
                keep = partial(self._keep, topic.name)
                named = topics.as_set(topic, self.config.topics)
                raw = self.create_subscription(message_class(topic.type), named.name, keep, profile, raw=True)
                self.follow_type(named, raw, partial(self._keep_converted, topic))
        self.every_real(1.0, partial(self._write, self._bag.flush))

    def reconfigured(self) -> None:
        self._write(partial(self._bag.record, self.now(), self.stated_config))

    def health(self) -> Health:
        return Health(f"recording to {self._folder}", [self._failure], values=dict(self._counts))

    def close(self) -> None:
        super().close()
        self._write(self._bag.close)

    def _write(self, writing: Callable[[], None]) -> None:
        """A full disk ends the recording, which can be read up to there, and not the node."""
        try:
            if not self._failure:
                writing()
        except OSError as error:
            self._failure = f"the recording to {self._folder} has ended: {error.strerror}"

    def _keep_converted(self, topic: topics.Topic, message: Message) -> None:
        if fields := as_usual_type(topic, message):
            self._keep(topic.name, serialize_message(build(topic.type, fields)))

    def _keep(self, name: str, data: bytes) -> None:
        # What comes before the first `/clock` waits for it, or the bag would begin in 1970.
        self._early[name] = data
        if t := self.now():
            for waiting in list(self._early):
                self._write(partial(self._bag.record_raw, t, waiting, self._early.pop(waiting)))
                self._counts[waiting] += 1


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
