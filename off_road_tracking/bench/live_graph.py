"""What the parts that run real nodes share."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from off_road_tracking.bringup.graph import NodeSpec
from off_road_tracking.bringup.processes import Processes, private_network, require_ros
from off_road_tracking.sim.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from off_road_tracking.ros.client.graph_client import GraphClient


@contextmanager
def running(specs: Sequence[NodeSpec], checkout: Path | None = None) -> Iterator["GraphClient"]:
    """The nodes on a DDS domain of their own: ours, or those of another release's `checkout`."""
    require_ros()
    from off_road_tracking.ros.client.graph_client import GraphClient

    with (
        tempfile.TemporaryDirectory() as logs,
        Processes(specs, private_network(), Path(logs), checkout) as processes,
        GraphClient(processes) as client,
    ):
        yield client


def course_file(folder: Path, scenario: Scenario) -> str:
    """The scenario's course as a path file."""
    (leg,) = scenario.course.recorded(0.25, 0.0, 0).legs
    rows = zip(*scenario.frame.to_geodetic(leg.x, leg.y), strict=True)
    file = folder / "course.csv"
    file.write_text("latitude,longitude\n" + "".join(f"{lat:.10f},{lon:.10f}\n" for lat, lon in rows))
    return str(file)


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int) -> float:
    """Resident."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
