"""Kills a job's writer at random moments, and prints what each kill lost. A program, so that it can fork."""

import json
import mmap
import os
import random
import signal
import struct
import sys
import time
from pathlib import Path

import numpy as np

from off_road_tracking import Config
from off_road_tracking import Path as DrivenPath
from off_road_tracking.job.folder import left_at
from off_road_tracking.job.keeper import Keeper
from off_road_tracking.job.opening import opening
from off_road_tracking.job.orders import Orders
from off_road_tracking.job.record import Record
from off_road_tracking.job.store import JobStore
from off_road_tracking.messages import Status
from off_road_tracking.wire.drawing import Drawing, drawn
from support.job_rig import DATE, FRAME, field_file, row_file

STEP = 0.4  # m between statuses: 8 m/s at 20 Hz


class Graph:
    """A vehicle that is exactly on its straight row."""

    def __init__(self, folder, table):
        self.config, self._table = Config().updated({"dashboard.folder": str(folder)}), table
        self.frame, self.status, self.drawing = FRAME, None, Drawing(np.empty((0, 2)))
        self.keeper = Keeper(self, JobStore(self.config), self.config)
        self.keeper.tend()

    def apply(self, settings, afresh=False):
        self.config = self.config.updated(settings)
        self.drawing = Drawing(self._table, self.config.path.file, FRAME)

    def at(self, s, driving=True):
        place = {"x": s, "y": 0.0, "heading": 0.0, "s": s, "line_error": 0.0, "direction": 1}
        self.status = Status(
            s / 8, "tracking" if driving else "idle", speed=8.0 * driving, work=driving, **place
        )
        self.keeper.feed(self.status, DATE + s / 8)


def made(folder, length=3000.0):
    path = row_file(folder, length)
    table = drawn(DrivenPath.load(path).sections)
    graph = Graph(folder, table)
    given = {
        "path.file": path,
        "field.boundary": field_file(folder, (-9, -9, length + 9, 9)),
        "tool.width": 3,
    }
    Orders(graph.keeper).obey("job/new", {"name": "a", **given})
    graph.keeper.close()
    return table


def write_on(folder, table, start, fed, rng):
    """Every kind of writing, with no pause. A status waits for the disk, in place of its 50 ms."""
    graph, s = Graph(folder, table), start
    keeper, orders = graph.keeper, Orders(graph.keeper)
    while True:
        for _ in range(rng.randrange(8)):
            s += STEP
            keeper.open.writer.flush()
            fed[:] = struct.pack("d", s)
            graph.at(s)
        graph.at(s, driving=False)
        match rng.randrange(5):
            case 0:
                orders.obey("job/rename", {"name": "b" if keeper.open.job.name == "a" else "a"})
            case 1:
                graph.apply({"field.boundary": field_file(folder, (-9, -9, 3009, rng.uniform(9, 20)))})
            case 2:
                with keeper.store.making(name := keeper.store.free_name("other")):
                    pass
                orders.obey("job/remove", {"name": name})
            case 3:
                graph.apply({"speed.cruise": rng.uniform(1, 3)})
        keeper.tend()


def main(folder, kills):
    table, rng, fed = made(folder), random.Random(0), mmap.mmap(-1, 8)
    config, kept, losses = Config().updated({"dashboard.folder": str(folder)}), 4.0, []
    for _ in range(kills):
        fed[:], seed = struct.pack("d", kept), rng.random()
        if not (child := os.fork()):
            try:
                write_on(folder, table, kept, fed, random.Random(seed))
            finally:
                os._exit(1)
        while rng.random() < 0.9 and struct.unpack("d", fed)[0] == kept:  # some die as they open it
            time.sleep(0.01)
        time.sleep(rng.uniform(0, 0.04))
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        job, settings = opening(config, JobStore(config))
        assert settings["path.file"] and settings["field.boundary"] and settings["tool.width"] == 3
        assert all(JobStore(config).load(name) for name in JobStore(config).names())
        kept = left_at(job, job.path) or kept
        losses.append(struct.unpack("d", fed)[0] - kept)
    print(json.dumps({"losses": losses, "kept": kept, **Record.of(job, config).figures}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
