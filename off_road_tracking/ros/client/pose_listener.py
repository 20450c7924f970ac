"""The settings and poses of a running graph, for a command that records them."""

import sys
from collections.abc import Generator

from off_road_tracking.bringup.graph import checked_namespace
from off_road_tracking.bringup.processes import Processes, require_ros
from off_road_tracking.config import Config
from off_road_tracking.config.files import parse_settings
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Pose
from off_road_tracking.wire import topics
from off_road_tracking.wire.chain import decode_situation
from off_road_tracking.wire.fields import Message

_SILENCE = 5.0  # s


def settings(namespace: str) -> Config | None:
    """The controller's, unless none is running."""
    require_ros()
    from off_road_tracking.ros.client.graph_client import GraphClient

    arrived: list[Message] = []
    with GraphClient(Processes([]), checked_namespace(namespace)) as client:
        client.watch(topics.SETTINGS, arrived.append)
        client.spin(_SILENCE, lambda: arrived)
    return Config().updated(parse_settings(arrived[-1].data)) if arrived else None


def poses(namespace: str) -> Generator[tuple[Pose, LocalFrame] | bool, None, None]:
    """Endless. Among them comes the tool's switch, each time it is sent."""
    require_ros()
    from off_road_tracking.ros.client.graph_client import GraphClient

    arrived: list[Message] = []
    with GraphClient(Processes([]), checked_namespace(namespace)) as client:
        client.watch(topics.LOCATED, arrived.append)
        client.watch(topics.TOOL_SWITCH, arrived.append)
        heard = True
        while True:
            warned, heard = not heard, client.spin(_SILENCE, lambda: arrived)
            if not (heard or warned):
                node = topics.absolute("localization", namespace)
                print(f"No pose from {node}: is the stack running, with a fix?", file=sys.stderr)
            while arrived:
                if isinstance((message := arrived.pop(0)).data, bool):
                    yield message.data
                else:
                    situation, frame = decode_situation(message)
                    yield situation.pose, frame
