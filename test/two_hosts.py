"""A leader and a follower as two hosts on one cable, which is pulled and plugged back.

It prints what it saw as JSON. Run it only as `unshare --map-root-user --net python two_hosts.py`: that
empty network namespace is the follower's host, and it makes a second for the leader. Both end with it.
"""

import json
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from graph_harness import Probe, running_graph

from off_road_tracking.config import Config
from off_road_tracking.graph import NodeSpec
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.nodes import plans
from off_road_tracking.wire import topics

# Shared memory would carry messages past the cut cable.
NETWORK = {
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
    "ROS_DOMAIN_ID": "42",
}
# Fourteen processes in real time: a busy machine must not be taken for a fault.
PATIENT = {"safety.input_timeout": 5.0, "safety.max_dead_reckoning": 30.0, "safety.max_steering_error": 3.0}


@dataclass(frozen=True)
class Elsewhere(NodeSpec):
    host: tuple = ()

    def command(self):
        return [*self.host, *super().command()]


def ip(host, words):
    subprocess.run([*host, "ip", *words.split()], check=True)


@contextmanager
def second_host():
    """The prefix that runs a command there."""
    keeper = ["unshare", "--net", "sh", "-c", "echo made; exec cat"]
    with subprocess.Popen(keeper, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        there = ("nsenter", f"--net=/proc/{process.pid}/ns/net")
        ip((), f"link add name cable type veth peer name cable netns {process.pid}")
        for number, host in enumerate(((), there), start=1):
            ip(host, "link set dev lo up")
            ip(host, f"address add 192.0.2.{number}/24 dev cable")
            plug(host)
        yield there


def plug(host):
    ip(host, "link set dev cable up")
    ip(host, "route add 224.0.0.0/4 dev cable")


def gap(leader, follower):
    return leader.truth.distance - follower.truth.distance


def drive(leader, follower, there):
    seen = {}
    follower.engage()
    leader.engage()
    follower.wait_for(lambda: follower.truths and follower.truth.distance > 4, "the follower to follow")
    seen["before"] = follower.status.state

    ip(there, "link set dev cable down")
    follower.wait_for_state("stopped")
    seen["reason"] = follower.status.reason
    follower.wait_for(lambda: abs(follower.truth.speed) < 0.01, "rest")
    seen["refusal"] = follower.trigger(topics.ENGAGE).message
    rest = follower.truth.distance

    plug(there)
    follower.wait_for(lambda: (follower.status.leader_distance or 0) > 10, "the leader to be heard again")
    follower.drive_on(1.0)
    seen["restored"], seen["crept"] = follower.status.state, follower.truth.distance - rest

    follower.engage()
    follower.wait_for(lambda: follower.status.leader_distance < 8.1, "the follower to close up")
    seen["after"] = follower.status.state in DRIVING_STATES
    leader.trigger(topics.DISENGAGE)
    leader.wait_for(lambda: abs(leader.truth.speed) < 0.01, "the leader's rest")
    follower.wait_for(lambda: follower.truth.t > leader.truth.t + 2 and follower.truth.speed < 0.01, "rest")
    seen["gap"] = gap(leader, follower)
    seen["lateral"] = max(abs(truth.lateral_error) for truth in follower.truths if truth.distance > rest + 4)
    return seen


def main():
    links = subprocess.run(["ip", "-oneline", "link", "show", "up"], capture_output=True, check=True).stdout
    if links:
        raise SystemExit("this is not a new network namespace")
    with tempfile.TemporaryDirectory() as folder, second_host() as there:
        line = Path(folder) / "line.csv"
        line.write_text("latitude,longitude\n" + "".join(f"{46 + i * 1e-5:.5f},3.0\n" for i in range(400)))
        ahead, behind = plans.pair(
            Config.load("car_like", {**PATIENT, "path.file": str(line), "speed.cruise": 1.0}),
            Config.load("leader_follower", {**PATIENT, "leader.timeout": 3.0, "speed.cruise": 2.5}),
            ("leader", "follower"),
            sim=True,
        )
        specs = [*(Elsewhere(**vars(spec), host=there) for spec in ahead), *behind]
        with (
            running_graph(specs, "follower", NETWORK) as follower,
            Probe(follower.processes, "leader") as leader,
        ):
            print(json.dumps(drive(leader, follower, there)))


if __name__ == "__main__":
    main()
