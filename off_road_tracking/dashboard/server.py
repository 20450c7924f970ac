"""Serves the page, in a thread of its own."""

import asyncio
import errno
import json
import logging
import os
import socket
import threading
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from aiohttp import web

from off_road_tracking.config.dashboard import DashboardSettings
from off_road_tracking.dashboard.access import Access
from off_road_tracking.dashboard.console import Console
from off_road_tracking.dashboard.pacing import Pacer
from off_road_tracking.dashboard.pairing import Token, note_addresses, page_addresses
from off_road_tracking.dashboard.session import FRAME_PERIOD, MAX_MESSAGE, Session, outcome
from off_road_tracking.dashboard.transfers import Transfers, refusal
from off_road_tracking.errors import InputError

MOST_PAGES = 8
MOST_CONNECTIONS = 100  # beside those with a request under way; the oldest go first

_PORTS_TRIED = 50
_PERIODS = {"request": 0.02, "socket": 0.2, "stranger": 0.02}  # s, so that a flood leaves time for a stop
_LONGEST_WAIT = 2.0  # s
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # No other site may frame the page, and nothing in a name can run as a script.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
    "connect-src 'self' ws://{host} wss://{host}; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    """It listens from the moment it is made, and answers once `run` is called."""

    def __init__(self, settings: DashboardSettings, console: Console) -> None:
        self.token = Token(console.folder) if settings.needs_token else None
        self.pages = 0
        self._console, self._access = console, Access(self.token)
        self._listener = _listen(settings.address, settings.port)
        self.port: int = self._listener.getsockname()[1]
        self.addresses = page_addresses(settings.address, self.port)
        if self.token:
            note_addresses(console.folder, self.addresses)
        files = (Path(__file__).parent / "static").iterdir()
        self._static = {
            file.name: (file.read_bytes(), _TYPES[file.suffix]) for file in files if file.suffix in _TYPES
        }
        self._frame = (-1, "")  # its period, and its text
        self._transfers = Transfers(console)
        self._pacers = {kind: Pacer(period) for kind, period in _PERIODS.items()}
        self._admitted: set[object] = set()  # connections with a request under way

    def run(self, closing: threading.Event) -> None:
        asyncio.run(self._serve(closing))

    async def _serve(self, closing: threading.Event) -> None:
        application = web.Application(middlewares=[self._guard], client_max_size=MAX_MESSAGE)
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            [
                web.get("/", self._file),
                web.get("/{name}", self._file),
                web.get("/api/live", self._live),
                web.get("/api/files", self._files),
                web.get("/api/layer/{name}", self._layer),
                web.post("/api/stop", self._stop),
                web.post("/api/upload", self._transfers.upload),
                web.get("/api/download", self._transfers.download),
                web.get("/api/bags", self._bags),
            ]
        )
        # aiohttp would log the lines of a malformed request, and the token may be among them.
        quiet = logging.Logger("quiet", logging.CRITICAL)
        runner = web.AppRunner(application, access_log=None, logger=quiet, lingering_time=1.0)
        await runner.setup()
        assert runner.server
        await web.SockSite(runner, self._listener).start()
        while not closing.is_set():
            await asyncio.sleep(0.1)
            # Idle connections must not use up the descriptors that the pages need.
            spare = [each for each in runner.server.connections if each not in self._admitted]
            for connection in spare[:-MOST_CONNECTIONS]:
                connection.force_close()
        self._listener.close()

    @web.middleware
    async def _guard(self, request: web.Request, handler: _Handler) -> web.StreamResponse:
        """The page's own files hold no secret, and must load before the token can be sent."""
        acts = request.method != "GET" or "Upgrade" in request.headers
        cause, admitted = self._access.foreign(request.headers, acts), self._access.admits(request.headers)
        kind = (
            "stranger" if cause or not admitted else "socket" if "Upgrade" in request.headers else "request"
        )
        if kind == "stranger" or request.match_info.handler != self._stop:
            await asyncio.sleep(self._pacers[kind].wait(_LONGEST_WAIT))
        if cause:
            return refusal(403, cause)
        if not admitted and request.match_info.handler != self._file:
            return refusal(401, "this needs the link with the token")
        self._admitted.add(request.protocol)
        try:
            return await handler(request)
        finally:
            self._admitted.discard(request.protocol)

    async def _file(self, request: web.Request) -> web.Response:
        if (name := request.match_info.get("name", "index.html")) not in self._static:
            return refusal(404, "no such page")
        body, kind = self._static[name]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    async def _files(self, _: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._console.folder.names))

    async def _bags(self, _: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(self._console.folder.bags))

    async def _layer(self, request: web.Request) -> web.Response:
        packed = self._console.layers.packed(request.match_info["name"])
        return refusal(404, "no such layer") if packed is None else web.Response(body=packed)

    async def _stop(self, _: web.Request) -> web.Response:
        """A second way for a stop, for when the page's socket has stalled."""
        return web.json_response(await outcome(self._console, {"name": "stop"}))

    async def _live(self, request: web.Request) -> web.StreamResponse:
        if self.pages >= MOST_PAGES:
            return refusal(503, f"{MOST_PAGES} pages are open already")
        link = web.WebSocketResponse(
            protocols=["live"], max_msg_size=MAX_MESSAGE, compress=False, timeout=0.5
        )
        self.pages += 1
        try:
            await link.prepare(request)
            await Session(link, self._console).run(
                self._frame_text, lambda: self._access.admits(request.headers)
            )
        finally:
            self.pages -= 1
        return link

    def _frame_text(self) -> str:
        """Made once for all the pages."""
        if (period := int(time.monotonic() / FRAME_PERIOD + 0.1)) != self._frame[0]:
            self._frame = (period, json.dumps(self._console.frame(), separators=(",", ":")))
        return self._frame[1]


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    if response.status != 403:  # whose Host is not to be repeated
        response.headers.update({name: text.format(host=request.host) for name, text in _HEADERS.items()})


def _listen(address: str, wanted: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in (*range(wanted, min(wanted + _PORTS_TRIED, 65536)), 0):
        try:
            return socket.create_server((address, port), family=family, dualstack_ipv6=address == "::")
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            if error.errno != errno.EADDRINUSE:
                break
    raise InputError(f"dashboard.address: cannot listen on {address}: {cause}")
