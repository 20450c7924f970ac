"""The life of a node's process."""

import argparse
import gc
import json
import os
import signal
import sys
from collections.abc import Callable
from itertools import pairwise, takewhile
from pathlib import Path

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from off_road_tracking.bringup.processes import BAD_INPUT, PARENT_VARIABLE
from off_road_tracking.config.files import leaves, read_settings, read_yaml
from off_road_tracking.errors import InputError
from off_road_tracking.ros.node.base import StackNode
from off_road_tracking.ros.node.intra_process import THIS_PROCESS
from off_road_tracking.ros.transport import udp_only

_LONGEST_WAIT = 0.1  # s; a signal is noticed only between waits


def run(*makers: Callable[[], StackNode | None], clouds: bool = False) -> None:
    """Spins the nodes until SIGINT or SIGTERM. Bad input ends them with one line and status 2."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    try:
        os.environ.update(udp_only(rclpy.get_rmw_implementation_identifier(), os.environ, clouds))
        _initialize(sys.argv)
        nodes = [node for make in makers if (node := make())]
    except (InputError, OSError) as error:
        cause = (
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        print(f"{Path(sys.argv[0]).stem}: {cause}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    executor = _executor()
    for node in nodes:
        executor.add_node(node)
    THIS_PROCESS.executor = executor
    gc.freeze()  # or a full collection walks every imported module, for tens of milliseconds
    parent = os.environ.get(PARENT_VARIABLE)
    try:
        while not signals and parent in (None, str(os.getppid())):
            executor.spin_once(timeout_sec=min(THIS_PROCESS.timers.run_due(), _LONGEST_WAIT))
            if not all(worker.is_alive() for node in nodes for worker in node.workers):
                sys.exit(1)
    finally:
        for node in nodes:
            node.close()
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()


def own_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """A node's own command line, which comes before `--ros-args`."""
    return parser.parse_args(list(takewhile(lambda word: word != "--ros-args", sys.argv[1:])))


def _executor() -> Executor:
    """The events executor takes a quarter of the CPU, but the first Jazzy releases lack it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def _initialize(words: list[str]) -> None:
    for flag, file in pairwise(words):
        if flag == "--params-file":
            os.stat(file)
    # Our own signal handlers keep the context alive, so the actuator can still send its stop.
    try:
        rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        if "--params-file" not in words[:-1]:
            raise InputError(" ".join(str(error).split())) from None
        # rcl refuses files that `Config.load` takes, such as one with the list [0, 0, 1.6].
        at = words.index("--params-file")
        _initialize([*words[:at], *_inlined(Path(words[at + 1])), *words[at + 2 :]])
        print(f"{words[at + 1]} was read all the same", file=sys.stderr)


def _inlined(file: Path) -> list[str]:
    """The file's settings as ROS arguments."""
    assignments = [
        f"{name}:={json.dumps(text, ensure_ascii=False)}" for name, text in read_settings(file).items()
    ]
    for name, text in (leaf for document in read_yaml(file) for leaf in leaves(document)):
        if name.endswith(".use_sim_time"):
            assignments.append(f"use_sim_time:={text}")
    return [word for assignment in assignments for word in ("-p", assignment)]
