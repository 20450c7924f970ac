"""Centimetre path tracking on slippery ground. These names are the public API, and need no ROS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from off_road_tracking.config import Config
    from off_road_tracking.errors import InputError
    from off_road_tracking.own_methods.method_input import MethodInput
    from off_road_tracking.path import Path
    from off_road_tracking.tracker import Tracker

__all__ = ["Config", "InputError", "MethodInput", "Path", "Tracker"]

_HOMES = {
    "Config": "config",
    "InputError": "errors",
    "MethodInput": "own_methods.method_input",
    "Path": "path",
    "Tracker": "tracker",
}


def __getattr__(name: str) -> Any:
    # Lazy, so that a node's process loads its own stage and no other.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
