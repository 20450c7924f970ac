"""Keeps orders in sequence when they arrive over several subscriptions."""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import Any


class OrderSequence:
    """Tells a new order from a late copy of an old one, by the middleware's time of sending.

    An earlier time alone proves nothing, since the sender's clock may be behind another's.
    """

    def __init__(self) -> None:
        self._taken: deque[int] = deque(maxlen=64)
        self._heard_live = False

    def is_current_unstamped(self, from_history: bool) -> bool:
        """Where callbacks get no time of sending. Whatever is newer than history also arrives live."""
        self._heard_live |= not from_history
        return not (from_history and self._heard_live)

    def is_current(self, sent: int, from_history: bool) -> bool:
        """`from_history` is for a message that a latched publisher may have kept from long ago."""
        if self._taken and sent < self._taken[-1] and (from_history or sent in self._taken):
            return False
        self._taken.append(sent)
        return True


def with_info(callback: Callable[[Any, dict[str, Any]], None]) -> Callable[..., None]:
    """The events executor hands a message and its info over as one tuple; the others, as two arguments."""

    @wraps(callback)  # rclpy reads the signature
    def take(*given: Any) -> None:
        callback(*(given if len(given) == 2 else given[0]))

    return take
