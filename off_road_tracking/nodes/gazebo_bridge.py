"""Carries the topics of urdf/bridge.yaml between Gazebo and ROS, where ros_gz_bridge is not installed."""

import argparse
import json
import math
from functools import partial
from pathlib import Path

from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.node.process import own_arguments, run
from off_road_tracking.sim.engines.gazebo import bridge_file, installation
from off_road_tracking.sim.engines.gazebo.process import HostedProcess
from off_road_tracking.wire.fields import Message
from off_road_tracking.wire.topics import Topic


class GazeboBridge(StackNode):
    """Gazebo's libraries seldom load beside ROS's, so its half is a child process."""

    def __init__(self) -> None:
        parser = argparse.ArgumentParser(prog="gazebo_bridge", description=__doc__)
        parser.add_argument("file", nargs="?", type=Path, default=bridge_file.shipped())
        file = own_arguments(parser).file
        rows = bridge_file.read_rows(file)
        bridge_file.check_carried(rows, file)
        self._relay = HostedProcess(
            installation.require(installation.TRANSPORT), "relay", [json.dumps(rows)], {}
        )
        super().__init__("gazebo_bridge")
        self._senders = {}
        for index, row in enumerate(rows):
            topic = Topic(row["ros_topic_name"], row["ros_type_name"], "")
            if row["direction"] == "GZ_TO_ROS":
                self._senders[index] = self.sender(topic)
            else:
                self.listen(topic, partial(self._to_gazebo, index))
        self.repeat(self._to_ros)

    def close(self) -> None:
        self.closing.set()
        self._relay.kill()  # which ends the worker's wait
        super().close()

    def _to_gazebo(self, index: int, message: Message) -> None:
        if math.isfinite(message.data):  # or the physics would abort
            self._relay.send([index, {"data": message.data}])

    def _to_ros(self) -> None:
        index, fields = self._relay.receive()
        self._senders[index](fields)


def main() -> None:
    run(GazeboBridge)


if __name__ == "__main__":
    main()
