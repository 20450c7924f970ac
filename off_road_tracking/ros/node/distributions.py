"""What differs between Humble's rclpy and later ones."""

import importlib
import importlib.util

_HUMBLE = importlib.util.find_spec("rclpy.event_handler") is None

CALLBACKS_GET_INFO = not _HUMBLE
SubscriptionEventCallbacks = importlib.import_module(
    "rclpy.qos_event" if _HUMBLE else "rclpy.event_handler"
).SubscriptionEventCallbacks
