"""Writes files whole, and never over another file unasked."""

import os
import pathlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from off_road_tracking.errors import PathError


def create(file: str | os.PathLike[str]) -> TextIO:
    """A new file, whose name will outlast a power cut."""
    try:
        stream = open(file, "x", encoding="utf-8", newline="")  # noqa: SIM115
    except FileExistsError:
        raise _exists(file) from None
    except OSError as error:
        raise PathError(f"{file}: {error.strerror}") from None
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(os.path.dirname(file) or ".", os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return stream


def refuse_existing(file: pathlib.Path, force: bool) -> None:
    if file.exists() and not force:
        raise _exists(file, ", or add --force")


@contextmanager
def replacing(file: pathlib.Path, force: bool) -> Iterator[pathlib.Path]:
    """A name to write to, which becomes `file` only once it is whole."""
    refuse_existing(file, force)
    draft = file.with_name(f".{os.getpid()}.{file.name}")
    try:
        yield draft
        draft.replace(file)
    except OSError as error:
        raise PathError(f"{file}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _exists(file: str | os.PathLike[str], advice: str = "") -> PathError:
    return PathError(f"{file} exists already; choose another name{advice}")
