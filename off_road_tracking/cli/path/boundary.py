"""`path boundary`: writes a boundary as GeoJSON, with any drive-only ground and tracks."""

import argparse
import pathlib
from dataclasses import replace

import shapely

from off_road_tracking.cli.shared.options import show
from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of, rings_of
from off_road_tracking.field.boundary_files import read_shapes, write_boundary
from off_road_tracking.field.boundary_shapes import boundary_of, may_be_the_field
from off_road_tracking.field.planning import tracks
from off_road_tracking.field.planning.machine import Machine
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.reading import about_file, read_points
from off_road_tracking.formats.shapes import Shape
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.path.path import stated_frame

_LARGEST_GROWTH = 30.0  # m
_WIDEST_TRACK = 60.0  # m


def convert_boundary(args: argparse.Namespace, config: Config) -> None:
    _check_options(args)
    shapes = read_shapes(args.boundary, config.path.crs)
    if args.drive_only or args.track:
        shapes = [_placed(shape, args.boundary, config) for shape in shapes]
    for file in args.drive_only:
        shapes += _drive_only(file, config)
    for file in args.track:
        shapes += _track(file, args.track_width, config)
    with about_file(args.boundary):
        boundary = boundary_of(shapes, config.field.name.strip(), config.field.obstacle_radius)
    boundary = _grown(boundary.in_frame(stated_frame(config)), args.grow)
    for line in boundary.tracks:
        tracks.drivable(line, _machine(config, boundary.area), boundary)
    write_boundary(boundary, args.out, args.force)
    work = boundary.work_area
    holes = sum(len(part.interiors) for part in polygons_of(work))
    notes = list(boundary.notes)
    if args.track and not args.track_width:
        width = tracks.corridor_width(_machine(config, shapely.Polygon()))
        notes.append(
            f"the corridor along a track is {width:.1f} m wide, and wider in bends; see --track-width"
        )
    facts = {
        "area": round(work.area, 1),
        "holes": holes,
        "drive_only_area": round(boundary.area.area - work.area, 1),
        "tracks": len(boundary.tracks),
        "notes": notes,
    }
    show(
        args, facts, "\n".join([f"wrote {args.out}: {work.area / 1e4:.3f} ha, with {holes} hole(s)", *notes])
    )


def _check_options(args: argparse.Namespace) -> None:
    if not abs(args.grow) <= _LARGEST_GROWTH:
        raise PathError(f"--grow: {args.grow:g} m is beyond the limit of {_LARGEST_GROWTH:g} m either way")
    if args.track_width is not None and not args.track:
        raise PathError("--track-width needs --track")
    if args.track_width is not None and not 0 < args.track_width <= _WIDEST_TRACK:
        raise PathError(f"--track-width: {args.track_width:g} m is outside 0 to {_WIDEST_TRACK:g} m")


def _grown(boundary: Boundary, by: float) -> Boundary:
    if not by:
        return boundary
    if boundary.to_work is not None:
        raise PathError("--grow is for the field alone; grow it first, then add drive-only ground and tracks")
    if (area := boundary.area.buffer(by)).is_empty:
        raise PathError(f"--grow: {by:g} m leaves nothing of the field")
    return replace(boundary, area=area)


def _drive_only(file: str, config: Config) -> list[Shape]:
    """The ground that the file draws, and what it keeps out, which no corridor may take either."""
    shapes = [_placed(shape, file, config) for shape in read_shapes(file, config.path.crs)]
    with about_file(file):
        yard = boundary_of(shapes, "", config.field.obstacle_radius)
    ground = [shape._replace(role="drive_only") for shape in _areas(yard.area, yard.frame, yard.name)]
    return [*ground, *(each for each in shapes if not may_be_the_field(each) and each.role != "drive_only")]


def _track(file: str, width: float | None, config: Config) -> list[Shape]:
    """The line as it will be driven, and its corridor."""
    source = config.path
    taught = _placed(Shape("line", read_points(file, source.track, source.columns, source.crs)), file, config)
    name, frame = taught.points.name or pathlib.Path(file).stem, taught.points.frame
    machine = _machine(config, shapely.Polygon())
    with about_file(file):
        line = tracks.track_line(taught.points, machine)
    corridor = _areas(tracks.corridor(line, machine, width), frame, name)
    points = Points.local(line.places.real, line.places.imag, None, frame, name).noted(*taught.points.notes)
    return [Shape("line", points, role="track"), *(each._replace(role="corridor") for each in corridor)]


def _machine(config: Config, area: shapely.Geometry) -> Machine:
    return Machine(config, area, config.tool.width, all_axles=True)


def _areas(area: shapely.Geometry, frame: LocalFrame | None, name: str) -> list[Shape]:
    parts = [
        [Points.local(xy[:, 0], xy[:, 1], None, frame, name) for xy in rings_of(each)]
        for each in polygons_of(area)
    ]
    return [Shape("area", outline, tuple(holes)) for outline, *holes in parts]


def _placed(shape: Shape, file: str, config: Config) -> Shape:
    """Files can be laid over each other only if each says where it is."""
    if shape.points.frame or not len(shape.points.xy):
        return shape
    if (frame := stated_frame(config)) is None:
        raise PathError(f"{file}: it has no origin; give one with --set map.origin=LAT,LON,ALT")
    return shape._replace(
        points=shape.points.in_frame(frame), holes=tuple(hole.in_frame(frame) for hole in shape.holes)
    )
