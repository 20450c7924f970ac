"""Writes files whole, and never over another file unasked."""

import os
import pathlib
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from off_road_tracking.errors import PathError

DRAFT = ".draft_"  # begins the name of a file that is not yet whole


def create(file: str | os.PathLike[str]) -> TextIO:
    """A new file, whose name will outlast a power cut."""
    try:
        stream = open(file, "x", encoding="utf-8", newline="")  # noqa: SIM115
    except FileExistsError:
        raise _exists(file) from None
    except OSError as error:
        raise PathError(f"{file}: {error.strerror}") from None
    sync_folder(os.path.dirname(file) or ".")
    return stream


def sync_folder(folder: str | os.PathLike[str]) -> None:
    """So that the names in it outlast a power cut."""
    with suppress(OSError):  # not every system can sync a folder
        _sync(folder)


def refuse_existing(file: pathlib.Path, force: bool) -> None:
    if file.exists() and not force:
        raise _exists(file, ", or add --force")


@contextmanager
def replacing(file: pathlib.Path, force: bool) -> Iterator[pathlib.Path]:
    """A name to write to, which becomes `file` only once it is whole and on disk."""
    refuse_existing(file, force)
    target = pathlib.Path(os.path.realpath(file))  # a link stays a link
    draft = target.with_name(f"{DRAFT}{secrets.token_hex(4)}{file.suffix}")
    try:
        yield draft
        with suppress(OSError):
            shutil.copymode(target, draft)
        _sync(draft)
        draft.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise PathError(f"{file}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(file: pathlib.Path, content: str | bytes) -> None:
    """In place of any file of that name, which a failure leaves as it was."""
    with replacing(file, force=True) as draft:
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


def _sync(place: str | os.PathLike[str]) -> None:
    handle = os.open(place, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _exists(file: str | os.PathLike[str], advice: str = "") -> PathError:
    return PathError(f"{file} exists already; choose another name{advice}")
