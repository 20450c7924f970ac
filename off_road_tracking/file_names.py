"""Names that a user gives to files and jobs."""

import itertools
import time
from collections.abc import Iterator

from off_road_tracking.errors import InputError

LONGEST_NAME = 120  # bytes


def checked(name: object, kind: str = "file") -> str:
    """One that can only name an entry of a folder, and no hidden one."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind} needs a name")
    if name.startswith(".") or not name.isprintable() or "/" in name or "\\" in name:
        raise InputError(f"{name!r:.130}: a name may not start with a dot, or hold a slash or a control code")
    if len(name.encode()) > LONGEST_NAME:
        raise InputError(f"{name[:40]}…: a name may be {LONGEST_NAME} bytes long at most")
    return name


def numbered(stem: str, suffix: str = "") -> Iterator[str]:
    """The name, and then the same with 2, 3 and so on; each is cut to stay within the limit."""
    for number in itertools.count(1):
        tail = (f"_{number}" * (number > 1) + suffix).encode()
        head = stem.encode()[: max(LONGEST_NAME - len(tail), 1)]
        yield (head.decode(errors="ignore").encode() + tail)[:LONGEST_NAME].decode(errors="ignore")


def dated(kind: str, suffix: str = "") -> str:
    return time.strftime(f"{kind}_%Y-%m-%d_%H-%M-%S{suffix}")
