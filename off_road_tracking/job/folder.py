"""A job's folder. `job.json` is replaced whole, and names only files that are on disk already."""

import hashlib
import json
import math
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.field.shadows import stated_shadows
from off_road_tracking.formats import native
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.reading import read_points
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.recording import Stop
from off_road_tracking.job.track import Rows, read_track
from off_road_tracking.text_files import read_text

if TYPE_CHECKING:  # these need shapely, which the `path` node does without
    from off_road_tracking.field.boundary import Boundary
    from off_road_tracking.field.shadow_files import Shadows
    from off_road_tracking.job.plan import Plan

VERSION = 1
MANIFEST = "job.json"
MEMORY = "memory.npz"
OF_PASSES = ("guidance.width", "guidance.shift")
# The settings that a job keeps as they are.
KEPT = (
    "tool.width",
    "speed.cruise",
    "path.nudge_east",
    "path.nudge_north",
    "dashboard.row_overlap",
    "memory.enabled",
    *OF_PASSES,
)

OF_THE_FIELD = ("field.boundary", "field.shadows")  # files, of which a job keeps copies

# The kinds of detour, which a copy has as its `source`.
GAPS, SHED, BACK = "gaps", "shed", "back"

_STORED_AS = {"detour": "gap_path"}
_HISTORIES = ("before_obstacles", "earlier_shadows")
_MAX_BYTES = 10_000_000
_MOST_STOPS = 2000
_MOST_EARLIER_SHADOWS = 200


class Copy(NamedTuple):
    """A file of the job's own, in a format that needs no setting to read it."""

    file: str = ""
    source: str = ""  # the name of the user's file
    number: int = 0  # the same for the same points and laps, or for a boundary from the same file
    laps: int = 1


