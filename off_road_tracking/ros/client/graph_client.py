"""A program's seat at a running graph: it calls the services and watches the topics, as an operator does."""

import itertools
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import NodeNameNonExistentError
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from off_road_tracking.bringup.graph import ROBOT
from off_road_tracking.bringup.processes import Processes
from off_road_tracking.errors import InputError
from off_road_tracking.maths import clip
from off_road_tracking.messages import Status, Truth
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.ros.transport import udp_only
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import Fields, Message
from off_road_tracking.wire.status import decode_status, decode_truth, decode_values
from off_road_tracking.wire.topics import Topic

_BACKLOG = 2000
_RESEND = 5.0  # s; a request that is sent before discovery has finished can be lost
_LONGEST_ORDER = 300.0  # s
_MEETING = 0.1  # s for a server to discover a client that has just discovered it


class GraphError(InputError):
    """A node has ended, or the graph did not do what was awaited."""


class GraphClient:
    """Messages are taken only while it waits. It joins the network of `processes`, and watches over them."""

    def __init__(self, processes: Processes, namespace: str = "") -> None:
        self.processes = processes
        self.namespace = namespace
        self.may_end: set[str] = set()  # nodes whose end is no error
        self.status = Status()
        self.on_status: Callable[[Status], None] = lambda _: None
        self.truths: list[Truth] = []
        self._context = _context(processes.network)
        self.node = rclpy.create_node(f"console_{os.getpid()}", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self._diagnostics: dict[str, Message] = {}
        if processes.specs:
            self.watch(topics.DIAGNOSTICS, self._take_diagnostics)
            self.watch(topics.STATUS, self.take_status)
            self.watch(topics.TRUTH, lambda message: self.truths.append(decode_truth(message)))

    def __enter__(self) -> "GraphClient":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def watch(self, topic: Topic, callback: Callable[[Message], None]) -> None:
        profile = qos.latched() if topic.latched else qos.best_effort(_BACKLOG)
        self.node.create_subscription(message_class(topic.type), topic.name, callback, profile)

    def sender(self, topic: Topic) -> Callable[[Fields], None]:
        publisher = self.node.create_publisher(message_class(topic.type), topic.name, qos.offered(topic))
        return lambda fields: publisher.publish(build(topic.type, fields))

    def replayer(self, topic: Topic, messages: Sequence[Fields]) -> Callable[[], None]:
        """Each call sends the next in turn, as a sensor's driver would. They are serialised only once."""
        publisher = self.node.create_publisher(message_class(topic.type), topic.name, qos.best_effort())
        turns = itertools.cycle([serialize_message(build(topic.type, fields)) for fields in messages])
        return lambda: publisher.publish(next(turns))

    def wait_until_started(self) -> None:
        """Returns once every node of a robot has reported."""
        self.wait_for(lambda: self._diagnostics.keys() >= set(ROBOT), "the nodes")

    def wait_for(self, condition: Callable[[], object], what: str, timeout: float = 90.0) -> None:
        if not self.spin(timeout, condition):
            raise GraphError(
                f"waited {timeout:g} s for {what}; the state is {self.status.state} {self.status.reason}"
            )

    def spin(self, duration: float, until: Callable[[], object] = bool) -> bool:
        """Takes messages for `duration` of real time, or `until` something holds."""
        deadline = time.monotonic() + duration
        while not until():
            for label, status in self.processes.ended().items():
                if label not in self.may_end:
                    raise GraphError(
                        f"the {label} node ended with status {status}: {self.processes.last_words(label)}"
                    )
            self._executor.spin_once(timeout_sec=clip(deadline - time.monotonic(), 1e-5, 0.05))
            if time.monotonic() > deadline:
                return bool(until())
        return True

    def drive_on(self, seconds: float) -> None:
        """Waits on the simulator's clock."""
        self.wait_for(lambda: self.truths, "the simulator")
        end = self.truths[-1].t + seconds
        self.wait_for(lambda: self.truths[-1].t >= end, f"{seconds:g} s of simulated time")

    def call(self, kind: Any, name: str, request: Any) -> Any:
        """For a request that does no harm if it arrives twice."""
        client = self._client(kind, name)
        for _ in range(6):
            self.wait_for(client.service_is_ready, f"the service {name}")
            future = client.call_async(request)
            if self.spin(_RESEND, future.done):
                return future.result()
        raise GraphError(f"the service {name} does not answer")

    def trigger(self, name: str) -> Trigger.Response:
        """Sent once, since an order such as a nudge would be obeyed twice."""
        known, client = name in self._clients, self._client(Trigger, name)
        self.wait_for(lambda: client.service_is_ready() and self._server_of(name), f"the service {name}")
        # A server drops its answer to a client that it has yet to discover. Clients are announced in order,
        # so an answer to a later one shows that this one is known.
        later = f"{self._server_of(name)}/get_parameters"
        if not known and later in self._clients:
            self.node.destroy_client(self._clients.pop(later))
        self.call(GetParameters, later, GetParameters.Request())
        future = client.call_async(Trigger.Request())
        self.wait_for(future.done, f"the answer of {name}")
        return future.result()

    def trigger_once(self, name: str, timeout: float) -> Trigger.Response | None:
        """None if nothing answers. An order is never sent twice, lest it undo a stop that came between."""
        client = self.node.create_client(Trigger, name)
        if not self.spin(timeout, client.service_is_ready):
            return None
        self.spin(_MEETING)
        future = client.call_async(Trigger.Request())
        self.spin(timeout, future.done)
        return future.result()

    def order_job(self, given: Mapping[str, str], timeout: float) -> str | None:
        """The `job` node's answer, or None if there is no such node. Its refusal is raised."""
        client = self.node.create_client(SetParametersAtomically, topics.JOB_ORDER)
        if not self.spin(timeout, client.service_is_ready):
            return None
        self.call(GetParameters, "job/get_parameters", GetParameters.Request())  # see `trigger`
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in given.items()]
        future = client.call_async(SetParametersAtomically.Request(parameters=parameters))
        if not self.spin(_LONGEST_ORDER, future.done):
            raise GraphError(f"the job node did not answer within {_LONGEST_ORDER:g} s")
        if not (result := future.result().result).successful:
            raise InputError(result.reason)
        return result.reason

    def engage(self, timeout: float = 60.0) -> None:
        """Asks until the stack is ready."""
        deadline = time.monotonic() + timeout
        while not (answer := self.trigger(topics.ENGAGE)).success:
            if time.monotonic() > deadline:
                raise GraphError(f"engage was refused: {answer.message}")
            self.spin(0.1)

    def diagnostics(self, node: str) -> tuple[str, dict[str, str]]:
        """The latest message and values of a node, by its label."""
        status = self._diagnostics.get(node)
        return (status.message, decode_values(status)) if status else ("", {})

    def _client(self, kind: Any, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        return self._clients[name]

    def _server_of(self, name: str) -> str:
        """The full name of the node that offers a service; empty until it is discovered."""
        service = self.node.resolve_service_name(name)
        for node, namespace in self.node.get_node_names_and_namespaces():
            with suppress(NodeNameNonExistentError):
                if service in dict(self.node.get_service_names_and_types_by_node(node, namespace)):
                    return f"{namespace.rstrip('/')}/{node}"
        return ""

    def _take_diagnostics(self, message: Message) -> None:
        self._diagnostics.update({status.name: status for status in message.status})

    def take_status(self, message: Message) -> None:
        self.status = decode_status(message)
        self.on_status(self.status)


def _context(network: Mapping[str, str]) -> rclpy.Context:
    # The range of discovery can be given only through the environment.
    before = dict(os.environ)
    os.environ.update(network)
    os.environ.update(udp_only(rclpy.get_rmw_implementation_identifier(), os.environ))
    try:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        return context
    finally:
        os.environ.clear()
        os.environ.update(before)
