"""What differs between Humble's rclpy and later ones, and between middlewares."""

import importlib
import importlib.util

import rclpy

_HUMBLE = importlib.util.find_spec("rclpy.event_handler") is None

CALLBACKS_GET_INFO = not _HUMBLE
SubscriptionEventCallbacks = importlib.import_module(
    "rclpy.qos_event" if _HUMBLE else "rclpy.event_handler"
).SubscriptionEventCallbacks


def stamps_arrivals() -> bool:
    """Whether a message's `received_timestamp` is when it came, and not 0 or when it was taken."""
    return "fastrtps" in rclpy.get_rmw_implementation_identifier()