@dataclass
class Job:
    folder: Path
    path: Copy = field(default_factory=Copy)
    boundary: Copy = field(default_factory=Copy)
    detour: Copy = field(default_factory=Copy)  # driven in place of `path`, while there is one
    left_plan: tuple[int, float] = (0, 0.0)  # the track's rows by then, and the `s` to resume at
    before_obstacles: list[Copy] = field(default_factory=list)  # the boundary before each was added
    settings: dict[str, Value] = field(default_factory=dict)
    launched: dict[str, Value] = field(default_factory=dict)  # what the launch gave when it was last open
    run: int = 1  # counts the times that it was begun on clean ground
    stops: dict[int, list[Stop]] = field(default_factory=dict)  # by run
    carried_over: float = 0.0  # m of the path that were driven before it was a job
    counted: tuple[int, float] = (0, 0.0)  # so many rows of the track cover so many m²
    under_way: bool = False
    simulated: bool = False
    shadows: Copy = field(default_factory=Copy)
    earlier_shadows: list[Copy] = field(default_factory=list)  # before each change
    users_memory: str = ""  # the `memory.file` that it last had in place of its own

    @classmethod
    def load(cls, folder: Path, run: int = 0) -> "Job":
        """With `run`, as it was when that one was ended."""
        file = folder / _manifest(run)
        text = read_text(file, _MAX_BYTES)
        try:
            stored = json.loads(text)
            if (version := stored["job_version"]) <= VERSION:
                stored = {**_OF_LATER_RELEASES, **stored}
                values = {name: read(stored[_STORED_AS.get(name, name)]) for name, read in _READERS.items()}
                return cls(folder, **values)
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise InputError(f"{file}: it is damaged, or is not a job's") from None
        raise InputError(f"{file}: job_version {version} is a later release's; this one reads {VERSION}")

    def save(self, as_ended: bool = False) -> None:
        stored = {_STORED_AS.get(each.name, each.name): getattr(self, each.name) for each in fields(self)[1:]}
        stored |= {name: copy._asdict() for name, copy in stored.items() if isinstance(copy, Copy)}
        stored |= {name: [copy._asdict() for copy in stored[name]] for name in _HISTORIES}
        write_whole(
            self.folder / _manifest(self.run * as_ended),
            json.dumps({"job_version": VERSION, **stored}, indent=1) + "\n",
        )

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def has_passes(self) -> bool:
        return bool(self.settings.get("guidance.width"))

    def track_file(self, run: int = 0) -> Path:
        return self.folder / f"track_{run or self.run}.bin"

    def memory_file(self) -> Path:
        return Path(self.users_memory) if self.users_memory else self.folder / MEMORY

    def place(self, copy: Copy) -> str:
        return str(self.folder / copy.file) if copy.file else ""

    def as_settings(self) -> dict[str, Value]:
        """Those that put it in force."""
        path = self.detour if self.detour.file else self.path
        return {
            **dict.fromkeys(OF_PASSES, 0.0),  # a job of an earlier release states none
            **self.settings,
            **dict.fromkeys(("path.track", "path.columns", "path.crs", "field.name"), ""),
            "path.file": self.place(path),
            "path.laps": path.laps,
            "field.boundary": self.place(self.boundary),
            "field.shadows": self.place(self.shadows),
        }

    def left_at(self, rows: Rows, path: Copy) -> float | None:
        """How far along `path` the vehicle last was in this run, or where a detour is to bring it."""
        count, resume_at = self.left_plan
        on_it = rows["s"][count:][rows["path"][count:] == path.number]
        if path.file and len(on_it):
            return float(on_it[-1])
        if count and path == self.path:
            return resume_at
        return self.carried_over if self.carried_over and path == self.path else None

    def add_stop(self, stop: Stop) -> None:
        self.stops[self.run] = [*self.stops.get(self.run, []), stop][-_MOST_STOPS:]

    def copy_path(self, points: Points, source: str, laps: int, frame: LocalFrame | None) -> Copy:
        """A path with no origin is fixed to the ground at `frame`."""
        points = points if points.frame else points.in_frame(_needed(frame, source))
        text = native.write(points)
        file = f"path_{hashlib.sha256(text.encode()).hexdigest()[:12]}.csv"
        write_whole(self.folder / file, text)
        return Copy(file, os.path.basename(source), path_number(points, laps), laps)

    def copy_boundary(self, config: Config, frame: LocalFrame | None) -> Copy:
        """Of `field.boundary`."""
        from off_road_tracking.field.boundary_files import read_as_stated

        if not (source := config.field.boundary):
            return Copy()
        boundary = read_as_stated(source, config)
        file = self.write_boundary(boundary if boundary.frame else boundary.in_frame(_needed(frame, source)))
        return Copy(file, os.path.basename(source), boundary_number(config))

    def write_boundary(self, boundary: "Boundary") -> str:
        from off_road_tracking.field.boundary_files import boundary_text

        text = boundary_text(boundary)
        file = f"boundary_{hashlib.sha256(text.encode()).hexdigest()[:12]}.geojson"
        write_whole(self.folder / file, text)
        return file

    def copy_shadows(self, config: Config, frame: LocalFrame | None) -> Copy:
        """Of `field.shadows`."""
        source, shadows = config.field.shadows, stated_shadows(config, frame)
        if shadows is None or shadows.area.is_empty:
            return Copy()
        _needed(shadows.frame, source)
        return Copy(self.write_shadows(shadows), os.path.basename(source), shadows_number(config))

    def write_shadows(self, shadows: "Shadows") -> str:
        text = shadows.text()
        file = f"shadows_{hashlib.sha256(text.encode()).hexdigest()[:12]}.geojson"
        write_whole(self.folder / file, text)
        return file

    def change_shadows(self, shadows: Copy) -> None:
        """A file that is read again takes its own place, and any other change can be taken back."""
        if shadows != self.shadows and not (shadows.number and shadows.number == self.shadows.number):
            self.earlier_shadows = [*self.earlier_shadows, self.shadows][-_MOST_EARLIER_SHADOWS:]
        self.shadows = shadows

    def read_boundary(self) -> "Boundary | None":
        from off_road_tracking.field.boundary_files import read_boundary

        return read_boundary(self.place(self.boundary)) if self.boundary.file else None

    def origin(self) -> LocalFrame | None:
        """Of its path, or else of its boundary."""
        if self.path.file:
            return read_points(self.place(self.path)).frame
        return boundary.frame if (boundary := self.read_boundary()) else None

    def keep_plan(self, plan: "Plan") -> None:
        write_whole(self._plan_file(), plan.packed())

    def read_plan(self) -> "Plan | None":
        """None until the `path` node has drawn it, which it does again each time that the job opens."""
        from off_road_tracking.job.plan import Plan

        try:
            return Plan.load(self._plan_file()) if self.path.file else None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def _plan_file(self) -> Path:
        return self.folder / f"plan_{self.path.number:08x}.npz"


