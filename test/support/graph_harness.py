"""Real node processes on a private DDS domain, and a probe that speaks to them as any program would."""

import os
import signal
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from off_road_tracking.bringup.processes import Processes, private_network
from off_road_tracking.ros import qos
from off_road_tracking.ros.client.graph_client import GraphClient
from off_road_tracking.ros.message_builder import build, message_class
from off_road_tracking.wire import topics
from off_road_tracking.wire.fields import time_of


class Probe(GraphClient):
    """`status` and `truth` are the latest; `statuses` and `truths` are all so far."""

    def __init__(self, processes, namespace=""):
        self.statuses = []
        self.reported = {}  # by label: the time on a node's own clock at its latest diagnostics
        self.sent = {}  # by topic: when each message so far was sent, as `time.time_ns` counts
        super().__init__(processes, namespace)

    @property
    def truth(self):
        return self.truths[-1]

    def watch(self, topic, callback):
        sent = []
        self.sent.setdefault(topic, sent)

        def take(message, info):
            sent.append(info["source_timestamp"])
            callback(message)

        super().watch(topic, take)

    def catch_up(self):
        """Returns once `status` and `truth` are newer than this call, however long the test has stalled."""
        now = time.time_ns()
        simulated = any(spec.name == "simulator" for spec in self.processes.specs.values())
        streams = [self.sent[topics.STATUS], *([self.sent[topics.TRUTH]] if simulated else [])]
        self.wait_for(lambda: all(sent and sent[-1] > now for sent in streams), "fresh messages")

    def engage(self, timeout=60.0):
        """No part of the drive is missed, and no status from before it is left to satisfy a wait."""
        self.catch_up()
        super().engage(timeout)
        self.catch_up()

    def drive_on(self, seconds):
        self.catch_up()
        super().drive_on(seconds)

    def meet(self, *nodes):
        """Returns once the nodes know all the probe's publishers and subscriptions.

        Until then they drop a best-effort message, whatever the publisher's count of subscriptions says.
        Endpoints are announced in order, so an answer to a new client shows that the earlier ones are known.
        """
        for node in nodes:
            self._clients.pop(f"{node}/get_parameters", None)
            self.get(node, "use_sim_time")

    def collect(self, topic, decode=lambda message: message):
        """A list that grows while the probe waits."""
        messages = []
        self.watch(topic, lambda message: messages.append(decode(message)))
        return messages

    def publisher(self, topic, profile=None, listeners=1):
        """A function that publishes fields, once that many subscriptions have been found."""
        publisher = self.node.create_publisher(
            message_class(topic.type), topic.name, profile or qos.offered(topic)
        )
        self.wait_for(lambda: publisher.get_subscription_count() >= listeners, f"a listener on {topic.name}")
        return lambda fields: publisher.publish(build(topic.type, fields))

    def estop_button(self, profile=None):
        """Both nodes that obey it hear its first message."""
        press = self.publisher(topics.ESTOP, profile, listeners=2)
        self.meet("controller", "actuator")
        return press

    def set(self, node, name, value):
        """The node's `SetParametersResult`."""
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]

    def get(self, node, name):
        answer = self.call(GetParameters, f"{node}/get_parameters", GetParameters.Request(names=[name]))
        return parameter_value_to_python(answer.values[0])

    def wait_for_diagnostics(self, node, words):
        self.wait_for(lambda: words in self.diagnostics(node)[0], f"'{words}' from {node}")

    def wait_for_state(self, *states):
        self.wait_for(lambda: self.status.state in states, " or ".join(states))

    def send_signal(self, label, number):
        process = self.processes.running[label]
        os.kill(process.pid, number)
        if number not in (signal.SIGSTOP, signal.SIGCONT):
            self.may_end.add(label)

    def restart(self, label):
        self.processes.running[label].wait()
        self.processes.start(label)
        self.may_end.discard(label)

    def _take_diagnostics(self, message):
        super()._take_diagnostics(message)
        self.reported.update({status.name: time_of(message) for status in message.status})

    def take_status(self, message):
        super().take_status(message)
        self.statuses.append(self.status)


@contextmanager
def running_graph(specs, namespace="", network=None):
    """A `Probe` in `namespace`. If the block fails, the nodes' output is printed."""
    with (
        tempfile.TemporaryDirectory() as logs,
        Processes(specs, network or private_network(), Path(logs)) as processes,
        Probe(processes, namespace) as probe,
    ):
        try:
            yield probe
        except BaseException:
            for label in processes.running:
                print(f"--- {label}\n{processes.output(label)}")
            raise
