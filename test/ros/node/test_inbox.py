"""Passive inputs on the real clock."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from off_road_tracking.bringup.processes import Processes, private_network
from off_road_tracking.ros import qos
from off_road_tracking.ros.client.graph_client import GraphClient
from off_road_tracking.ros.message_builder import message_class
from off_road_tracking.ros.node.distributions import stamps_arrivals
from off_road_tracking.ros.node.inbox import DEPTH, Inbox
from off_road_tracking.wire.topics import Topic

pytestmark = [pytest.mark.ros, pytest.mark.skipif(not stamps_arrivals(), reason="it needs Fast DDS")]


def test_two_topics_are_handed_over_in_their_order_and_with_their_times_of_arrival():
    inbox, heard, sent, senders = Inbox(), [], [], []

    def take(message):
        inbox.hand_over()  # as every callback does
        heard.append((message.data, inbox.arrival))

    with GraphClient(Processes([], private_network())) as client:
        for topic in (Topic(name, "std_msgs/msg/Int32", "") for name in "ab"):
            kind = message_class(topic.type)
            inbox.add(client.node.create_subscription(kind, topic.name, take, qos.best_effort(DEPTH)))
            senders.append(client.sender(topic))
        time.sleep(0.5)
        for number in range(60):
            sent.append(time.time())
            senders[number % 3 % 2]({"data": number})
            time.sleep(0.002)
        sent.append(time.time())
        time.sleep(0.2)
        inbox.hand_over()
    assert [number for number, _ in heard] == list(range(60))
    assert all(sent[number] - 1e-4 <= arrival <= sent[number + 1] + 0.1 for number, arrival in heard)
    assert inbox.arrival is None
