"""How far a job is: the area done and left, the time left, and the gaps."""

import math
from typing import Any

import numpy as np

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import coordinates, runs
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import SHED, Job
from off_road_tracking.job.ground import Ground, places_of
from off_road_tracking.job.plan import Plan, Stretch
from off_road_tracking.job.skips import Skips, skip_length
from off_road_tracking.job.track import Rows
from off_road_tracking.maths import Array, Places

_FINISHED = 0.3  # m from the path's end
_SHORTEST_GAP = 0.5  # m; a shorter one is the timing of the switch
_AT_THE_END = 1.0  # m from a detour's
_REWORKED = 0.3  # m before the place where work is taken up again
_PROBE_STEP = 0.1  # m between the places at which it is asked whether a gap has been worked since
_MOST_PROBES = 20_000
_COUNTED_AT_ONCE = 2000  # rows, so that a long backlog holds up no order


class Progress:
    """Of one run of a job, from its boundary, its plan and the rows so far."""

    def __init__(self, job: Job, rows: Rows) -> None:
        self.job, self.boundary, self.line = job, job.read_boundary(), job.read_plan()
        self.skips = Skips()
        self.ground: Ground | None = None
        self.detour_length = 0.0  # once the `path` node has drawn it
        self._planned: tuple[Plan | None, float, float] = (None, 0.0, 0.0)  # with a width, and its area
        if job.counted[0] > len(rows):  # some were counted, and then lost
            job.counted = (0, 0.0)
        job.left_plan = (min(job.left_plan[0], len(rows)), job.left_plan[1])
        self.extend(rows)

    @property
    def plan(self) -> Plan | None:
        """The path is no plan where it only gives passes."""
        return None if self.job.has_passes else self.line

    def find_skips(self, most: int | None = None) -> None:
        if self.job.has_passes and self.ground:
            self.skips.update(self.ground, float(str(self.job.settings["guidance.width"])), most)

    def extend(self, rows: Rows) -> None:
        if len(rows):
            self.ground = self.ground or Ground(LocalFrame(rows["latitude"][-1], rows["longitude"][-1]))
            self.ground.extend(rows)

    def count_area(self) -> bool:
        """Brings `job.counted` nearer to the present. False once it is there."""
        counted, area = self.job.counted
        if self.ground is None or counted == len(self.ground.rows):
            return False
        past = min(counted + _COUNTED_AT_ONCE, len(self.ground.rows))
        self.job.counted = (past, area + self.ground.area_added(counted, past))
        return True

    @property
    def s(self) -> float:
        job = self.job
        return (job.left_at(self.ground.rows, job.path) if self.ground else job.carried_over) or 0.0

    def resume_at(self, lead: float) -> float | None:
        """Where along the plan the axle must be to go on and leave no gap; None if nothing is left.

        `lead` is the tool's over the axle. A stop at speed has left a gap just behind, which is taken in.
        """
        gaps, ahead = self.unworked()
        if not ahead:
            return None if self.plan is None or self.plan.work or self._is_at_the_end() else self.s
        start = ahead[0][0]
        if gaps and start - gaps[-1][1] < _SHORTEST_GAP:
            start = gaps[-1][0]
        return max(start - lead - _REWORKED, 0.0)

    def is_back(self) -> bool:
        """Whether a detour that leads back to the plan has been driven to its end."""
        job = self.job
        if job.detour.source in ("", SHED) or not (self.ground and self.detour_length):
            return False
        driven = job.left_at(self.ground.rows, job.detour)
        return bool(driven and self.detour_length - driven < _AT_THE_END)

    def unworked(self) -> tuple[list[Stretch], list[Stretch]]:
        """Of the plan's work: the gaps behind the tool, and what is still ahead of it."""
        if self.plan is None:
            return [], []
        done, tool = [(0.0, self.job.carried_over)], self.job.carried_over
        if self.ground:
            rows, steps = self.ground.rows, self.ground.steps()
            on_it = rows["path"] == self.job.path.number
            steps = steps[on_it[steps] & on_it[steps - 1]]
            done += _joined(np.sort([rows["along"][steps - 1], rows["along"][steps]], axis=0).T)
            tool = float(rows["along"][on_it][-1]) if on_it.any() else tool
        left = _without(self.plan.work, done)
        behind = _without(left, [(tool, math.inf)])
        ahead = [] if self._is_at_the_end() else _without(left, [(-math.inf, tool)])
        return self._still_bare(behind), [(start, end) for start, end in ahead if end - start > _SHORTEST_GAP]

    def figures(self, config: Config, unworked: tuple[list[Stretch], list[Stretch]]) -> dict[str, Any]:
        """In metres and seconds; what the job does not give is None."""
        job, plan, (gaps, ahead) = self.job, self.plan, unworked
        width, done = float(str(job.settings.get("tool.width", 0.0))), job.counted[1]
        field = self.boundary.work_area.area if self.boundary else None
        left = None if field is None else max(field - done, 0.0)
        share = done / field if field else None
        if plan and plan.work:
            undone = _length([*gaps, *ahead]) / _length(plan.work)
            left, share = undone * self._planned_area(plan, width), 1 - undone
        elif plan:
            share = 1.0 if self._is_at_the_end() else self.s / plan.length
        finished = self._is_at_the_end() or bool(plan and plan.work and not ahead)
        skips = self.skips.shapes if job.has_passes else []
        figures = {
            "tool_width": width,
            "field_area": field,
            "area_done": done,
            "area_left": left,
            "distance_done": self.s if plan else None,
            "distance_left": (0.0 if finished else plan.length - self.s) if plan else None,
            "time_left": (0.0 if finished else plan.time_from(config, self.s)) if plan else None,
            "gap_length": _length(gaps) + sum(map(skip_length, skips)),
            "gap_area": _length(gaps) * width + sum(each.area for each in skips),
        }
        return {
            "name": job.name,
            "run": job.run,
            "path": job.path.source,
            "boundary": job.boundary.source,
            **{name: None if value is None else round(float(value), 3) for name, value in figures.items()},
            "share_done": None if share is None else round(min(share, 1.0), 4),
            "finished": finished,
            "gaps": len(gaps) + len(skips),
            "passes": job.has_passes,
            "has_shed": bool(self.boundary and self.boundary.tracks),
            "detour": job.detour.source or None,
            "stops": len(job.stops.get(job.run, ())),
            "simulated": job.simulated,
        }

    def in_degrees(self, stretch: Stretch) -> Array:
        """Rows of latitude and longitude along the plan, as it is nudged."""
        assert self.plan
        return np.column_stack(self._geodetic(self.plan.line(stretch) @ (1, 1j)))

    def skips_in_degrees(self) -> list[Array]:
        """Each one's outline, the largest first."""
        if not (self.ground and self.job.has_passes):
            return []
        outlines = (np.array(each.simplify(0.03).exterior.coords) for each in self.skips.shapes)
        return [np.column_stack(self.ground.frame.to_geodetic(*xy.T)).round(8) for xy in outlines]

    def _geodetic(self, places: Places) -> tuple[Array, Array]:
        assert self.plan
        east, north = (float(str(self.job.settings.get(f"path.nudge_{way}", 0))) for way in ("east", "north"))
        return self.plan.frame.to_geodetic(*coordinates(places + complex(east, north)).T)

    def _is_at_the_end(self) -> bool:
        return self.plan is not None and self.plan.length - self.s < _FINISHED

    def _planned_area(self, plan: Plan, width: float) -> float:
        if self._planned[:2] != (plan, width):
            self._planned = (plan, width, plan.area(width))
        return self._planned[2]

    def _still_bare(self, stretches: list[Stretch]) -> list[Stretch]:
        """Less what any other pass has worked, such as a headland lap or a drive to fill them."""
        stretches = [(start, end) for start, end in stretches if end - start > _SHORTEST_GAP]
        if not (stretches and self.ground and self.plan):
            return stretches
        step = max(_PROBE_STEP, _length(stretches) / _MOST_PROBES)
        edges = [np.linspace(start, end, math.ceil((end - start) / step) + 1) for start, end in stretches]
        probes = self.plan.places(np.concatenate([(each[1:] + each[:-1]) / 2 for each in edges]))
        places = places_of(self.ground.frame, *self._geodetic(probes))
        bare = np.ones(len(places), bool)
        bare[np.isfinite(places)] = ~self.ground.covers(places[np.isfinite(places)])
        parts = np.split(bare, np.cumsum([len(each) - 1 for each in edges[:-1]], dtype=int))
        found = [(s.item(a), s.item(b)) for s, part in zip(edges, parts, strict=True) for a, b in runs(part)]
        return [(start, end) for start, end in found if end - start > _SHORTEST_GAP]


def _length(stretches: list[Stretch]) -> float:
    return sum(end - start for start, end in stretches)


def _joined(stretches: Array) -> list[Stretch]:
    """In order, and with none touching another."""
    if not len(stretches):
        return []
    starts, ends = stretches[np.argsort(stretches[:, 0], kind="stable")].astype(float).T
    ends = np.maximum.accumulate(ends)
    apart = starts[1:] > ends[:-1]
    return list(
        zip(starts[np.append(True, apart)].tolist(), ends[np.append(apart, True)].tolist(), strict=True)
    )


def _without(stretches: list[Stretch], taken: list[Stretch]) -> list[Stretch]:
    edges = np.array([-math.inf, *np.ravel(_joined(np.array(taken))), math.inf]).reshape(-1, 2)
    left = []
    for start, end in stretches:
        free = edges[edges[:, 1].searchsorted(start, "right") : edges[:, 0].searchsorted(end)]
        left += [(max(start, low), min(end, high)) for low, high in free.tolist() if low < high]
    return left
