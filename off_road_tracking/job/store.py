"""A robot's jobs, and which of them is in force."""

import fcntl
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from off_road_tracking.config import Config
from off_road_tracking.errors import InputError
from off_road_tracking.file_names import checked, numbered
from off_road_tracking.formats.writing import DRAFT, sync_folder, write_whole
from off_road_tracking.job.folder import MANIFEST, MEMORY, Job

MOST_JOBS = 500
ASIDE = "calibration"  # a path in a folder of this name is driven between jobs, and is no part of one


def robot_folder(config: Config, namespace: str, simulated: bool) -> Path:
    """Each robot has its own, and a simulation never touches a real robot's."""
    folder = Path(os.path.abspath(os.path.expanduser(config.dashboard.folder)))
    folder = folder / "robots" / bare if (bare := namespace.strip("/").replace("/", ".")) else folder
    return folder / "simulated" if simulated else folder


class JobStore:
    """Anyone may read it. Whoever writes must `claim` it first."""

    def __init__(self, config: Config, namespace: str = "", simulated: bool = False) -> None:
        self.place, self.simulated = robot_folder(config, namespace, simulated) / "jobs", simulated
        self._pointer = self.place / ".in_force"
        self._lock: int | None = None

    def names(self) -> list[str]:
        """The one last worked on comes first."""
        found = []
        with suppress(OSError), os.scandir(self.place) as entries:
            for entry in entries:
                with suppress(OSError, InputError):
                    if entry.is_dir(follow_symlinks=False):
                        found.append((-Path(entry, MANIFEST).stat().st_mtime, checked(entry.name)))
        return [name for _, name in sorted(found)]

    def folder(self, name: object) -> Path:
        if (name := checked(name, "job").strip()) not in self.names():
            raise InputError(f"there is no job called {name}")
        return self.place / name

    def load(self, name: object) -> Job:
        return Job.load(self.folder(name))

    def last(self) -> str:
        """The name of the job in force, or empty."""
        with suppress(OSError):
            names = self.names()
            return next(
                (name for name in self._pointer.read_text("utf-8", "replace").split("\n") if name in names),
                "",
            )
        return ""

    def claim(self) -> None:
        """Also sweeps away what an earlier writer left half done."""
        if self._lock is not None:
            return
        self.place.mkdir(parents=True, exist_ok=True)
        handle = os.open(self.place, os.O_RDONLY)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(handle)
            raise InputError(
                f"another stack keeps its jobs in {self.place}; give this one its own dashboard.folder"
            ) from None
        self._lock = handle
        for draft in (*self.place.glob(f"{DRAFT}*"), *self.place.glob(f"*/{DRAFT}*")):
            shutil.rmtree(draft, ignore_errors=True) if draft.is_dir() else draft.unlink(missing_ok=True)

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None

    def free_name(self, wanted: str) -> str:
        return next(name for name in numbered(wanted) if not os.path.lexists(self.place / name))

    @contextmanager
    def making(self, name: object) -> Iterator[Job]:
        """A job to fill, which gets its name only once it is whole."""
        self.claim()
        folder = self._unused(name)
        if len(self.names()) >= MOST_JOBS:
            raise InputError(f"there are {MOST_JOBS} jobs, which is the limit; remove some first")
        draft = self._draft()
        try:
            draft.mkdir()
            job = Job(draft, simulated=self.simulated)
            yield job
            job.save()
            job.folder = draft.rename(folder)
            sync_folder(self.place)
        except InputError as error:
            raise InputError(str(error).replace(str(draft), str(folder))) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def point_at(self, *names: str) -> None:
        """The first of them that exists is in force."""
        self.claim()
        write_whole(self._pointer, "\n".join(names))

    def rename(self, name: object, new_name: object) -> Path:
        self.claim()
        old, new = self.folder(name), self._unused(new_name)
        if in_force := old.name == self.last():
            self.point_at(new.name, old.name)
        old.rename(new)
        sync_folder(self.place)
        if in_force:
            self.point_at(new.name)
        return new

    def remove(self, name: object) -> None:
        """It needs no room on the disk."""
        self.claim()
        folder = self.folder(name)
        if folder.name == self.last():
            self._pointer.unlink()
        shutil.rmtree(folder.rename(self._draft()), ignore_errors=True)
        sync_folder(self.place)

    def _unused(self, name: object) -> Path:
        folder = self.place / checked(checked(name, "job").strip(), "job")
        with suppress(OSError):  # a controller that was late to hear of a removal may have left this
            if not folder.is_symlink() and os.listdir(folder) == [MEMORY]:
                shutil.rmtree(folder)
        if os.path.lexists(folder):
            raise InputError(f"there is a job called {folder.name} already")
        return folder

    def _draft(self) -> Path:
        return self.place / f"{DRAFT}{secrets.token_hex(4)}"
