"""A controller that has restarted knows of no stop, so it is told to wait for a person."""

from concurrent.futures import Future

from off_road_tracking.nodes.shared.remote_calls import RemoteCalls
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics


class RestartWatch:
    """Each controller is known by its publisher of `status`."""

    def __init__(self, node: StackNode, calls: RemoteCalls) -> None:
        self.restarted = False  # since a goal last started the vehicle
        self._node, self._calls = node, calls
        self._known: set[bytes] = set()
        self._told = True
        self._status = node.resolve_topic_name(topics.STATUS.name)

    def is_settled(self) -> bool:
        """False until a new controller has confirmed the pause. Call it often: it asks again."""
        publishers = self._node.get_publishers_info_by_topic(self._status)
        present = {bytes(each.endpoint_gid) for each in publishers}
        if self._known and present - self._known:
            self.restarted, self._told = True, False
            self._node.get_logger().warning("the controller has restarted; goals wait until a person engages")
        self._known |= present
        if not self._told:
            self._calls.trigger(topics.PAUSE).add_done_callback(self._confirm)
        return self._told and bool(present)

    def _confirm(self, call: "Future[str]") -> None:
        self._told |= not call.exception()
