"""The calibration drive: lay it out, record it, analyse it, and accept what it shows."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from off_road_tracking.config.files import format_settings
from off_road_tracking.config.setting import Value
from off_road_tracking.dashboard.bags import Bags
from off_road_tracking.dashboard.commands import Commands
from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.dashboard.graph import Graph, answered
from off_road_tracking.dashboard.paths import Paths
from off_road_tracking.errors import InputError
from off_road_tracking.file_names import dated
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.job.store import ASIDE
from off_road_tracking.messages import DRIVING_STATES
from off_road_tracking.tuning.profile import Profile, profile_file, read_profile, write_profile

_AT_REST = 0.1  # m/s


class Calibration:
    """Nothing here moves the vehicle: the operator checks the ground, and engages as on any path."""

    def __init__(
        self, graph: Graph, folder: Folder, commands: Commands, paths: Paths, bags: Bags, kept: Path
    ) -> None:
        """`kept` is the robot's folder."""
        self._graph, self._folder, self._commands, self._paths, self._bags = (
            graph,
            folder,
            commands,
            paths,
            bags,
        )
        self._bag: Path | None = None
        self._drive: Path | None = None
        self._earlier_path: dict[str, Value] = {}
        self._found: dict[str, Value] | None = None
        self._lines: list[str] = []
        self._file, self._profile = profile_file(kept), None
        with suppress(InputError):  # the launch has warned of it
            self._profile = read_profile(self._file)

    def shown(self) -> dict[str, Any]:
        stage = "analysed" if self._found is not None else "laid out" if self._bag else "none"
        return {"stage": stage, "lines": self._lines, "kept": self.state()}

    def state(self) -> str:
        """Of the accepted calibration; empty if there is none."""
        if (profile := self._profile) is None:
            return ""
        name = profile.difference(self._graph.config, calibrated=True)
        return f"The calibration of {profile.accepted} is " + (
            f"not in force: {name} differs" if name else "in force"
        )

    def lay_out(self) -> str:
        if self._bag:
            raise InputError("a calibration is under way; accept or discard it first")
        if self._bags.recording:
            raise InputError("stop the bag first; the calibration records its own")
        self._paths.need_rest()
        frame, x, y, heading = self._paths.place()
        latitude, longitude = frame.to_geodetic(x, y)
        bearing = (90 - math.degrees(heading - frame.convergence(longitude))) % 360
        at = (f"{degrees:.10f}" for degrees in (latitude, longitude, bearing))
        file = self._folder.new(dated("calibration", ".csv"), ASIDE)
        drive = self._commands.run(self._graph.config, "path", "calibration", file, "--at", *at)
        earlier = self._paths.selection()
        self._paths.use(file, {})
        self._drive, self._earlier_path = file, earlier
        try:
            self._bags.start("calibration")
        except (InputError, OSError):
            self._end()
            raise
        self._bag = self._bags.recording
        self._lines = [
            f"It needs clear, level ground: {drive['length_needed']:g} m ahead, "
            f"and {drive['width_needed'] / 2:g} m to each side.",
            f"Engage. It takes about {drive['duration']:g} s; then press Analyse under Set-up.",
        ]
        return "\n".join(self._lines)

    def analyse(self) -> str:
        if not self._bag:
            raise InputError("lay the calibration drive out first, and drive it")
        self._need_rest()
        self._stop_bag()
        config = self._graph.config
        with self._commands.scratch() as scratch:
            result = self._commands.run(None, "tune", self._bag, "--no-search", f"--out={scratch}")
        tuned = config.updated(result["settings"])
        self._found = {name: tuned[name] for name in result["settings"] if tuned[name] != config[name]}
        changes = [f"{name}: {_text(config[name])} → {_text(value)}" for name, value in self._found.items()]
        self._lines = [*(changes or ["The drive shows nothing to change."]), *result["notes"]]
        return f"{len(changes)} setting(s) would change"

    def accept(self) -> str:
        if (found := self._found) is None:
            raise InputError("analyse the calibration drive first")
        self._need_rest()
        file = self._folder.new(dated("calibrated", ".yaml"), "settings")
        settings = self._graph.stated_config.updated({**found, **self._earlier_path})
        jobs = self._file.parent / "jobs"  # a settings file that named a job's files would pin that job
        own = {
            name: ""
            for name in ("path.file", "field.boundary", "field.shadows", "memory.file")
            if Path(str(settings[name])).is_relative_to(jobs)
        }
        write_whole(file, format_settings(settings.updated(own).as_dict()))
        profile = Profile.accepting(found, self._graph.config, self._in_force())
        write_profile(profile, self._file)
        self._profile = profile
        answered(self._graph.recalibrate(found), "dashboard")
        self._end()
        self._lines = [f"A settings file with these values is {file}"]
        return "The calibration is in use, and is kept over a restart"

    def drop(self) -> str:
        if not self._file.exists():
            raise InputError("no calibration has been accepted")
        self._need_rest()
        self._file.unlink()
        profile, self._profile = self._in_force(), None
        if profile:
            answered(self._graph.recalibrate(profile.undoing()), "dashboard")
        self._lines = self._lines if self._bag else []
        return "The calibration is dropped"

    def discard(self) -> str:
        self._need_rest()
        self._stop_bag()
        self._end()
        return "Nothing was changed"

    def _in_force(self) -> Profile | None:
        profile = self._profile
        return profile if profile and not profile.difference(self._graph.config, calibrated=True) else None

    def _need_rest(self) -> None:
        status = self._graph.readings.status
        if status is None or status.state in DRIVING_STATES or abs(status.speed or 0.0) > _AT_REST:
            raise InputError("the vehicle must be at rest; pause first")

    def _stop_bag(self) -> None:
        if self._bag and self._bags.recording == self._bag:
            self._bags.stop()

    def _end(self) -> None:
        """The earlier path comes back, unless the operator has chosen another since."""
        drive, self._drive, self._bag, self._found, self._lines = self._drive, None, None, None, []
        if self._graph.config.path.file == str(drive):
            self._paths.select(self._earlier_path)


def _text(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