def path_number(points: Points, laps: int) -> int:
    origin = asdict(points.frame) if points.frame else None
    digest = hashlib.sha256(points.xy.round(3).tobytes() + f"{origin} {laps}".encode())
    return int(digest.hexdigest()[:8], 16) or 1


def boundary_number(config: Config) -> int:
    return zlib.crc32(
        repr((os.path.abspath(os.path.expanduser(config.field.boundary)), config.field.name)).encode()
    )


def shadows_number(config: Config) -> int:
    return zlib.crc32(os.fsencode(os.path.abspath(os.path.expanduser(config.field.shadows))))


def owner_of(file: str) -> tuple[Job, Copy] | None:
    """The job of which `file` is the path, if it lies in one's folder."""
    place = Path(file)
    if not (place.parent / MANIFEST).is_file():
        return None
    job = Job.load(place.parent)
    return next(((job, copy) for copy in (job.path, job.detour) if copy.file == place.name), None)


def left_at(job: Job, path: Copy) -> float | None:
    return job.left_at(read_track(job.track_file())[0], path)


def _manifest(run: int) -> str:
    return f"run_{run}.json" if run else MANIFEST


def _needed(frame: LocalFrame | None, source: str) -> LocalFrame:
    if frame is None:
        raise InputError(f"{source}: it has no origin, and there is no fix yet to place it by")
    return frame


def _copy(stored: dict[str, Any]) -> Copy:
    file = str(stored["file"])
    if os.path.basename(file) != file:
        raise ValueError
    laps = SETTINGS["path.laps"].parse("path.laps", stored["laps"])
    return Copy(file, str(stored["source"]), int(stored["number"]) % 2**32, int(str(laps)))


def _settings(stored: dict[str, Any], names: tuple[str, ...] = KEPT) -> dict[str, Value]:
    return {name: SETTINGS[name].parse(name, stored[name]) for name in names if name in stored}


def _finite(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError
    return float(value)


def _stops(stored: dict[str, Any]) -> dict[int, list[Stop]]:
    return {
        int(run): [
            Stop(_finite(t), _finite(a), _finite(b), str(kind), str(why)) for t, a, b, kind, why in each
        ]
        for run, each in stored.items()
    }


# What an earlier release's job leaves out.
_OF_LATER_RELEASES = {
    "left_plan": (0, 0.0),
    "shadows": Copy()._asdict(),
    "earlier_shadows": [],
    "users_memory": "",
}
_READERS: dict[str, Any] = {
    **dict.fromkeys(("path", "boundary", "detour", "shadows"), _copy),
    **dict.fromkeys(_HISTORIES, lambda stored: [_copy(each) for each in stored]),
    "settings": _settings,
    "launched": lambda stored: _settings(stored, (*KEPT, *OF_THE_FIELD)),
    "run": int,
    "stops": _stops,
    "carried_over": _finite,
    **dict.fromkeys(("counted", "left_plan"), lambda stored: (int(stored[0]), _finite(stored[1]))),
    "under_way": bool,
    "simulated": bool,
    "users_memory": lambda stored: str(SETTINGS["memory.file"].parse("memory.file", stored)),
}
