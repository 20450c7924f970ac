"""A small block of vines with a track to it from a yard, as files."""

import json

import numpy as np
import shapely

from off_road_tracking.cli.main import main
from support.job_rig import FRAME

MARK = "off_road_tracking"
BLOCK, YARD = shapely.box(-8, -2.5, 22, 15), shapely.box(-34, -14, -19, 2)
ROWS = [shapely.LineString([(0, y), (14, y)]) for y in np.arange(6) * 2.5]
SHED = (-26, -6)
TRACK = shapely.LineString([SHED, (-17, -6), (-12, 0), (-5, 0)])
MACHINE = {"tool.width": 1.2, "tool.position": (-0.8, 0.0), "speed.cruise": 2.5}


def geojson_text(frame, *features):
    """Each is a shape in metres, alone or with its properties."""

    def feature(shape, properties=None):
        in_degrees = shapely.transform(shape, lambda xy: np.column_stack(frame.to_geodetic(*xy.T)[::-1]))
        return {"type": "Feature", "properties": properties, "geometry": in_degrees.__geo_interface__}

    features = [feature(*each) if isinstance(each, tuple) else feature(each) for each in features]
    return json.dumps({"type": "FeatureCollection", "features": features})


def drawn(file, *features):
    file.write_text(geojson_text(FRAME, *features))
    return str(file)


def path_command(*words):
    """Gives its exit status."""
    settings = {**MACHINE, "map.origin": (FRAME.latitude, FRAME.longitude, FRAME.altitude)}
    stated = [f"--set={name}={json.dumps(value)}" for name, value in settings.items()]
    return main(["path", *map(str, words), *stated, "--force"])


def compose(folder, *options, field=(BLOCK,), track=TRACK, yard=YARD):
    """Writes farm.geojson, and gives the exit status."""
    more = ["--drive-only", drawn(folder / "yard.geojson", yard)] if yard else []
    more += ["--track", drawn(folder / "lane.geojson", track)] if track else []
    block = drawn(folder / "block.geojson", *field)
    return path_command("boundary", block, folder / "farm.geojson", *more, *options)


def plan_rows(folder, *options):
    """Writes vines.csv, and gives the exit status."""
    rows, farm = drawn(folder / "rows.geojson", *ROWS), f"--set=field.boundary={folder / 'farm.geojson'}"
    return path_command("rows", rows, folder / "vines.csv", farm, *options)


def off_the_rows(xy):
    """How far the farthest of the places that are among the vines is from a row's line."""
    among = shapely.points(xy[shapely.contains_xy(shapely.box(0, -1, 14, 13.5), *xy.T)])
    return shapely.distance(shapely.union_all(ROWS), among).max(initial=0.0)
