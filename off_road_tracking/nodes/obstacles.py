"""The `obstacles` node. It has a process of its own, so that no cloud can delay a command."""

from dataclasses import replace
from functools import partial

from off_road_tracking.config.obstacles import Scanner
from off_road_tracking.errors import InputError, SettingError
from off_road_tracking.obstacles.marks import SILENCE
from off_road_tracking.obstacles.surroundings import Surroundings
from off_road_tracking.ros import qos
from off_road_tracking.ros.node.base import Health, StackNode
from off_road_tracking.ros.node.process import run
from off_road_tracking.ros.transport import largest_socket_buffer
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.obstacles import decode_scan, encode_obstacles
from off_road_tracking.wire.topics import Topic

_CLOUD_BYTES = 4_194_304
_SHORTEST_PERIOD = 0.04  # s between the scans of one source that are used


class ObstaclesNode(StackNode):
    def __init__(self) -> None:
        super().__init__("obstacles")
        scanners = self.config.obstacles.scanners
        if not scanners:
            raise SettingError("obstacles.topic: it names no scanner")
        self._surroundings = Surroundings([scanner.topic for scanner in scanners])
        self._refusals = dict.fromkeys(self._surroundings.sources, "")
        self._send = self.sender(topics.OBSTACLES)
        self.listen_for_situation(
            topics.MATCHED, lambda situation, _: self._surroundings.feed_situation(situation)
        )
        for scanner in scanners:
            topic = replace(topics.SCAN, name=scanner.topic)
            # Only the newest is kept, so a slow computer sees less often, and not ever later.
            self.listen(
                topic, partial(self._take_scan, topic, scanner), expected=True, profile=qos.best_effort(1)
            )

    def health(self) -> Health:
        marks = len(self._surroundings.obstacles().places)
        health = Health(errors=list(self._refusals.values()), values={"marks": marks})
        silent = any(self.now() - each.heard > SILENCE for each in self._surroundings.sources.values())
        if silent and largest_socket_buffer() < _CLOUD_BYTES:
            health.warnings.append(
                f"large clouds are lost unless net.core.rmem_max is {_CLOUD_BYTES} or more"
            )
        return health

    def _take_scan(self, topic: Topic, scanner: Scanner, message: Message) -> None:
        """A scan that is refused counts as none, so the vehicle stops."""
        try:
            scan = self.on_our_clock(topic, decode_scan(self.config.obstacles, scanner, message))
        except InputError as error:
            self._refusals[scanner.topic] = f"{scanner.topic} was refused: {error}"
            return
        self._refusals[scanner.topic] = ""
        if not 0 <= scan.t - self._surroundings.sources[scanner.topic].heard < _SHORTEST_PERIOD:
            self._surroundings.feed_scan(self.config, scan)
            self._send(encode_obstacles(self._surroundings.obstacles()))


def main() -> None:
    run(ObstaclesNode, clouds=True)


if __name__ == "__main__":
    main()
