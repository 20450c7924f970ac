"""Calls to other nodes' services from any thread, and services whose answer comes from another thread."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future
from typing import Any

import rclpy.task
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from off_road_tracking.errors import InputError


class RemoteCalls:
    """The clients are made at the start, so that none has yet to be discovered when it is needed."""

    def __init__(self, node: Node, services: Iterable[str], nodes: Iterable[str]) -> None:
        """A node in `nodes` may also be the name of a service that takes parameters."""
        self._triggers = {name: node.create_client(Trigger, name) for name in services}
        self._setters = {
            name: node.create_client(
                SetParametersAtomically, name if "/" in name else f"{name}/set_parameters_atomically"
            )
            for name in nodes
        }

    def trigger(self, service: str) -> "Future[str]":
        return _call(
            self._triggers[service], Trigger.Request(), lambda answer: (answer.success, answer.message)
        )

    def set_on(self, node: str, settings: Mapping[str, object]) -> "Future[str]":
        values: dict[str, Any] = {
            name: list(value) if isinstance(value, tuple) else value for name, value in settings.items()
        }
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        return _call(
            self._setters[node], request, lambda answer: (answer.result.successful, answer.result.reason)
        )


def serve_later(
    node: Node,
    name: str,
    start: Callable[[Any], "Future[str]"],
    kind: Any = Trigger,
    response: Callable[[bool, str], Any] = lambda done, text: Trigger.Response(success=done, message=text),
) -> None:
    """A service during which the node goes on with its other work. `start` is given the request.

    The events executor awaits no coroutine for a service, so the response is held back where it is sent.
    """

    def send_when_done(work: "Future[str]", header: Any) -> None:
        def send_outcome(_: object) -> None:
            refusal = work.exception()
            send(response(not refusal, str(refusal or work.result())), header)

        work.add_done_callback(send_outcome)

    service: Any = node.create_service(kind, name, lambda request, _: start(request))
    send, service.send_response = service.send_response, send_when_done


def _call(client: Any, request: Any, read: Callable[[Any], tuple[bool, str]]) -> "Future[str]":
    outcome: Future[str] = Future()

    def take(call: rclpy.task.Future) -> None:
        done, text = read(call.result())
        if done:
            outcome.set_result(text)
        else:
            outcome.set_exception(InputError(text))

    outcome.set_running_or_notify_cancel()
    if client.service_is_ready():
        client.call_async(request).add_done_callback(take)
    else:
        outcome.set_exception(InputError(f"no node offers {client.srv_name}: is the whole stack running?"))
    return outcome
