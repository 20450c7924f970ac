"""Runs the package's own commands for the page, in a process that cannot hold up a stop."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from off_road_tracking.config import Config
from off_road_tracking.config.files import format_settings
from off_road_tracking.errors import InputError

_LONGEST = 1800.0  # s


class Commands:
    def __init__(self) -> None:
        self._running: subprocess.Popen[str] | None = None
        self._log: Path | None = None

    def scratch(self) -> "tempfile.TemporaryDirectory[str]":
        return tempfile.TemporaryDirectory()

    def run(self, config: Config | None, *words: object) -> dict[str, Any]:
        """The command's JSON. Its refusal is raised."""
        with self.scratch() as scratch:
            line = ["nice", sys.executable, "-m", "off_road_tracking", *map(str, words), "--json"]
            if config:
                settings = Path(scratch, "settings.yaml")
                settings.write_text(format_settings(config.as_dict()), "utf-8")
                line.append(f"--config={settings}")
            self._log = Path(scratch, "stderr")
            with (
                self._log.open("wb") as log,
                subprocess.Popen(
                    line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, text=True
                ) as process,
            ):
                self._running = process
                try:
                    printed, _ = process.communicate(timeout=_LONGEST)
                except subprocess.TimeoutExpired:
                    process.kill()
                    raise InputError(f"{words[0]} took more than {_LONGEST / 60:g} minutes") from None
            complaints = self._said()
        if process.returncode:
            cause = complaints.strip().rpartition("\n")[2].removeprefix("off-road-tracking: ")
            raise InputError(cause.replace(f"{scratch}/", "") or f"{words[0]} was ended")
        return json.loads(printed)

    def progress(self) -> str:
        """As in ": 40 %", if the running command has told it."""
        return "".join(re.findall(r": \d+ %", self._said())[-1:])

    def _said(self) -> str:
        try:
            return self._log.read_text("utf-8", "replace") if self._log else ""
        except FileNotFoundError:  # it has ended
            return ""

    def close(self) -> None:
        if self._running:
            self._running.kill()
