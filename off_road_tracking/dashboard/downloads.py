"""What can be taken off the robot: a job's record, a path's file or a bag."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.errors import InputError
from off_road_tracking.job.store import JobStore

MAX_DOWNLOAD = 1_000_000_000  # bytes; a browser holds all of it in memory

_CHUNK = 256_000  # bytes


class Download(NamedTuple):
    name: str
    files: list[Path]  # several go as one zip, which is made on the way and so needs no room on the disk
    zipped: bool = False

    def write(self, stream: IO[bytes]) -> None:
        if not self.zipped:
            with open(self.files[0], "rb") as source:
                while chunk := source.read(_CHUNK):
                    stream.write(chunk)
            return
        with zipfile.ZipFile(
            stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            for file in self.files:
                archive.write(file, f"{self.name.removesuffix('.zip')}/{file.name}")


class Downloads:
    def __init__(self, folder: Folder, store: JobStore) -> None:
        self._folder, self._store, self._commands = folder, store, Commands()

    @contextmanager
    def prepared(self, kind: object, name: object) -> Iterator[Download]:
        with tempfile.TemporaryDirectory() as scratch:
            download = self._prepared(kind, name, Path(scratch))
            if sum(file.stat().st_size for file in download.files) > MAX_DOWNLOAD:
                raise InputError(
                    f"{name}: it is over {MAX_DOWNLOAD // 10**6:,} MB; copy it from the robot's disk"
                )
            yield download

    def close(self) -> None:
        self._commands.close()

    def _prepared(self, kind: object, name: object, scratch: Path) -> Download:
        if kind in ("record", "report"):
            job = self._store.folder(name)
            out = scratch / f"{job.name}{'.zip' if kind == 'record' else '.html'}"
            self._commands.run(None, "job", "export", job, out)
            return Download(out.name, [out])
        if kind == "bag":
            bag = self._folder.bag(name)
            files = sorted(file for file in bag.iterdir() if file.is_file() and not file.is_symlink())
            return Download(f"{bag.name}.zip", files, True)
        if kind == "file":
            first, *more = parts = self._folder.parts(name)
            return Download(f"{first.stem}.zip" if more else first.name, parts, bool(more))
        raise InputError("there is no such kind of download")
