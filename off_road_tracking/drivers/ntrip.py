"""RTK corrections from an NTRIP caster, through pygnssutils's client and its thread."""

import contextlib
import logging
import math
import os
import socket
from collections import deque
from http import HTTPStatus
from threading import Event
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from pygnssutils import GNSSNTRIPClient

from off_road_tracking.config.hardware import NTRIP_PASSWORD_VARIABLE, GnssSettings
from off_road_tracking.drivers.ntrip_answer import CasterError, rtcm_frames
from off_road_tracking.errors import SettingError
from off_road_tracking.messages import Fix
from off_road_tracking.text_files import read_text

RETRY_PERIOD = 5.0  # s
REFUSED_RETRY_PERIOD = 60.0  # s; casters ban clients that keep trying a wrong password
STALE_AFTER = 10  # s
_GGA_PERIOD = 5  # s
_MAX_FRAMES = 1000
_REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)


class Ntrip:
    """Connects once there is a position to send, and again whenever the stream ends or gives no frames."""

    def __init__(self, settings: GnssSettings) -> None:
        self._login = {**_caster(settings.ntrip), "ntrippassword": _password(settings)}
        self._name = f"NTRIP {self._login['server']}/{self._login['mountpoint']}"
        self._connection = _Connection(self)
        self._coordinates: dict[str, float] = {}
        self._tried = self._last_frame = self._opened = -math.inf
        self._cause = ""  # why the last connection ended, until frames come again
        self.bytes = 0
        self.problem = f"{self._name}: waiting for a first position"

    def set_position(self, fix: Fix) -> None:
        self._coordinates = {"lat": fix.latitude, "lon": fix.longitude, "alt": fix.altitude}

    def get_coordinates(self) -> dict[str, float]:
        """The client calls this by name for each GGA it sends."""
        return self._coordinates

    def poll(self, t: float) -> bytes:
        """The RTCM frames that have come since the last call."""
        connection = self._connection
        frames = b"".join(connection.frames.popleft() for _ in range(len(connection.frames)))
        if frames:
            self.bytes += len(frames)
            self._last_frame, self._cause, self.problem = t, "", ""
        if not self._coordinates:
            return frames
        stale = abs(t - self._last_frame) > STALE_AFTER
        if connection.connected:
            self._tried = t
            if not connection.is_open:  # looking up the name and connecting have time-outs of their own
                self._opened = t
            elif stale and abs(t - self._opened) > STALE_AFTER:
                connection.end(CasterError(f"no RTCM 3 frame came for {STALE_AFTER} s"))
        self._cause = connection.cause or self._cause
        if self._cause or stale:
            self.problem = f"{self._name}: {self._cause or 'no corrections are arriving'}"
        pause = REFUSED_RETRY_PERIOD if connection.refused else RETRY_PERIOD
        if not connection.connected and abs(t - self._tried) > pause:
            self._tried = self._opened = t
            self._connection = _Connection(self)
            self._connection.run(**self._login, ggainterval=_GGA_PERIOD, stopevent=Event())
        return frames

    def close(self) -> None:
        self._connection.end(CasterError())


class _Connection(GNSSNTRIPClient):
    """Used once, so that a thread that is slow to end cannot stop the next.

    The library connects and asks. It does not read the answer: it takes the first TCP segment for the
    headers and drops the second, after which it may never find a chunk's start.
    """

    def __init__(self, owner: Ntrip) -> None:
        super().__init__(owner, retries=0, timeout=STALE_AFTER)
        self.frames: deque[bytes] = deque(maxlen=_MAX_FRAMES)
        self.refused = False
        self._socket: socket.socket | None = None
        # The client logs its Authorization header, so it gets a logger that leads nowhere else.
        self._errors = _LastError()
        self.logger = logging.Logger("ntrip", logging.ERROR)
        self.logger.addHandler(self._errors)

    @property
    def is_open(self) -> bool:
        return self._socket is not None

    @property
    def cause(self) -> str:
        """Of its end."""
        return self._errors.text

    def end(self, error: CasterError) -> None:
        if self.connected:
            self._errors.text, self.refused = str(error), error.status in _REFUSALS
            self.stop()
        if self._socket:
            with contextlib.suppress(OSError):  # wakes the thread; TLS's own method is not for another thread
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def _do_request(
        self, sock: socket.socket, settings: dict[str, Any], stopevent: Event, output: Any
    ) -> int:
        def send_position() -> None:
            with contextlib.suppress(OSError):  # the next read tells why
                self._send_gga(sock, _GGA_PERIOD, None)

        self._socket = sock
        if stopevent.is_set():
            return 0
        try:
            sock.sendall(self._set_headers(settings).encode())
            with sock.makefile("rb") as answer:
                # A virtual base sends nothing until it knows where to be.
                for frame in rtcm_frames(answer, accepted=send_position):
                    self.frames.append(frame)
                    send_position()
        except CasterError as error:
            self.end(error)
        except OSError as error:
            self.end(CasterError(f"the stream has ended: {error.strerror or error}"))
        return 0


class _LastError(logging.Handler):
    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


def _caster(address: str) -> dict[str, Any]:
    wrong = SettingError(f"gnss.ntrip: {address!r} is not ntrip://USER@HOST:PORT/MOUNTPOINT")
    try:
        url = urlsplit(address.strip())
        port = url.port
    except ValueError:
        raise wrong from None
    mountpoint, options = url.path.strip("/"), parse_qs(url.query, keep_blank_values=True)
    if url.scheme not in ("ntrip", "ntrips") or not url.hostname or not mountpoint or port in (0, 1, 65535):
        raise wrong
    if options not in ({}, {"version": ["1"]}, {"version": ["2"]}):
        raise SettingError(f"gnss.ntrip: ?{url.query} is not ?version=1 or ?version=2")
    secure = url.scheme == "ntrips"
    return {
        "server": url.hostname,
        "port": port or (443 if secure else 2101),
        "https": secure,
        "mountpoint": mountpoint,
        "version": options.get("version", ["2"])[0] + ".0",
        "ntripuser": unquote(url.username or ""),
    }


def _password(settings: GnssSettings) -> str:
    if not settings.ntrip_password_file:
        return os.environ.get(NTRIP_PASSWORD_VARIABLE, "")
    try:
        return read_text(os.path.expanduser(settings.ntrip_password_file), 4096, SettingError).strip()
    except SettingError as error:
        raise SettingError(f"gnss.ntrip_password_file: {error}") from None
