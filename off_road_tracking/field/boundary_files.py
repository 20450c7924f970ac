"""Reads a boundary from any file that draws one, or from a lap that was driven round it."""

import json
import os
import pathlib
import re
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of, rings_of
from off_road_tracking.formats import agopengps, geojson, isoxml, kml, shapefiles, wkt
from off_road_tracking.formats.documents import parse_json, parse_xml
from off_road_tracking.formats.features import Feature
from off_road_tracking.formats.folders import (
    MAX_BYTES,
    ZIP_MARK,
    DiskFolder,
    Folder,
    folders_in_archive,
    folders_on_disk,
    read_named,
)
from off_road_tracking.formats.points import LEG, Points, distances, steps
from off_road_tracking.formats.projection import from_gis, placed
from off_road_tracking.formats.reading import about_file, parse_tracks
from off_road_tracking.formats.writing import replacing
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.text_files import decode, read_bytes

_LARGEST_GAP = 15.0  # m between the ends of a driven lap
_LISTED = 8  # fields named in a message


class _Ring(NamedTuple):
    points: Points
    is_hole: bool


def read_boundary(file: str | os.PathLike[str], name: str = "", crs: str = "") -> Boundary:
    """`name` picks one field of several, as the setting `field.name`; `crs` is as `path.crs`."""
    source = pathlib.Path(os.path.expanduser(file))
    data = None if source.is_dir() else read_bytes(source, MAX_BYTES, PathError)
    with about_file(file):
        if data is None or data.startswith(ZIP_MARK):
            rings = _from_folders(folders_on_disk(source) if data is None else folders_in_archive(data), crs)
        else:
            rings = _from_file(data, DiskFolder(source.parent), source.name, crs)
        outlines = [placed(ring.points, crs) for ring in rings if not ring.is_hole]
        holes = [placed(ring.points, crs) for ring in rings if ring.is_hole]
        return Boundary.from_rings(_chosen(outlines, name.strip()), holes)


def write_boundary(boundary: Boundary, file: pathlib.Path, force: bool = False) -> None:
    if file.suffix.lower() != ".geojson":
        raise PathError(f"{file}: the name must end in .geojson")
    if boundary.frame is None:
        raise PathError(f"{file}: the boundary has no origin; give one with --set map.origin=LAT,LON,ALT")
    with replacing(file, force) as draft:
        draft.write_text(boundary_text(boundary))


