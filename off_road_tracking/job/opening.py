"""Which job is in force at the start, and with which settings. What the launch newly gives wins."""

from typing import NamedTuple

from off_road_tracking.config import SETTINGS, Config
from off_road_tracking.config.setting import Value
from off_road_tracking.errors import InputError
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.reading import read_points
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.job.folder import (
    BACK,
    KEPT,
    OF_THE_FIELD,
    SHED,
    Job,
    boundary_number,
    owner_of,
    path_number,
    shadows_number,
)
from off_road_tracking.job.memory import memory_setting
from off_road_tracking.job.store import JobStore
from off_road_tracking.path.path import stated_frame

LAUNCHED = (
    *KEPT,
    *OF_THE_FIELD,
    "field.name",
    "path.crs",
)  # of which the keeper needs the launch's own values

_FARTHEST_FIELD = 0.2  # degrees


class Opening(NamedTuple):
    job: Job
    settings: dict[str, Value]  # to lay over the launch's


def opening(config: Config, store: JobStore) -> Opening | None:
    """Raises if that job cannot be read whole, so that its path never comes without its boundary."""
    if not config.job.restore:
        return None
    if config.path.file:
        if (job := job_of_path(config, store)) is None:
            return None
        return Opening(job, _filling(config, _readable(job)) | memory_setting(job, config, store))
    if not (name := store.last()):
        return None
    job = _readable(store.load(name))
    newly = {name: config[name] for name in (*KEPT, *OF_THE_FIELD) if _is_newly_given(config, job, name)}
    if newly.pop("field.boundary", None) and job.boundary.number not in (0, boundary_number(config)):
        return None
    return Opening(job, {**in_force(job, config), **newly, **memory_setting(job, config, store)})


def in_force(job: Job, launched: Config) -> dict[str, Value]:
    """A job with no boundary of its own takes no fence away; one with the launch's sees any edit of it."""
    settings = job.as_settings()
    is_the_same = job.boundary.number == boundary_number(launched) and not job.before_obstacles
    if launched.field.boundary and (is_the_same or not job.boundary.file):
        settings |= {name: launched[name] for name in ("field.boundary", "field.name", "path.crs")}
    if launched.field.shadows and (job.shadows.number == shadows_number(launched) or not job.shadows.file):
        settings |= {name: launched[name] for name in ("field.shadows", "path.crs")}
    return settings


def is_far(one: LocalFrame, other: LocalFrame) -> bool:
    """Too far for one simulated world."""
    return max(abs(one.latitude - other.latitude), abs(one.longitude - other.longitude)) > _FARTHEST_FIELD


def stated_points(config: Config) -> Points:
    return read_points(config.path.file, config.path.track, config.path.columns, config.path.crs)


def job_of_path(config: Config, store: JobStore) -> Job | None:
    """The job that has the path of `path.file`, and no other boundary; of several, the latest."""
    owner = owner_of(config.path.file)
    if owner and owner[0].folder.parent == store.place:
        return owner[0]
    points = stated_points(config)
    if (points := points if points.frame else points.in_frame(stated_frame(config))).frame is None:
        return None  # it will lie wherever the first fix is
    number, last, unreadable = path_number(points, config.path.laps), store.last(), None
    for name in sorted(store.names(), key=lambda name: name != last):
        try:
            job = Job.load(store.place / name)
        except InputError as error:
            unreadable = unreadable or error
            continue
        same_field = job.boundary.number in (0, boundary_number(config))
        if job.path.number == number and (
            same_field or config.field.boundary in ("", job.place(job.boundary))
        ):
            return job
    if unreadable:  # it may be this path's, and have a boundary
        raise unreadable
    return None


def _filling(config: Config, job: Job) -> dict[str, Value]:
    """With a path given, the job adds only what the launch leaves out, and a trip that it is on."""
    offered = {**job.settings, "field.boundary": job.place(job.boundary)}
    offered.pop("speed.cruise", None)  # every preset states one
    filling = {name: value for name, value in offered.items() if config[name] == SETTINGS[name].default}
    if job.before_obstacles and job.boundary.number == boundary_number(config):
        filling["field.boundary"] = job.place(job.boundary)
    if job.shadows.file and not _is_newly_given(config, job, "field.shadows"):
        filling["field.shadows"] = in_force(job, config)["field.shadows"]
    if job.detour.source in (SHED, BACK):  # engaged at the shed, the plan would start over
        filling |= {"path.file": job.place(job.detour), "path.laps": 1, "path.track": "", "path.columns": ""}
    return {**filling, "field.name": ""} if filling.get("field.boundary") else filling


def _is_newly_given(config: Config, job: Job, name: str) -> bool:
    return config[name] not in (SETTINGS[name].default, job.launched.get(name), job.as_settings().get(name))


def _readable(job: Job) -> Job:
    job.read_boundary()
    if file := job.as_settings()["path.file"]:
        read_points(str(file))
    return job
