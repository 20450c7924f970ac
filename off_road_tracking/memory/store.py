"""The memory's file: numpy's zip of arrays, whose checksums show any damage."""

import dataclasses
import io
import pathlib
import stat
import zipfile
import zlib
from typing import NamedTuple

import numpy as np

from off_road_tracking.errors import InputError
from off_road_tracking.formats.writing import replacing
from off_road_tracking.geodesy import LocalFrame, on_earth
from off_road_tracking.maths import Array
from off_road_tracking.memory.ground_map import MOST_SAMPLES, SAMPLE, Samples
from off_road_tracking.memory.ground_memory import COUNTED_VISITS

VERSION = 1

_MOST_BYTES = 2 * MOST_SAMPLES * SAMPLE.itemsize
_LARGEST_ERROR = 2.0  # m
_OF_DAMAGE = (
    *(OSError, EOFError, ValueError, TypeError, KeyError, RuntimeError, MemoryError, OverflowError),
    *(zipfile.BadZipFile, zlib.error),
)


class DamagedError(InputError):
    """The file was a memory, and can no longer be read."""


class Stored(NamedTuple):
    frame: LocalFrame
    samples: Samples
    visits: Array

    def in_frame(self, frame: LocalFrame) -> "Stored":
        if frame == self.frame or not len(self.samples):
            return self._replace(frame=frame)
        samples = self.samples.copy()
        latitude, longitude = self.frame.to_geodetic(samples["x"].astype(float), samples["y"].astype(float))
        samples["x"], samples["y"] = frame.to_local(latitude, longitude)
        samples["course"] += frame.convergence(longitude[0]) - self.frame.convergence(longitude[0])
        return Stored(frame, samples, self.visits)


def read_memory(file: pathlib.Path) -> Stored | None:
    """None for a file that does not exist, or is empty."""
    try:
        if not stat.S_ISREG(file.stat().st_mode):
            raise InputError(f"{file} is not a file")
        with open(file, "rb") as stream:
            content = stream.read(_MOST_BYTES)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    try:
        return _parsed(content, file) if content else None
    except InputError:
        raise
    except _OF_DAMAGE:
        if _was_a_memory(content, file):
            raise DamagedError(f"{file} is damaged") from None
        raise InputError(f"{file} is not a memory of the ground") from None


def _was_a_memory(content: bytes, file: pathlib.Path) -> bool:
    """A damaged memory is set aside, but a mistyped name must not move another file."""
    return b"samples.npy" in content or (
        file.suffix == ".npz" and not zipfile.is_zipfile(io.BytesIO(content))
    )


def _parsed(content: bytes, file: pathlib.Path) -> Stored:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise ValueError
        if (version := int(_array(archive, "version"))) > VERSION:
            raise InputError(f"{file} has version {version}, of a later release")
        frame, samples, visits = (_array(archive, name) for name in Stored._fields)
    stored = Stored(LocalFrame(*frame.tolist()), samples, visits)
    if not _is_sound(stored):
        raise ValueError
    return stored


def write_memory(stored: Stored, file: pathlib.Path) -> None:
    with replacing(file, force=True) as draft, open(draft, "wb") as stream:
        frame = np.array(dataclasses.astuple(stored.frame))
        np.savez(stream, version=VERSION, frame=frame, samples=stored.samples, visits=stored.visits)


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """Read whole first, since only that checks its sum."""
    return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


def _is_sound(stored: Stored) -> bool:
    frame, samples, visits = stored
    if (
        samples.dtype != SAMPLE
        or samples.ndim != 1
        or (visits.shape, visits.dtype) != ((COUNTED_VISITS, 3), float)
    ):
        return False
    finite = all(np.isfinite(samples[name]).all() for name in ("x", "y", "course", "curvature", "rocking"))
    bounded = (np.abs(samples["error"]) < _LARGEST_ERROR) & (samples["weight"] >= 0) & ~(samples["grip"] <= 0)
    return bool(
        finite and bounded.all() and np.isfinite(visits).all() and on_earth(frame.latitude, frame.longitude)
    )
