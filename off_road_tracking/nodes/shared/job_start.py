"""What the `job` node shares with a `dashboard` that may bring it along."""

import argparse
import os
import socket


def job_arguments() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="job", description="Keeps the job in force on disk.")
    parser.add_argument("--simulated", action="store_true", help="keep apart from the real robot's jobs")
    parser.add_argument("--afresh", action="store_true", help="start with no job in force")
    parser.add_argument("--launched", default="{}", help="the launch's settings that a job replaced, as JSON")
    return parser


def place_taken(namespace: str) -> socket.socket | None:
    """Held by a graph's `job` node for as long as it lives. None if another on this computer has it."""
    place = socket.socket(socket.AF_UNIX)
    try:
        place.bind(f"\0off_road_tracking job {os.environ.get('ROS_DOMAIN_ID') or 0} {namespace}"[:100])
    except OSError:
        place.close()
        return None
    return place
