"""What every node of the stack has: time, topics and diagnostics."""

import contextlib
import dataclasses
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Situation
from off_road_tracking.reasons import Reason
from off_road_tracking.ros import qos
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.ros.node.distributions import CALLBACKS_GET_INFO, SubscriptionEventCallbacks
from off_road_tracking.ros.node.input_rates import Traffic
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.ros.node.load_watch import LoadWatch
from off_road_tracking.ros.node.parameters import ConfiguredNode
from off_road_tracking.ros.node.sequencing import OrderSequence, with_info
from off_road_tracking.wire import topics
from off_road_tracking.wire.chain import decode_situation, encode_situation
from off_road_tracking.wire.fields import Fields, Message, frame_prefix
from off_road_tracking.wire.status import ERROR, OK, WARN, encode_diagnostics
from off_road_tracking.wire.topics import Topic

_Stamped = TypeVar("_Stamped", bound=Any)

_OTHER_CLOCK = 30.0  # s; no message is this late, so its sender keeps another time
_SPEAKS_FOR_SETTINGS = "controller"  # all nodes have the same, so one is enough
_DISCOVERY_PERIOD = 0.25
_START_UP = 2.5  # s in which other nodes are still starting, and their absence is not worth a log line


@dataclass
class Health:
    """A node's own part of its diagnostics."""

    text: str = "ok"
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)


