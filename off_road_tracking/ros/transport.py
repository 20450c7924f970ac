"""Keeps Fast DDS off shared memory.

When any program joins the graph, even `ros2 param get`, the shared-memory transport checks the newcomer's
port and blocks this process's publishers for up to a third of a second. That is enough to stop the vehicle.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from off_road_tracking.resources import share_directory

_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # before and from Kilted
_OWN_SET_UP = (*_PROFILES, "FASTDDS_BUILTIN_TRANSPORTS", "ROS_DISCOVERY_SERVER")
_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def udp_only(middleware: str, environment: Mapping[str, str], clouds: bool = False) -> dict[str, str]:
    """Environment variables to set before `rclpy.init`. A user's own set-up of DDS is left alone."""
    if "fastrtps" not in middleware or any(environment.get(name) for name in _OWN_SET_UP):
        return {}
    profile = share_directory() / "config" / "loopback.dds.xml"
    if (
        environment.get(_RANGE) == "LOCALHOST"
        and not environment.get("ROS_STATIC_PEERS")
        and profile.is_file()
    ):
        # That range always brings shared memory, so a profile confines the node instead.
        return {_RANGE: "SYSTEM_DEFAULT", **dict.fromkeys(_profile_variables(), str(profile))}
    roomy = dict.fromkeys(_profile_variables() if clouds else (), str(profile.with_name("clouds.dds.xml")))
    return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4", **roomy}


def largest_socket_buffer() -> float:
    """In bytes, as far as the system tells."""
    with suppress(OSError, ValueError):
        return int(Path("/proc/sys/net/core/rmem_max").read_text())
    return math.inf


def _profile_variables() -> tuple[str, ...]:
    with suppress(metadata.PackageNotFoundError):
        if int(metadata.version("rclpy").partition(".")[0]) >= 9:
            return _PROFILES[1:]  # Kilted warns of the old name
    return _PROFILES
