"""Reads a caster's answer as one stream of bytes, however TCP and HTTP's chunks have cut it up."""

import contextlib
from collections.abc import Callable, Iterator
from http import HTTPStatus
from io import BufferedReader, RawIOBase
from typing import Any

from pyubx2 import ERR_IGNORE, RTCM3_PROTOCOL, UBXReader

_LONGEST_LINE = 4096  # bytes
_SOURCE_TABLE = (b"STR;", b"CAS;", b"NET;", b"ENDS")  # how its first line may start
_NO_MOUNTPOINT = "the caster has no such mountpoint"


class CasterError(Exception):
    """Why no more frames will come. `status` is that of HTTP, if the caster refused."""

    def __init__(self, text: str = "the stream has ended", status: int = 0) -> None:
        super().__init__(text)
        self.status = status


def rtcm_frames(answer: BufferedReader, accepted: Callable[[], None]) -> Iterator[bytes]:
    """Each frame with a good CRC, until a `CasterError`. `accepted` is called before any is awaited."""
    _check_status(answer.readline(_LONGEST_LINE))
    accepted()
    headers = _headers(answer)
    if b"sourcetable" in headers.get(b"content-type", b""):
        raise CasterError(_NO_MOUNTPOINT)
    body = BufferedReader(_Body(answer, b"chunked" in headers.get(b"transfer-encoding", b"")))
    if body.peek().startswith(_SOURCE_TABLE):
        raise CasterError(_NO_MOUNTPOINT)
    reader = UBXReader(body, protfilter=RTCM3_PROTOCOL, quitonerror=ERR_IGNORE)
    while True:
        # An empty frame, which keeps a connection alive, looks like the end to this reader.
        if frame := reader.read()[0]:
            yield frame


def _check_status(line: bytes) -> None:
    if not line:
        raise CasterError
    protocol, code, *_ = *line.split(), b"", b""
    if protocol.upper() == b"SOURCETABLE":
        raise CasterError(_NO_MOUNTPOINT)
    if not (code.isdigit() and len(code) == 3):
        raise CasterError(f"the answer is not NTRIP: {line.strip()[:40]!r}")
    if (status := int(code)) != HTTPStatus.OK:
        text = f"the caster answered {status}"
        with contextlib.suppress(ValueError):
            text += f" {HTTPStatus(status).phrase}"
        raise CasterError(text, status)


def _headers(answer: BufferedReader) -> dict[bytes, bytes]:
    """NTRIP 1 may send neither headers nor the empty line, so they also end where the text does."""
    headers = {}
    while (first := answer.peek()[:1]).isalpha() or first.isspace():
        if not (line := answer.readline(_LONGEST_LINE).strip()):
            break
        if line.startswith(_SOURCE_TABLE):
            raise CasterError(_NO_MOUNTPOINT)
        name, _, value = line.lower().partition(b":")
        if name in (b"content-type", b"transfer-encoding"):
            headers[name] = value
    return headers


class _Body(RawIOBase):
    """Hands on what has come of a chunk at once. The end is an error, so that it ends any reader."""

    def __init__(self, answer: BufferedReader, chunked: bool) -> None:
        self._answer, self._chunked = answer, chunked
        self._left = 0  # bytes of the present chunk

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._chunked and not self._left:
            self._left = self._chunk_size()
        data = self._answer.read1(min(self._left, len(buffer)) if self._chunked else len(buffer))
        if not data:
            raise CasterError
        self._left -= len(data) * self._chunked
        buffer[: len(data)] = data
        return len(data)

    def _chunk_size(self) -> int:
        # The last chunk's own line end comes first.
        line = self._answer.readline(_LONGEST_LINE).strip() or self._answer.readline(_LONGEST_LINE)
        try:
            return max(int(line.partition(b";")[0] or b"0", 16), 0)
        except ValueError:
            raise CasterError("the caster's HTTP chunks are broken") from None
