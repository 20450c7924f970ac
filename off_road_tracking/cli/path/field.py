"""`path field`, and what `path info` says of a boundary."""

import argparse
import math
import pathlib
from typing import Any

from tqdm import tqdm

from off_road_tracking.cli.shared.options import show
from off_road_tracking.config import Config
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary
from off_road_tracking.field.boundary_files import read_as_stated
from off_road_tracking.field.path_check import excursions
from off_road_tracking.field.planning.planner import plan_field
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.reading import about_file, read_points
from off_road_tracking.formats.writing import refuse_existing
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.path import Path
from off_road_tracking.path.arcs import Place
from off_road_tracking.path.path import stated_frame
from off_road_tracking.path.saving import write_path

_QUIET = 3.0  # s before it shows its progress


def plan(args: argparse.Namespace, config: Config) -> None:
    from off_road_tracking.cli.path import picture as drawing  # matplotlib is slow to import

    width = config.tool.width if args.width is None else args.width
    if args.width is None and not width:
        raise PathError("give the working width, with --width or as the setting tool.width")
    if args.angle is not None and not math.isfinite(args.angle):
        raise PathError(f"--angle: {args.angle} is not a bearing")
    if args.out.suffix.lower() != ".csv":
        raise PathError(f"{args.out}: a plan is a .csv file, since no other format keeps the tool's switch")
    refuse_existing(args.out, args.force)
    picture: pathlib.Path | None = args.plot or args.out.with_suffix(".png")
    if args.plot:
        drawing.check_name(args.plot, args.force)
    elif picture and picture.exists() and not args.force:
        picture = None
    source = config.path
    boundary = read_as_stated(args.boundary, config)
    guide = read_points(args.along, source.track, source.columns, source.crs) if args.along else None
    angle = None if args.angle is None else math.radians(90 - args.angle)
    start = _start(args.start, stated_frame(config) or boundary.frame) if args.start else None
    # Also where no terminal reads it, since the operator's page does.
    bar = tqdm(total=100, bar_format="planning: {n} %", delay=_QUIET, mininterval=1.0, leave=False)
    with about_file(args.boundary), bar:
        planned = plan_field(
            *(boundary, width, config, guide, angle, args.headland, start),
            headland_first=args.headland_first,
            may_reverse=not args.no_reverse,
            progress=lambda share: bar.update(max(int(100 * share) - bar.n, 0)),
        )
    files = [
        args.out,
        *(args.out.with_stem(f"{args.out.stem}_{i + 1}") for i in range(1, len(planned.parts))),
    ]
    for file in files:
        refuse_existing(file, args.force)
    for file, part in zip(files, planned.parts, strict=True):
        write_path(part, file, config.speed.cruise, args.force)
    notes = list(planned.notes)
    if files[1:]:
        notes.insert(
            0, f"it is too long for one path, and goes on in {', '.join(file.name for file in files[1:])}"
        )
    if config.tool.width < width:
        notes.append(f"to keep the tool inside field.boundary while driving, set tool.width to {width:g}")
    if picture:
        drawing.draw_field(planned, boundary.name or pathlib.Path(args.boundary).name, picture, args.force)
    else:
        notes.append(f"it is not drawn, because {args.out.with_suffix('.png')} exists; add --force or --plot")
    facts = {**planned.figures(), "notes": notes}
    lines = [
        ("wrote", f"{args.out}" + (f" and {picture}" if picture else "")),
        *planned.summary(),
        *(("note", note) for note in notes),
    ]
    show(args, facts, "\n".join(f"{name:11}{text}" for name, text in lines))


def _start(values: list[float], frame: LocalFrame | None) -> Place:
    latitude, longitude, bearing = values
    if frame is None:
        raise PathError("--start: the boundary has no origin; give one with --set map.origin=LAT,LON,ALT")
    if not math.isfinite(bearing):
        raise PathError(f"--start: {bearing} is not a bearing")
    with about_file("--start"):
        ((x, y),) = Points.geodetic([latitude], [longitude], frame=frame).xy.tolist()
    return Place(complex(x, y), math.radians(90 - bearing))


def crossings(path: Path, boundary: Boundary, config: Config) -> list[dict[str, Any]]:
    return [
        {name: round(value, 2) for name, value in excursion._asdict().items()}
        for excursion in excursions(path, boundary, config)
    ]
