"""What the commands that speak to a running graph share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from off_road_tracking.bringup.graph import checked_namespace
from off_road_tracking.bringup.processes import Processes, require_ros
from off_road_tracking.cli.shared.options import show
from off_road_tracking.config import Config
from off_road_tracking.config.files import parse_settings
from off_road_tracking.errors import InputError
from off_road_tracking.wire import topics

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient

REFUSED = 1  # the exit status


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the robot's namespace")
    parser.add_argument("--timeout", type=float, default=10.0, metavar="S", help="to find it (default: 10)")
    parser.add_argument("--json", action="store_true", help="print JSON")


@contextmanager
def joined(args: argparse.Namespace) -> Iterator["GraphClient"]:
    if not 0 < args.timeout <= 3600:
        raise InputError(f"--timeout: {args.timeout:g} is outside 0 to 3600 s")
    namespace = checked_namespace(args.namespace)
    require_ros()
    from off_road_tracking.ros.client.graph_client import GraphClient

    with GraphClient(Processes([]), namespace) as client:
        yield client


def not_found(args: argparse.Namespace, party: str = "controller") -> InputError:
    where = f" in the namespace {args.namespace}" if args.namespace else ""
    return InputError(
        f"no {party} answered{where} within {args.timeout:g} s: "
        "is the stack running, with this ROS_DOMAIN_ID and --namespace?"
    )


def running_config(client: "GraphClient", args: argparse.Namespace) -> Config:
    """The graph's settings. It also waits for its status, and goes on taking that."""
    dumps: list[str] = []
    client.watch(topics.STATUS, client.take_status)
    client.watch(topics.SETTINGS, lambda message: dumps.append(message.data))
    if not client.spin(args.timeout, lambda: dumps and (client.status.t or client.status.reason)):
        raise not_found(args)
    return Config().updated(parse_settings(dumps[-1]))


def run(args: argparse.Namespace) -> int:
    """`engage`, `pause` and `disengage` each call the service of their own name."""
    return call(args, args.command)


def call(args: argparse.Namespace, service: str, party: str = "controller") -> int:
    with joined(args) as client:
        answer = client.trigger_once(service, args.timeout)
    if answer is None:
        raise not_found(args, party)
    text = answer.message if answer.success else f"{service} was refused: {answer.message}"
    show(args, {"success": answer.success, "message": answer.message}, text)
    return 0 if answer.success else REFUSED
