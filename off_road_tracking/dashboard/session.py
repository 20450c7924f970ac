"""One open page: frames go out, orders come in."""

import asyncio
import json
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import WSCloseCode, WSMsgType, web

from off_road_tracking.dashboard.console import Console, Order
from off_road_tracking.dashboard.wording import asks_how_to_read, for_the_page
from off_road_tracking.errors import InputError

FRAME_PERIOD = 0.1  # s
MAX_MESSAGE = 2000  # bytes

_RATE = 40.0  # messages a second; a page sends five, and a finger ten
_BURST = 100.0  # messages, which is what a page piles up while its link stalls for some seconds
_SILENCE = 10.0  # s, after which a page's place is given up
_STOP_TIME = 1.0  # s for the controller to confirm a stop
_UNCONFIRMED = "the controller has not confirmed it; use the hardware stop"


async def outcome(console: Console, order: Order) -> dict[str, Any]:
    """Gives the order, and waits for what to tell the operator."""
    call = asyncio.wrap_future(console.give(order))
    try:
        halts = order["name"] in ("stop", "pause", "release")
        done, text = True, await asyncio.wait_for(asyncio.shield(call), _STOP_TIME if halts else None)
    except asyncio.TimeoutError:
        done, text = False, _UNCONFIRMED
    except InputError as refusal:
        done, text = False, str(refusal)
    except OSError as error:
        done, text = False, f"{error.filename}: {error.strerror}"
    except Exception as error:  # the page must hear of it, and must still be able to stop the vehicle
        logging.getLogger(__name__).exception("the order %s failed", order["name"])
        done, text = False, f"it failed with {type(error).__name__}; see the log"
    text = text.replace(f"{console.folder.place}/", "")
    answer = {"answer": order["name"], "done": done, "text": text if done else for_the_page(text)}
    return answer if done or not asks_how_to_read(text) else {**answer, "needs_options": True}


class Session:
    def __init__(self, socket: web.WebSocketResponse, console: Console) -> None:
        self._socket, self._console = socket, console
        self._allowance, self._heard = _BURST, time.monotonic()
        self._tasks: set[asyncio.Future[None]] = set()

    async def run(self, frame: Callable[[], str], admitted: Callable[[], bool]) -> None:
        """Until the page leaves, falls silent, floods, or is no longer `admitted`."""
        self._start(self._show(frame))
        try:
            with suppress(asyncio.TimeoutError):
                while (message := await self._socket.receive(_SILENCE)).type == WSMsgType.TEXT:
                    if not (self._within_rate() and admitted() and self._take(message.data)):
                        await self._socket.close(code=WSCloseCode.POLICY_VIOLATION)
                        break
        finally:
            for task in self._tasks:
                task.cancel()

    async def _show(self, frame: Callable[[], str]) -> None:
        """A slow page holds up only this task, and then gets the newest frame."""
        with suppress(ConnectionError):
            while True:
                await self._socket.send_str(frame())
                await asyncio.sleep(FRAME_PERIOD - time.monotonic() % FRAME_PERIOD)

    def _within_rate(self) -> bool:
        now = time.monotonic()
        self._allowance = min(self._allowance + _RATE * (now - self._heard), _BURST) - 1
        self._heard = now
        return self._allowance > 0

    def _take(self, text: str) -> bool:
        """False if no page of ours would have sent it."""
        try:
            order = json.loads(text)
            name, page, seen = order["name"], order["page"], order["seen"] + 0.0
        except (ValueError, TypeError, KeyError, RecursionError, OverflowError):
            return False
        if not (isinstance(name, str) and isinstance(page, str) and page):
            return False
        if name == "watching":
            self._console.hear(page, seen)
        elif name != "hidden":
            self._start(self._answer(order))
        return True

    async def _answer(self, order: Order) -> None:
        answer = await outcome(self._console, order)
        with suppress(ConnectionError):
            await self._socket.send_json(answer)

    def _start(self, work: Any) -> None:
        task = asyncio.ensure_future(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