class Sender:
    """Call it with a message's fields to publish them."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._topic = topic
        self._channel = THIS_PROCESS.channels[node.resolve_topic_name(topic.name)]
        self.publisher = node.create_publisher(message_class(topic.type), topic.name, qos.offered(topic))

    @property
    def wanted(self) -> bool:
        """Whether anyone listens; what is only for display is not built otherwise."""
        return self.publisher.get_subscription_count() > 0

    def __call__(self, fields: Fields) -> None:
        if not (self._topic.latched or self._channel.receivers or self.wanted):
            return
        message, channel = build(self._topic.type, fields), self._channel
        if channel.receivers and "header" in fields and not self._topic.latched:
            THIS_PROCESS.post(channel, message)
            if self.publisher.get_subscription_count() <= len(channel.receivers):
                return
            channel.expect_echo(message)
        self.publisher.publish(message)


class SituationSender:
    """Hands the situation to the next stage: by a plain call, if that stage is in this process."""

    def __init__(self, node: Node, topic: Topic) -> None:
        self._send = Sender(node, topic)
        self._channel = THIS_PROCESS.channels[f"situation {node.resolve_topic_name(topic.name)}"]
        self._channel.has_sender = True

    def __call__(self, situation: Situation, frame: LocalFrame) -> None:
        for receive in self._channel.receivers:
            receive(situation, frame)
        if not self._channel.receivers or self._send.wanted:
            self._send(encode_situation(situation, frame))


class StackNode(ConfiguredNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.prefix = frame_prefix(self.get_namespace())
        self.sim_time: bool = self.get_parameter("use_sim_time").value is True
        self.load = LoadWatch(real_time=not self.sim_time)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._traffic: list[Traffic] = []
        self._restamped: set[str] = set()
        self._logged: set[str] = set()
        self._settled = time.monotonic() + _START_UP
        self.closing = threading.Event()
        self.workers: list[threading.Thread] = []
        self._send_diagnostics = self.sender(topics.DIAGNOSTICS)
        self.every_real(1.0, self.report)

    def health(self) -> Health:
        return Health()

    def close(self) -> None:
        """Called on the way out, while the node can still publish."""
        self.closing.set()
        for worker in self.workers:
            worker.join()

    def now(self) -> float:
        # Without `/clock` the two are the same, and rclpy's takes far longer to read.
        return self.get_clock().now().nanoseconds / 1e9 if self.sim_time else time.time()

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """On `/clock` in simulation; otherwise on the steady clock, which setting the date cannot stall."""
        if self.sim_time:
            self.create_timer(period, callback)
        else:
            self.every_real(period, callback)

    def every_real(self, period: float, callback: Callable[[], None]) -> None:
        """Nodes of one process share a timer, since waking costs more than most callbacks."""
        callbacks = THIS_PROCESS.timers[period]
        if not callbacks:
            self.create_timer(period, lambda: [call() for call in callbacks], clock=self._steady)
        callbacks.append(callback)

    def repeat(self, work: Callable[[], None]) -> None:
        """Calls `work`, which may block briefly, over and over in a thread. The node ends if it raises."""

        def loop() -> None:
            try:
                while not self.closing.is_set():
                    work()
            except Exception:
                if not self.closing.is_set():  # closing may take away what it was waiting on
                    raise

        self.workers.append(threading.Thread(target=loop, daemon=True))
        self.workers[-1].start()

    def sender(self, topic: Topic) -> Sender:
        return Sender(self, topics.as_set(topic, self.config.topics))

    def listen(
        self,
        topic: Topic,
        callback: Callable[[Message], None],
        *,
        expected: bool = False,
        profile: QoSProfile | None = None,
    ) -> Traffic:
        """Subscribes, and reports the topic's rate and age. Silence on an `expected` one is a warning."""
        topic = topics.as_set(topic, self.config.topics)
        traffic = Traffic(self.resolve_topic_name(topic.name), expected)
        if not topic.latched:
            self._traffic.append(traffic)

        def take(message: Message) -> None:
            traffic.heard(self.now())
            callback(message)

        def take_from_outside(message: Message) -> None:
            if not channel.is_echo(message):
                for receive in sharing:
                    receive(message)

        channel = THIS_PROCESS.channels[traffic.name]
        channel.receivers.append(take)
        shareable = not (profile or topic.latched or topic.other_types or THIS_PROCESS.executor)
        sharing = channel.sharing if shareable else []
        sharing.append(take)
        subscription = self.create_subscription(
            message_class(topic.type), topic.name, take_from_outside, profile or qos.requested(topic)
        )
        if len(sharing) > 1:
            # It stays in the graph for tools to see, but the executor reads only the first.
            self._subscriptions.remove(subscription)
            channel.unread.append(subscription)
        self.follow_type(topic, subscription, take)
        return traffic

    def follow_type(self, topic: Topic, subscription: Any, callback: Callable[[Message], None]) -> None:
        """Replaces `subscription` once the topic is published as one of its other types.

        A process may know a topic by only one type at a time.
        """

        name, wanted = subscription.topic_name, ""

        def look() -> None:
            nonlocal wanted
            if wanted:
                with contextlib.suppress(RuntimeError):  # until the executor has let go of the old one
                    self.create_subscription(message_class(wanted), name, callback, qos.best_effort())
                    timer.cancel()
                return
            offered = {each.topic_type for each in self.get_publishers_info_by_topic(name)}
            if topic.type in offered:
                timer.cancel()
            elif wanted := min(offered.intersection(topic.other_types), default=""):
                self.destroy_subscription(subscription)

        if topic.other_types:
            timer = self.create_timer(2 * _DISCOVERY_PERIOD, look, clock=self._steady)

    def situation_sender(self, topic: Topic) -> SituationSender:
        return SituationSender(self, topic)

    def listen_for_situation(self, topic: Topic, callback: Callable[[Situation, LocalFrame], None]) -> None:
        """From the stage before this one. If they share a process, that one must be made first."""
        name = self.resolve_topic_name(topic.name)
        channel = THIS_PROCESS.channels[f"situation {name}"]
        if not channel.has_sender:
            self.listen(topic, lambda message: callback(*decode_situation(message)), expected=True)
            return
        traffic = Traffic(name, expected=True)
        self._traffic.append(traffic)

        def take(situation: Situation, frame: LocalFrame) -> None:
            traffic.heard(self.now())
            callback(situation, frame)

        channel.receivers.append(take)

    def listen_for_orders(
        self,
        topic: Topic,
        callback: Callable[[Message], None],
        urgent: Callable[[Message], bool] = lambda _: False,
    ) -> None:
        """For a message that may be sent only once, however it is sent.

        No one quality of service both hears every publisher and loses nothing. The latched one is
        added only when needed, because other publishers warn their users about it. So an order may
        arrive twice, but never after a newer one unless it is `urgent`.
        """
        quiet = SubscriptionEventCallbacks(incompatible_qos=lambda _: None)
        sequence = OrderSequence()

        def subscribe(profile: QoSProfile) -> None:
            latched = profile.durability == DurabilityPolicy.TRANSIENT_LOCAL

            @with_info
            def take(message: Message, info: dict[str, Any]) -> None:
                if sequence.is_current(info["source_timestamp"], latched) or urgent(message):
                    callback(message)

            def take_without_info(message: Message) -> None:
                if sequence.is_current_unstamped(latched) or urgent(message):
                    callback(message)

            taker = take if CALLBACKS_GET_INFO else take_without_info
            self.create_subscription(
                message_class(topic.type), topic.name, taker, profile, event_callbacks=quiet
            )

        def look_for_latched() -> None:
            offers = [each.qos_profile for each in self.get_publishers_info_by_topic(name)]
            kept = [offer for offer in offers if offer.durability == DurabilityPolicy.TRANSIENT_LOCAL]
            if kept:
                profile = qos.latched()
                if any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in kept):
                    profile.reliability = ReliabilityPolicy.BEST_EFFORT
                subscribe(profile)
                timer.cancel()

        name = self.resolve_topic_name(topic.name)
        subscribe(qos.reliable())
        subscribe(qos.best_effort())
        timer = self.create_timer(_DISCOVERY_PERIOD, look_for_latched, clock=self._steady)

    def serve(self, name: str, action: Callable[[], str]) -> None:
        """A `Trigger` service. The action returns its message, or raises `InputError` to refuse."""

        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.message = action()
                response.success = True
            except (InputError, OSError) as refusal:
                response.message = str(refusal)
            return response

        self.create_service(Trigger, name, answer)

    def on_our_clock(self, topic: Topic, record: _Stamped, age: float = 0.0) -> _Stamped:
        """`record` as it is, or taken to be `age` old if it has no stamp or one from another clock."""
        now = self.now()
        if record.t and abs(record.t - now) < _OTHER_CLOCK:
            self._restamped.discard(topic.name)
            return record
        if record.t:
            self._restamped.add(topic.name)
        return dataclasses.replace(record, t=now - age)

    def report(self) -> None:
        """Publishes the diagnostics, and logs each trouble once."""
        self.load.sample()
        t, health = self.now(), self.health()
        settled = time.monotonic() > self._settled
        if self.get_name() == _SPEAKS_FOR_SETTINGS:
            health.warnings += self.config.warnings
        if self.sim_time and not t and settled:
            health.warnings.append("use_sim_time is true, but nothing has arrived on /clock")
        for traffic in self._traffic if t else ():
            figures, warning = traffic.look(t)
            health.values.update(figures)
            health.warnings.append(warning)
        health.warnings += [
            Reason("other_clock", f"{name} is stamped by another clock; using its time of arrival")
            for name in sorted(self._restamped)
        ]
        errors, warnings = (
            [
                self.load.explained(text, text.code) if isinstance(text, Reason) else text
                for text in texts
                if text
            ]
            for texts in (health.errors, health.warnings)
        )
        if settled:
            self._log_new(errors, warnings)
        level = ERROR if errors else WARN if warnings else OK
        text = "; ".join(errors + warnings) or health.text
        self._send_diagnostics(
            encode_diagnostics(t, self.prefix + self.get_name(), level, text, health.values)
        )

    def _log_new(self, errors: list[str], warnings: list[str]) -> None:
        # A trouble whose figures change is still the same trouble.
        troubles = {re.sub(r"[-\d.]+", "", text): text for text in errors + warnings}
        for text in (troubles[kind] for kind in troubles if kind not in self._logged):
            if text in errors:
                self.get_logger().error(text)
            else:
                self.get_logger().warning(text)
        self._logged = set(troubles)
