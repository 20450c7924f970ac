"""A job's keeper behind a `Tracker` and a plain vehicle, in place of the nodes."""

import json
from contextlib import suppress

import numpy as np
import shapely

from off_road_tracking import Config, Path
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import write_boundary
from off_road_tracking.field.fence import check_new_boundary
from off_road_tracking.formats.points import Points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.keeper import Keeper
from off_road_tracking.job.orders import Orders
from off_road_tracking.job.store import JobStore
from off_road_tracking.path.saving import write_path
from off_road_tracking.wire.drawing import Drawing, drawn
from support.plain_vehicle import Loop

FRAME = LocalFrame(45.76, 3.11, 400.0)
DATE = 1.8e9  # of the vehicle's clock's zero


def row_file(folder, length=60.0, name="row.csv"):
    """Straight east, with the tool down from 4 m to 4 m before the end."""
    x = np.arange(0.0, length + 0.5)
    points = Points.local(x, 0 * x, frame=FRAME).with_actions((x >= 4) & (x < length - 4), None)
    write_path(Path(points), folder / name, 2.0, force=True)
    return str(folder / name)


def field_file(folder, box=(-12, -14, 72, 14), name="field.geojson"):
    write_boundary(Boundary(shapely.box(*box), FRAME), folder / name, force=True)
    return str(folder / name)


class Robot:
    """As it is switched on, with `settings` from the launch."""

    def __init__(self, folder, settings=None, progress_file="off", **vehicle):
        settings = {"dashboard.folder": str(folder), **(settings or {})}
        self.loop, self.frame, self.status = Loop(settings, **vehicle), FRAME, None
        self.tracker = self.loop.tracker
        self._load(self.config)
        self.keeper = Keeper(self, JobStore(self.config), self.config, progress_file)
        self._orders = Orders(self.keeper)
        self.keeper.tend()
        self.run(0.6)

    @property
    def config(self) -> Config:
        return self.tracker.config

    def apply(self, settings, afresh=False):
        config = self.config.updated(settings)
        check_new_boundary(self.config, config, False)
        if afresh or config.path.file != self.config.path.file:
            self._load(config)
        self.tracker.reconfigure(config)

    def order(self, name, /, **arguments):
        text = self._orders.obey(f"job/{name}", arguments)
        with suppress(ValueError):
            return json.loads(text)
        return text

    def make(self, name, path="", boundary="", width=3.0):
        given = {"name": name, "path.file": path, "field.boundary": boundary, "tool.width": width}
        return self._orders.obey("job/new", given)

    def run(self, duration, until=lambda status: False):
        for step in range(round(duration / 0.04)):
            self.loop.run(0.04)
            self.status = self.tracker.status
            self.keeper.feed(self.status, DATE + self.status.t)
            if step % 25 == 0:
                self.keeper.tend()
            if until(self.status):
                break
        self.keeper.tend()

    def drive(self, to=None):
        """So far along the path, or to its end."""
        self.run(0.2)
        assert self.tracker.engage(), self.tracker.status.reason
        self.run(200, lambda status: status.state == "finished" or (to is not None and status.s > to))

    def halt(self):
        self.tracker.disengage()
        self.run(3)

    def cut(self):
        """Nothing more is written. Gives where the vehicle stands."""
        if self.keeper.open:
            self.keeper.open.writer.close()
        self.keeper.store.release()
        return {name: getattr(self.loop.vehicle, name) for name in ("x", "y", "heading")}

    def _load(self, config):
        path = Path.from_config(config).for_vehicle(config) if config.path.file else None
        self.tracker.route.set_path(path)
        self.drawing = (
            Drawing(drawn(path.sections), config.path.file, FRAME) if path else Drawing(np.empty((0, 2)))
        )