def boundary_text(boundary: Boundary) -> str:
    """As GeoJSON. It must have an origin."""
    assert boundary.frame
    geometry = area_geometry(boundary.area, boundary.frame)
    feature = {"type": "Feature", "properties": {"name": boundary.name}, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n"


def area_geometry(area: shapely.Geometry, frame: LocalFrame) -> dict[str, object]:
    """For GeoJSON."""
    in_degrees = shapely.transform(area, lambda xy: np.column_stack(frame.to_geodetic(*xy.T)[::-1]))
    in_degrees = shapely.set_precision(in_degrees, 1e-9)  # plain rounding could make slivers cross
    polygons = [[ring.round(9).tolist() for ring in rings_of(polygon)] for polygon in polygons_of(in_degrees)]
    return {"type": "MultiPolygon", "coordinates": polygons}


def _from_folders(folders: list[Folder], crs: str) -> list[_Ring]:
    if fields := [folder for folder in folders if agopengps.is_field(folder)]:
        return [ring for folder in fields for ring in _from_agopengps(folder)]
    for ending in ("taskdata.xml", ".shp", ".kml"):
        files = [(each, name) for each in folders for name in each.names() if name.lower().endswith(ending)]
        if files:
            return [ring for each, name in files for ring in _from_file(each.read(name), each, name, crs)]
    raise PathError("it holds no AgOpenGPS field, TASKDATA.XML, shapefile or KML")


def _from_file(data: bytes, folder: Folder, name: str, crs: str) -> list[_Ring]:
    stem, suffix = os.path.splitext(name)
    if suffix.lower() in (".shx", ".dbf", ".prj"):
        data = read_named(folder, f"{stem}.shp") or data
    if data.startswith(shapefiles.MARK):
        features = list(shapefiles.features(data, folder, stem))
        return _from_features(features, shapefiles.system(folder, stem) or crs)
    text = decode(data)
    head = text.lstrip()[:4000]
    rings: list[_Ring] = []
    if head.startswith("$Boundary"):
        return _outline_first(agopengps.boundary(folder, text))
    if (head.startswith(agopengps.MARKS) or "$FieldDir" in head) and agopengps.is_field(folder):
        return _from_agopengps(folder)
    if re.match(r"<[?!]|<(\w+:)?(kml|ISO11783_TaskData|XFC)\b", head):
        root = parse_xml(text)
        if root.tag in isoxml.ROOTS:
            fields = isoxml.fields(root, folder)
            rings = [_Ring(*ring) for field in fields for ring in isoxml.boundary(field)]
            return rings + [_Ring(ring, True) for field in fields for ring in isoxml.obstacles(field)]
        rings = _from_kml(root)
    elif head.startswith("{"):
        document = parse_json(text)
        if isinstance(document, dict) and "type" in document:
            rings = [_Ring(*ring) for ring in geojson.rings(document, crs)]
    elif wkt.kind_in(head) == "POLYGON":
        rings = _from_features(wkt.features(text), crs)
    return rings or _from_lines(parse_tracks(text, "", folder, crs))


def _from_agopengps(folder: Folder) -> list[_Ring]:
    return _outline_first(agopengps.boundary(folder))


def _outline_first(rings: list[Points]) -> list[_Ring]:
    return [_Ring(ring, number > 0) for number, ring in enumerate(rings) if len(ring.xy)]


def _from_kml(root: Element) -> list[_Ring]:
    """AgOpenGPS also draws the worked ground as polygons, so its folder of boundaries is taken alone."""
    folders = (folder for folder in root.iter("Folder") if folder.findtext("name") == "Boundaries")
    return [_Ring(*ring) for ring in kml.rings(next(folders, root))]


def _from_features(features: Iterable[Feature], system: str) -> list[_Ring]:
    drawn = [(from_gis(xy, system, name), kind) for kind, xy, name in features if kind != "point"]
    rings = [_Ring(points, kind == "hole") for points, kind in drawn if kind != "line"]
    return rings or _from_lines([points for points, _ in drawn])


def _from_lines(lines: list[Points]) -> list[_Ring]:
    return [_Ring(_lap(line), False) for line in lines if len(line.xy) > 2]


def _lap(line: Points) -> Points:
    """A list of corners as it is; a driven lap up to where it comes nearest to its start again."""
    xy, along = line.xy, distances(line.xy)
    if np.median(steps(xy)) > LEG:
        return line
    tail = np.flatnonzero(along > along[-1] * 0.6)
    gaps = np.hypot(*(xy[tail] - xy[0]).T)
    if not len(tail) or gaps.min() > min(_LARGEST_GAP, along[-1] / 4):
        gap = np.hypot(*(xy[-1] - xy[0]))
        raise PathError(f"the line ends {gap:.0f} m from its start, so it does not go round a field")
    past = int(tail[gaps.argmin()]) + 1
    corners = shapely.get_coordinates(shapely.linestrings(xy[:past]).simplify(0.03))  # less the fixes' noise
    return Points.local(corners[:, 0], corners[:, 1], None, line.frame, line.name).noted(*line.notes)


def _chosen(outlines: list[Points], wanted: str) -> list[Points]:
    """The field of that name or number, and the outlines within it."""
    names = list(dict.fromkeys(outline.name for outline in outlines))
    listing = "; ".join(f"{i}: {each.name[:40]!r}" for i, each in enumerate(outlines[:_LISTED], 1))
    if not wanted:
        if len(names) > 1:
            outlines[0] = outlines[0].noted(f"all its outlines are used ({listing}); field.name picks one")
        return outlines
    picked = [each for i, each in enumerate(outlines, 1) if str(i) == wanted]
    picked = picked or [each for each in outlines if each.name.casefold() == wanted.casefold()]
    if not picked:
        raise PathError(f"field.name: {wanted!r} does not pick one of its fields ({listing})")
    field = Boundary.from_rings(picked)
    others = (each for each in outlines if each not in picked and len(each.xy) > 2)
    near = (each for each in others if _is_near(each, picked[0]))
    return [
        *picked,
        *(e for e in near if shapely.contains_xy(field.area, *e.in_frame(field.frame).xy.T).all()),
    ]


def _is_near(one: Points, other: Points) -> bool:
    """Enough for the two to share a frame."""
    if one.frame is None or other.frame is None:
        return True
    return (
        abs(one.frame.latitude - other.frame.latitude) + abs(one.frame.longitude - other.frame.longitude) < 1
    )
