"""Holds a simulator's clock until the stack has answered, so that a slow computer changes nothing."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from rcl_interfaces.srv import GetParameters

from off_road_tracking.bringup.graph import ROBOT
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Message, time_of

_PATIENCE = 2.0  # s of real time; a node that exceeds it is dead or frozen
_BRIEF = 0.02  # for such a node, until it answers again


class Peers:
    """The nodes to wait for. Call it from a thread other than the executor's."""

    def __init__(self, node: StackNode, names: Sequence[str]) -> None:
        self._clients = {name: node.create_client(GetParameters, f"{name}/get_parameters") for name in names}
        self._missing: set[str] = set()
        self._closing = node.closing

    def all_present(self) -> bool:
        return all(self._ping(name, _PATIENCE / 4) for name in self._clients)

    def catch_up(self, *names: str) -> None:
        """A node takes its messages in order, so its answer to any request shows that it has caught up."""
        for name in names:
            self._await(name, partial(self._ping, name))

    def _ping(self, name: str, wait: float) -> bool:
        client, answered = self._clients[name], threading.Event()
        future = client.call_async(GetParameters.Request())
        future.add_done_callback(lambda _: answered.set())
        if not self._patiently(answered.wait, wait):
            client.remove_pending_request(future)
        return future.done()

    def _patiently(self, wait: Callable[[float], bool], seconds: float) -> bool:
        """Waits in slices, so that the node can still shut down at once."""
        return any(wait(_BRIEF) for _ in range(round(seconds / _BRIEF)) if not self._closing.is_set())

    def _await(self, party: str, answers: Callable[[float], bool]) -> None:
        if answers(_BRIEF if party in self._missing else _PATIENCE):
            self._missing.discard(party)
        else:
            self._missing.add(party)


class Lockstep(Peers):
    """For a simulator whose fixes go through the `gnss` node."""

    def __init__(self, node: StackNode) -> None:
        self._scanning = ["obstacles"] * bool(node.config.obstacles.scanners)
        super().__init__(node, [*ROBOT, *self._scanning])
        self._missing.add("chain")
        self._chain_time = 0.0
        self._chain_moved = threading.Condition()
        node.listen(topics.SIDESLIP, self._note_chain)

    def before_fix(self) -> None:
        """Returns once the nodes that read the clock have the present time and all earlier readings."""
        self.catch_up("gnss", "localization", *self._scanning, "controller", "actuator")

    def after_fix(self, t: float) -> None:
        """Returns once the fix delivered at `t` has become a command."""
        self._await("chain", partial(self._chain_reaches, t))
        if "chain" in self._missing:
            # It may only be slow, and must not fall ever further behind the clock.
            self.catch_up("localization", "path", "observer")
        self.catch_up("controller", "actuator")

    def _chain_reaches(self, t: float, wait: float) -> bool:
        with self._chain_moved:
            return self._patiently(
                partial(self._chain_moved.wait_for, lambda: self._chain_time > t - 1e-6), wait
            )

    def _note_chain(self, message: Message) -> None:
        with self._chain_moved:
            self._chain_time = time_of(message)
            self._chain_moved.notify()
