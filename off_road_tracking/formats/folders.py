"""The files that belong together, in a folder or in a zip archive, within limits."""

import io
import pathlib
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from off_road_tracking.errors import PathError
from off_road_tracking.text_files import read_bytes

MAX_BYTES = 128_000_000  # of one file, and of all that is read from one folder or archive
MAX_MEMBERS = 10_000

ZIP_MARK = b"PK\x03\x04"


class Folder(Protocol):
    def names(self) -> list[str]:
        """Of its files, sorted."""

    def read(self, name: str) -> bytes: ...


def read_named(folder: Folder | None, name: str) -> bytes | None:
    """The file of that name in any case, as the FAT cards of terminals have them; None if it is absent."""
    found = [each for each in folder.names() if each.lower() == name.lower()] if folder else []
    return folder.read(name if name in found else found[0]) if folder and found else None


class _Budget:
    def __init__(self) -> None:
        self.left = MAX_BYTES

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise PathError(f"what it holds is larger than the limit of {MAX_BYTES:,} bytes")


class DiskFolder:
    def __init__(self, path: pathlib.Path) -> None:
        self._path, self._budget = path, _Budget()
        self._names: list[str] | None = None

    def names(self) -> list[str]:
        if self._names is None:
            try:
                self._names = sorted(file.name for file in self._path.iterdir() if file.is_file())
            except OSError:
                self._names = []
        return self._names

    def read(self, name: str) -> bytes:
        data = read_bytes(self._path / name, MAX_BYTES, PathError)
        self._budget.spend(len(data))
        return data


def folders_on_disk(path: pathlib.Path) -> list[Folder]:
    """The folder, and the TASKDATA in it if it is a terminal's memory stick."""
    inner = sorted(each for each in path.iterdir() if each.name.upper() == "TASKDATA")
    return [DiskFolder(each) for each in (path, *inner)]


class _ArchiveFolder:
    def __init__(self, archive: zipfile.ZipFile, budget: _Budget) -> None:
        self._archive, self._budget = archive, budget
        self.members: dict[str, zipfile.ZipInfo] = {}

    def names(self) -> list[str]:
        return sorted(self.members)

    def read(self, name: str) -> bytes:
        member = self.members[name]
        # The other methods unpack without bound before the size is checked.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise PathError(f"{name[:60]!r} in it is not deflated; zip it again with the usual method")
        self._budget.spend(member.file_size)
        with _unpacking(), self._archive.open(member) as stream:
            return stream.read(member.file_size)


def folders_in_archive(data: bytes) -> list[Folder]:
    """The archive's folders, the topmost first. Nothing is unpacked to disk."""
    if data.count(b"PK\x01\x02") > MAX_MEMBERS:  # the mark of each entry in its directory
        raise PathError(f"an archive of more than the limit of {MAX_MEMBERS:,} files")
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
    folders: dict[str, _ArchiveFolder] = {}
    budget = _Budget()
    for member in archive.infolist():
        parent, name = posixpath.split(member.filename.replace("\\", "/"))
        if name and not name.startswith("._"):  # macOS adds such a twin to every file
            folders.setdefault(parent, _ArchiveFolder(archive, budget)).members[name] = member
    return [folders[parent] for parent in sorted(folders, key=lambda parent: (len(parent), parent))]


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError, OverflowError):
        raise PathError("a damaged or encrypted archive") from None
