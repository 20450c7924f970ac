"""What every node of the stack has: time, topics and diagnostics."""

import contextlib
import dataclasses
import re
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_srvs.srv import Trigger

from off_road_tracking.errors import InputError
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.messages import Situation
from off_road_tracking.reasons import Reason
from off_road_tracking.ros import cdr, qos
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.ros.node import inbox
from off_road_tracking.ros.node.distributions import (
    CALLBACKS_GET_INFO,
    SubscriptionEventCallbacks,
    stamps_arrivals,
)
from off_road_tracking.ros.node.input_rates import Traffic
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.ros.node.load_watch import LoadWatch
from off_road_tracking.ros.node.parameters import ConfiguredNode
from off_road_tracking.ros.node.sequencing import OrderSequence, with_info
from off_road_tracking.ros.node.timers import Timer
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
        self._topic, self._write = topic, cdr.WRITERS.get(topic.type)
        self._channel = THIS_PROCESS.channels[node.resolve_topic_name(topic.name)]
        self.publisher = node.create_publisher(message_class(topic.type), topic.name, qos.offered(topic))

    @property
    def wanted(self) -> bool:
        """Whether anyone listens; what is only for display is not built otherwise."""
        return self.publisher.get_subscription_count() > 0

    def __call__(self, fields: Fields) -> None:
        if not (self._topic.latched or self._channel.receivers or self.wanted):
            return
        channel, message = self._channel, None
        if channel.receivers and "header" in fields and not self._topic.latched:
            message = build(self._topic.type, fields)
            THIS_PROCESS.post(channel, message)
            if self.publisher.get_subscription_count() <= len(channel.receivers):
                return
            channel.expect_echo(message)
        self.publisher.publish(
            self._write(fields) if self._write else message or build(self._topic.type, fields)
        )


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

    def arrival(self) -> float:
        """When the message that is being handled came."""
        return THIS_PROCESS.inbox.arrival or self.now()

    def every(
        self, period: float, callback: Callable[[], None], rest: Callable[[], float] | None = None
    ) -> None:
        """On `/clock` in simulation; otherwise on the steady clock, which setting the date cannot stall.

        `rest` gives the seconds from now in which `callback` would do nothing, so that ticks can be left out.
        """
        if self.sim_time:
            self.create_timer(period, callback)
        else:
            THIS_PROCESS.timers.add(Timer(period, callback, rest))

    def every_real(self, period: float, callback: Callable[[], None]) -> Timer:
        return THIS_PROCESS.timers.add(Timer(period, callback))

    def time_left(self, since: float, wait: float) -> float:
        """Of a wait that began at `since`; none if time has jumped back."""
        elapsed = self.now() - since
        return wait - elapsed if 0 <= elapsed < wait else 0.0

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
        passive: bool = False,
    ) -> Traffic:
        """Subscribes, and reports the topic's rate and age. Silence on an `expected` one is a warning.

        A `passive` one starts nothing by itself, so its messages may wait until the process has other work.
        """
        topic = topics.as_set(topic, self.config.topics)
        traffic = Traffic(self.resolve_topic_name(topic.name), expected)
        if not (topic.latched or topic.sporadic):
            self._traffic.append(traffic)

        def take(message: Message) -> None:
            THIS_PROCESS.inbox.hand_over()
            traffic.heard(self.arrival())
            callback(message)

        def take_from_outside(message: Message) -> None:
            message = read(message) if read else message
            if message is not None and not channel.is_echo(message):
                for receive in sharing:
                    receive(message)

        read = cdr.reader(topic.type) if topic.type in cdr.READERS else None
        channel = THIS_PROCESS.channels[traffic.name]
        channel.receivers.append(take)
        shareable = not (profile or topic.latched or topic.other_types or THIS_PROCESS.executor)
        # Arrivals are stamped by the system's clock, which a simulation does not keep.
        passive = passive and shareable and not self.sim_time and stamps_arrivals()
        sharing = channel.sharing[passive] if shareable else []
        sharing.append(take)
        profile = qos.best_effort(inbox.DEPTH) if passive and len(sharing) == 1 else profile
        subscription = self.create_subscription(
            message_class(topic.type),
            topic.name,
            take_from_outside,
            profile or qos.requested(topic),
            raw=bool(read),
        )
        if passive or len(sharing) > 1:
            # It stays in the graph for tools to see, but only the first is read.
            self._subscriptions.remove(subscription)
            channel.unread.append(subscription)
        if passive and len(sharing) == 1:
            THIS_PROCESS.inbox.add(subscription)
        self.follow_type(topic, subscription, take, profile)
        return traffic

    def follow_type(
        self,
        topic: Topic,
        subscription: Any,
        callback: Callable[[Message], None],
        profile: QoSProfile | None = None,
    ) -> None:
        """Replaces `subscription` once the topic is published as one of its other types.

        A process may know a topic by only one type at a time.
        """

        name, wanted = subscription.topic_name, ""

        def look() -> None:
            nonlocal wanted
            if wanted:
                with contextlib.suppress(RuntimeError):  # until the executor has let go of the old one
                    self.create_subscription(
                        message_class(wanted), name, callback, profile or qos.best_effort()
                    )
                    timer.cancel()
                return
            offered = {each.topic_type for each in self.get_publishers_info_by_topic(name)}
            if topic.type in offered:
                timer.cancel()
            elif wanted := min(offered.intersection(topic.other_types), default=""):
                self.destroy_subscription(subscription)

        if topic.other_types:
            timer = self.every_real(2 * _DISCOVERY_PERIOD, look)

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
        raw: bool = False,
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
                    THIS_PROCESS.inbox.hand_over()
                    callback(message)

            def take_without_info(message: Message) -> None:
                if sequence.is_current_unstamped(latched) or urgent(message):
                    THIS_PROCESS.inbox.hand_over()
                    callback(message)

            taker = take if CALLBACKS_GET_INFO else take_without_info
            self.create_subscription(
                message_class(topic.type), topic.name, taker, profile, event_callbacks=quiet, raw=raw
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
        timer = self.every_real(_DISCOVERY_PERIOD, look_for_latched)

    def serve(self, name: str, action: Callable[[], str]) -> None:
        """A `Trigger` service. The action returns its message, or raises `InputError` to refuse."""

        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            THIS_PROCESS.inbox.hand_over()
            try:
                response.message = action()
                response.success = True
            except (InputError, OSError) as refusal:
                response.message = str(refusal)
            return response

        self.create_service(Trigger, name, answer)

    def on_our_clock(self, topic: Topic, record: _Stamped, age: float = 0.0) -> _Stamped:
        """`record` as it is, or taken to be `age` old if it has no stamp or one from another clock."""
        now = self.arrival()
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
