"""Keeps the progress along a path on disk, so that a job resumes after a power cut."""

import hashlib
import json
import math
import os
import pathlib
import re
import threading
from contextlib import suppress

from off_road_tracking.errors import InputError
from off_road_tracking.messages import Match
from off_road_tracking.path.path import Path
from off_road_tracking.path.search import Progress

VERSION = 1

_EVERY = 2.0  # m driven between saves
_FINISHED = 0.3  # m from the path's end
_JOBS = 20  # paths whose progress is kept
_MAX_BYTES = 100_000


def usual_file(namespace: str) -> pathlib.Path:
    """One for each graph of this computer."""
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    robot = re.sub(r"\W+", "_", f"{os.environ.get('ROS_DOMAIN_ID') or 0}{namespace}").strip("_")
    return pathlib.Path(state, "off_road_tracking", f"progress_{robot}.json")


def stated_store(setting: str) -> "ProgressStore | None":
    """Of `path.progress_file`."""
    return None if setting in ("", "off") else ProgressStore(setting)


class ProgressStore:
    """A path is known by its points, whatever its file is called. A slow disk never delays a cycle."""

    def __init__(self, file: str | os.PathLike[str]) -> None:
        self.file = pathlib.Path(os.path.expanduser(file))
        self.problem = ""
        self._foreign = False  # the file is not ours, so it is left alone
        self._jobs = self._read()
        self._job = ""
        self._saved, self._driving = -math.inf, False
        self._lock = threading.Lock()
        self._pending: str | None = None
        self._writer: threading.Thread | None = None

    def open(self, path: Path | None) -> Progress | None:
        """From now on the progress is that along `path`. Gives where its last run stopped."""
        self._job, self._saved, self._driving = _fingerprint(path) if path else "", -math.inf, False
        kept = self._jobs.get(self._job)
        return kept if path and kept and 0 <= kept.section < len(path.sections) else None

    def close(self, forget: bool = False) -> None:
        """Nothing is noted until the next `open`."""
        job, self._job = self._job, ""
        if forget and job in self._jobs:
            del self._jobs[job]
            self._save()

    def note(self, match: Match, driving: bool) -> None:
        ended, self._driving = self._driving and not driving, driving
        if self._job and (ended or (driving and abs(match.s - self._saved) > _EVERY)):
            self._keep(match)

    def save(self, match: Match) -> None:
        """Returns when it is on disk."""
        if self._job and self._driving:
            self._keep(match)
        self.flush()
        if self.problem:
            raise InputError(self.problem)

    def _keep(self, match: Match) -> None:
        self._saved = match.s
        self._jobs.pop(self._job, None)
        if not (match.last_section and match.remaining < _FINISHED):
            self._jobs[self._job] = Progress(match.section, round(match.s, 2))
        self._jobs = dict(list(self._jobs.items())[-_JOBS:])
        self._save()

    def _save(self) -> None:
        if self._foreign:
            return
        with self._lock:
            self._pending = json.dumps({"progress_version": VERSION, "jobs": self._jobs})
            if self._writer is None:
                self._writer = threading.Thread(target=self._write_pending)
                self._writer.start()

    def flush(self) -> None:
        if writer := self._writer:
            writer.join()

    def _read(self) -> dict[str, Progress]:
        try:
            with open(self.file, "rb") as stream:
                document = json.loads(stream.read(_MAX_BYTES) or b'{"progress_version": 1, "jobs": {}}')
            if document["progress_version"] > VERSION:
                raise ValueError
            return {job: Progress(int(section), float(s)) for job, (section, s) in document["jobs"].items()}
        except FileNotFoundError:
            pass
        except (OSError, ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            self._foreign = True
            self.problem = (
                f"progress is not kept: {self.file} is not a progress file; remove it, or name another"
            )
        return {}

    def _write_pending(self) -> None:
        while True:
            with self._lock:
                text, self._pending = self._pending, None
                if text is None:
                    self._writer = None
                    return
            self._write(text)

    def _write(self, text: str) -> None:
        """The file is whole at every moment: the old one, or the new."""
        draft = self.file.with_name(f".{self.file.name}.new")
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with open(draft, "w", encoding="utf-8") as stream:
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(self.file)
            self.problem = ""
        except OSError as error:
            self.problem = f"progress is not kept: {self.file}: {error.strerror}"
            with suppress(OSError):
                draft.unlink()


def _fingerprint(path: Path) -> str:
    """Of the points and the count of laps."""
    digest = hashlib.sha256(path.points.xy.round(2).tobytes())
    digest.update(str(sum(len(stretch.xy) for stretch in path.stretches)).encode())
    return digest.hexdigest()[:16]
