"""The server's uploads and downloads. One of each runs at a time."""

import asyncio
import io
import os
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from aiohttp import web

from off_road_tracking.dashboard.console import Console
from off_road_tracking.dashboard.wording import for_the_page
from off_road_tracking.errors import InputError

_SILENCE = 10.0  # s
_BUFFER = 256_000  # bytes


def refusal(status: int, cause: str) -> web.Response:
    response = web.Response(status=status, text=cause)
    response.force_close()
    return response


class Transfers:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._uploading = self._downloading = False

    async def upload(self, request: web.Request) -> web.Response:
        if self._uploading:
            return refusal(429, "another upload is under way")
        self._uploading = True
        try:
            return web.json_response({"name": await self._receive(request)})
        except InputError as error:
            return refusal(400, str(error))
        except asyncio.TimeoutError:
            return refusal(408, "the upload stalled")
        except OSError as error:
            return refusal(500, f"the upload failed: {error.strerror or error}")
        finally:
            self._uploading = False

    async def download(self, request: web.Request) -> web.StreamResponse:
        if self._downloading:
            return refusal(429, "another download is under way")
        self._downloading, response = True, web.StreamResponse()
        try:
            await asyncio.to_thread(self._send, request, response, asyncio.get_running_loop())
        except (InputError, OSError, asyncio.TimeoutError) as error:
            if not response.prepared:
                return refusal(400, for_the_page(str(error)))
            request.protocol.force_close()  # so that half a file cannot pass for the whole
        finally:
            self._downloading = False
        return response

    async def _receive(self, request: web.Request) -> str:
        """The file appears only once it is whole, and never in place of another."""
        folder, name = self._console.folder, request.query.get("name")
        if "Content-Encoding" in request.headers:  # its stated size would not be the file's
            raise InputError("an upload may not be compressed")
        await asyncio.to_thread(folder.admit, name, request.content_length)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.place) as scratch:
            with open(Path(scratch, "upload"), "wb") as draft:
                while chunk := await asyncio.wait_for(request.content.readany(), _SILENCE):
                    await asyncio.to_thread(draft.write, chunk)
                draft.flush()
                await asyncio.to_thread(os.fsync, draft.fileno())
            return Path(draft.name).rename(folder.new_upload(name)).name

    def _send(
        self, request: web.Request, response: web.StreamResponse, loop: asyncio.AbstractEventLoop
    ) -> None:
        def awaited(step: Any) -> None:
            asyncio.run_coroutine_threadsafe(asyncio.wait_for(step, _SILENCE), loop).result(2 * _SILENCE)

        class Sink(io.RawIOBase):
            def writable(self) -> bool:
                return True

            def write(self, data: Any) -> int:
                awaited(response.write(bytes(data)))
                return len(data)

        with self._console.downloads.prepared(
            request.query.get("kind"), request.query.get("name")
        ) as download:
            response.content_type = "application/octet-stream"
            response.headers["Content-Disposition"] = (
                f"attachment; filename*=UTF-8''{quote(download.name, '')}"
            )
            awaited(response.prepare(request))
            with io.BufferedWriter(Sink(), _BUFFER) as stream:
                download.write(stream)
