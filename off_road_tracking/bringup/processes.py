"""Starts and stops the nodes where `ros2 launch` is not installed."""

import importlib.util
import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

from off_road_tracking.bringup.graph import NodeSpec
from off_road_tracking.errors import InputError

PARENT_VARIABLE = "OFF_ROAD_TRACKING_PARENT"  # a node that has it ends when that process does

BAD_INPUT = 2  # the exit status of a node that has said what is wrong with its settings or files

_GRACE = 10.0  # s
_CLAIMS: deque[socket.socket] = deque()  # of this process's latest domains
_MOST_CLAIMS = 4


def has_ros() -> bool:
    return importlib.util.find_spec("rclpy") is not None


def require_ros() -> None:
    if not has_ros():
        raise InputError(
            "ROS 2 is not installed: source its setup file, or install this package's [ros] extra"
        )


def search_path(checkout: Path) -> str:
    """The PYTHONPATH with which another process imports this package from `checkout`."""
    return os.pathsep.join(filter(None, (str(checkout), os.environ.get("PYTHONPATH"))))


def this_machine_only() -> dict[str, str]:
    """Environment variables that keep a simulation's commands from a real robot on the network."""
    if os.environ.get("ROS_DISTRO") == "humble":  # it knows no discovery range
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}


def private_network() -> dict[str, str]:
    """The same on a domain of its own, so that it meets no other graph on this machine either."""
    taken = os.environ.get("ROS_DOMAIN_ID")
    # Above 101 a domain's ports fall among the kernel's ephemeral ones.
    domains = [domain for domain in range(30, 102) if str(domain) != taken]
    random.SystemRandom().shuffle(domains)
    free = (domain for domain in domains if _is_unused(domain) and _claim(domain))
    return {**this_machine_only(), "ROS_DOMAIN_ID": str(next(free, domains[0]))}


def _claim(domain: int) -> bool:
    """Keeps other programs off the domain in the seconds before its nodes have opened their ports."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0off_road_tracking domain {domain}")
    except OSError:
        claim.close()
        return False
    _CLAIMS.append(claim)
    if len(_CLAIMS) > _MOST_CLAIMS:
        _CLAIMS.popleft().close()
    return True


def _is_unused(domain: int) -> bool:
    first = 7400 + 250 * domain  # DDS gives each domain 250 ports
    with suppress(OSError):
        rows = Path("/proc/net/udp").read_text().splitlines()[1:]
        return not any(0 <= int(row.split()[1].split(":")[1], 16) - first < 250 for row in rows)
    return True


class Processes:
    """A context manager that leaves no process behind.

    `logs` is a folder for the nodes' output, and `checkout` another release whose nodes to start.
    """

    def __init__(
        self,
        specs: Sequence[NodeSpec],
        network: Mapping[str, str] | None = None,
        logs: Path | None = None,
        checkout: Path | None = None,
    ) -> None:
        self.specs = {spec.label: spec for spec in specs}
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._logs = logs
        self.network = dict(network or {})
        self._environment = {**os.environ, **self.network, PARENT_VARIABLE: str(os.getpid())}
        self._checkout = checkout
        if checkout:
            self._environment["PYTHONPATH"] = search_path(checkout)

    def __enter__(self) -> "Processes":
        try:
            for label in self.specs:
                self.start(label)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, label: str) -> None:
        # The node inherits the mask, so Ctrl-C during its imports prints no traceback.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._spawn(label)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _spawn(self, label: str) -> None:
        with open(self._log_file(label), "ab") if self._logs else nullcontext(sys.stderr) as log:
            self.running[label] = subprocess.Popen(
                self.specs[label].command(),
                env=self._environment,
                cwd=self._checkout,  # `-m` looks there first
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def ended(self) -> dict[str, int]:
        """The exit status of each node that is no longer running."""
        return {label: each.returncode for label, each in self.running.items() if each.poll() is not None}

    def output(self, label: str) -> str:
        return self._log_file(label).read_text(errors="replace")

    def last_words(self, label: str) -> str:
        return self.output(label).strip().rpartition("\n")[2] if self._logs else "see above"

    def stop(self) -> None:
        for process in self.running.values():
            process.send_signal(signal.SIGTERM)
            process.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + _GRACE
        try:
            for process in self.running.values():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(max(0.0, deadline - time.monotonic()))
        finally:
            for process in self.running.values():
                process.kill()
                process.wait()

    def _log_file(self, label: str) -> Path:
        assert self._logs is not None
        return self._logs / f"{label.replace('/', '.')}.log"
