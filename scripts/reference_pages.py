"""Rewrites the reference tables in docs/ from the declarations in the code."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from off_road_tracking.config import SETTINGS
from off_road_tracking.config.setting import Setting
from off_road_tracking.dashboard.advice import ADVICE
from off_road_tracking.sim.scenarios.events import Event
from off_road_tracking.sim.scenarios.scenario import Build, LeaderPlan, Run, Sensors, Thing, Trailer
from off_road_tracking.sim.world.course import Piece
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.ground import Ground, Patch, Slope
from off_road_tracking.wire import topics
from off_road_tracking.wire.topics import Topic

DOCS = Path(__file__).resolve().parents[1] / "docs"
MARK = "<!-- What follows is written by scripts/reference_pages.py. -->\n"


def pages() -> dict[Path, str]:
    tables = {
        DOCS / "settings.md": _settings(),
        DOCS / "topics.md": _topics(),
        DOCS / "troubleshooting.md": _advice(),
        DOCS / "scenarios.md": _scenario_entries(),
    }
    return {file: file.read_text("utf-8").partition(MARK)[0] + MARK + text for file, text in tables.items()}


def _settings() -> str:
    heads = ("Setting", "Default", "Unit", "Range", "Live", "Meaning")
    groups = groupby(SETTINGS.items(), lambda item: item[0].partition(".")[0])
    return "".join(_table(group, heads, (_setting(*item) for item in items)) for group, items in groups)


def _setting(name: str, setting: Setting) -> list[str]:
    allowed = ", ".join(f"`{choice}`" for choice in setting.forms)
    if setting.bounds:
        allowed = "{:,.10g} to {:,.10g}".format(*setting.bounds).replace("-", "−")
    default = f"`{json.dumps(setting.default)}`"
    return [f"`{name}`", default, setting.unit, allowed, "yes" if setting.live else "", setting.description]


def _topics() -> str:
    inputs = (
        *topics.SENSORS,
        topics.BASE_ODOMETRY,
        topics.PATH_SET,
        topics.ESTOP,
        topics.HOLD,
        topics.MAX_SPEED,
        topics.SCAN,
        topics.NAV2_SPEED_LIMIT,
        topics.NAV2_COLLISION_MONITOR,
        topics.TOOL_SWITCH,
        topics.EXTERNAL_ODOMETRY,
        topics.EXTERNAL_SIDESLIP,
        topics.CLOCK,
    )
    public = [each for each in vars(topics).values() if isinstance(each, Topic) and each.name[0] != "_"]
    outputs = [topic for topic in public if topic not in inputs]
    heads = ("Topic", "Type", "Recorded", "Content")
    return _table("Inputs", heads, map(_topic, inputs)) + _table("Outputs", heads, map(_topic, outputs))


def _topic(topic: Topic) -> list[str]:
    content = topic.description + (" Latched." if topic.latched else "")
    recorded = "yes" if topic in topics.RECORDED else ""
    return [f"`{topic.name}`", f"`{topic.type.replace('/msg/', '/')}`", recorded, content]


def _advice() -> str:
    rows = ((f"`{code}`", *entry) for code, entry in ADVICE.items())
    return _table("Reason codes", ("Code", "Cause", "Do"), rows)


def _scenario_entries() -> str:
    parts = {
        "course.pieces[]": Piece,
        "ground": Ground,
        "ground.slopes[]": Slope,
        "ground.patches[]": Patch,
        "build": Build,
        "trailer": Trailer,
        "sensors": Sensors,
        "flaws": Flaws,
        "run": Run,
        "events[]": Event,
        "obstacles[]": Thing,
        "leader": LeaderPlan,
    }
    tables = []
    for name, part in parts.items():
        rows = [
            _setting(field.name, field.metadata["setting"])
            for field in dataclasses.fields(part)
            if field.metadata
        ]
        heads = ("Entry", "Default", "Unit", "Range", "Meaning")
        tables.append(_table(name, heads, ([*row[:4], row[5]] for row in rows)))
    return "".join(tables)


def _table(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in (heads, *rows)]
    lines.insert(1, "|" + "---|" * len(heads))
    return f"\n## {title}\n\n" + "\n".join(lines) + "\n"


if __name__ == "__main__":
    for page, content in pages().items():
        page.write_text(content, "utf-8")
