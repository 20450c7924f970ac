"""Reads a boundary from any file that draws one, or from a lap that was driven round it."""

import json
import os
import pathlib
import re

import numpy as np
import shapely

from off_road_tracking.config import Config
from off_road_tracking.config.field import FieldSettings
from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of, rings_of
from off_road_tracking.field.boundary_access import filled
from off_road_tracking.field.boundary_shapes import boundary_of, is_closed, is_outline
from off_road_tracking.formats import agopengps, fences, geojson, gml, gpx, isoxml, kml, shapefiles, wkt
from off_road_tracking.formats.documents import parse_json, parse_xml
from off_road_tracking.formats.features import check_count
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
from off_road_tracking.formats.projection import placed
from off_road_tracking.formats.reading import about_file, parse_tracks
from off_road_tracking.formats.shapes import Shape, shapes_of
from off_road_tracking.formats.writing import replacing
from off_road_tracking.geodesy import LocalFrame
from off_road_tracking.text_files import decode, read_bytes

_LARGEST_GAP = 15.0  # m between the ends of a driven lap
_SLIVER = 0.1  # m²


def read_boundary(
    file: str | os.PathLike[str],
    name: str = "",
    crs: str = "",
    obstacle_radius: float = FieldSettings.obstacle_radius,
) -> Boundary:
    """The arguments are as the settings `field.name`, `path.crs` and `field.obstacle_radius`."""
    shapes = read_shapes(file, crs)
    with about_file(file):
        return boundary_of(shapes, name.strip(), obstacle_radius)


def read_shapes(file: str | os.PathLike[str], crs: str = "", as_drawn: bool = False) -> list[Shape]:
    """Unless they are wanted `as_drawn`, the lines and points of a file with no area make outlines."""
    source = pathlib.Path(os.path.expanduser(file))
    data = None if source.is_dir() else read_bytes(source, MAX_BYTES, PathError)
    with about_file(file):
        if data is None or data.startswith(ZIP_MARK):
            folders = folders_on_disk(source) if data is None else folders_in_archive(data)
            shapes = _from_folders(folders, crs, as_drawn)
        else:
            shapes = _from_file(data, DiskFolder(source.parent), source.name, crs, as_drawn)
        return [
            shape._replace(
                points=placed(shape.points, crs), holes=tuple(placed(each, crs) for each in shape.holes)
            )
            for shape in (shapes if as_drawn else _with_outlines(shapes))
        ]


def read_as_stated(file: str | os.PathLike[str], config: Config) -> Boundary:
    return read_boundary(file, config.field.name, config.path.crs, config.field.obstacle_radius)


def write_boundary(boundary: Boundary, file: pathlib.Path, force: bool = False) -> None:
    if file.suffix.lower() != ".geojson":
        raise PathError(f"{file}: the name must end in .geojson")
    if boundary.frame is None:
        raise PathError(f"{file}: the boundary has no origin; give one with --set map.origin=LAT,LON,ALT")
    with replacing(file, force) as draft:
        draft.write_text(boundary_text(boundary))


def boundary_text(boundary: Boundary) -> str:
    """As GeoJSON. It must have an origin."""
    frame, field = boundary.frame, boundary.work_area
    assert frame
    marked: list[tuple[dict[str, str], dict[str, object]]] = []
    if boundary.to_work is not None:
        if yards := [each for each in polygons_of(boundary.area.difference(field)) if each.area > _SLIVER]:
            marked.append(({geojson.MARK: "drive_only"}, area_geometry(shapely.union_all(yards), frame)))
        # Drive-only ground within the field is no hole in it, since that would be read as a keep-out.
        field = shapely.union_all(polygons_of(boundary.area.intersection(filled(field))))
    for track in boundary.tracks:
        places = np.column_stack(frame.to_geodetic(*track.xy.T)[::-1]).round(9).tolist()
        line = {"type": "LineString", "coordinates": places}
        marked.append(({"name": track.name, geojson.MARK: "track"}, line))
    features = [
        {"type": "Feature", "properties": about, "geometry": geometry}
        for about, geometry in [({"name": boundary.name}, area_geometry(field, frame)), *marked]
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def area_geometry(area: shapely.Geometry, frame: LocalFrame) -> dict[str, object]:
    """For GeoJSON."""
    in_degrees = shapely.transform(area, lambda xy: np.column_stack(frame.to_geodetic(*xy.T)[::-1]))
    in_degrees = shapely.set_precision(in_degrees, 1e-9)  # plain rounding could make slivers cross
    polygons = [[ring.round(9).tolist() for ring in rings_of(polygon)] for polygon in polygons_of(in_degrees)]
    return {"type": "MultiPolygon", "coordinates": polygons}


def _from_folders(folders: list[Folder], crs: str, as_drawn: bool) -> list[Shape]:
    if fields := [folder for folder in folders if agopengps.is_field(folder)]:
        return [shape for folder in fields for shape in agopengps.shapes(folder)]
    for ending in ("taskdata.xml", ".shp", ".kml"):
        files = [(each, name) for each in folders for name in each.names() if name.lower().endswith(ending)]
        if files:
            return [
                shape
                for each, name in files
                for shape in _from_file(each.read(name), each, name, crs, as_drawn)
            ]
    raise PathError("it holds no AgOpenGPS field, TASKDATA.XML, shapefile or KML")


def _from_file(data: bytes, folder: Folder, name: str, crs: str, as_drawn: bool) -> list[Shape]:
    stem, suffix = os.path.splitext(name)
    if suffix.lower() in (".shx", ".dbf", ".prj"):
        data = read_named(folder, f"{stem}.shp") or data
    if data.startswith(shapefiles.MARK):
        check_count(len(features := list(shapefiles.features(data, folder, stem))))
        return shapes_of(features, shapefiles.system(folder, stem) or crs, stem)
    text = decode(data)
    head = text.lstrip()[:4000]
    if head.startswith("$Boundary"):
        return agopengps.shapes(folder, text)
    if (head.startswith(agopengps.MARKS) or "$FieldDir" in head) and agopengps.is_field(folder):
        return agopengps.shapes(folder)
    if fences.is_polygon_file(head, suffix):
        return fences.of_polygon_file(text, suffix)
    shapes = _drawn(text, head, folder, crs, as_drawn)
    if as_drawn:  # a table does not say that its rows are joined
        return shapes or [Shape("point", each) for each in parse_tracks(text, "", folder, crs)]
    if any(is_outline(shape) or (shape.kind == "line" and len(shape.points.xy) > 2) for shape in shapes):
        return shapes
    # Its points in their order are then the corners, be they pins, waypoints or the rows of a table.
    lines = [Shape("line", line) for line in parse_tracks(text, "", folder, crs)]
    return lines + [shape for shape in shapes if shape.role == "keep_out"]


def _drawn(text: str, head: str, folder: Folder, crs: str, as_drawn: bool) -> list[Shape]:
    """Of a format that can draw more than lines."""
    if re.match(r"<[?!]|<(\w+:)?(kml|gpx|ISO11783_TaskData|XFC)\b", head) or (
        head[:1] == "<" and gml.NAMESPACE in head
    ):
        root = parse_xml(text)
        if root.tag in isoxml.ROOTS:
            return [shape for field in isoxml.fields(root, folder) for shape in isoxml.shapes(field)]
        if root.tag == "gpx":
            has_lines = any(each.tag in ("trk", "rte") and len(each) for each in root)
            return (
                [*(Shape("line", line) for line in gpx.read(root)), *gpx.waypoints(root)] if has_lines else []
            )
        return gml.shapes(root, crs) if root.tag != "kml" and gml.NAMESPACE in text else kml.shapes(root)
    if head.startswith("{") and isinstance(document := parse_json(text), dict):
        if "mission" in document or "geoFence" in document:
            return _fence(fences.of_plan(document))
        return geojson.shapes(document, crs) if "type" in document else []
    if head.startswith("QGC WPL"):
        return _fence(fences.of_items(text))
    if wkt.kind_in(head) and (as_drawn or re.search("POLYGON", text, re.IGNORECASE)):
        check_count(len(features := list(wkt.features(text))))
        stated = re.search(r"SRID=(\d+);", text)
        return shapes_of(features, stated[1] if stated else crs)
    return []


def _fence(shapes: list[Shape]) -> list[Shape]:
    note = "only the geofence is used, and no waypoint"
    return [each._replace(points=each.points.noted(note)) if is_outline(each) else each for each in shapes]


def _with_outlines(shapes: list[Shape]) -> list[Shape]:
    """In a file with no polygon, the closed lines are the outlines; or else all that may be laps."""
    if any(map(is_outline, shapes)):
        return shapes
    lines = [each for each in shapes if each.kind == "line" and not each.role and len(each.points.xy) > 2]
    laps = {id(each) for each in [line for line in lines if is_closed(line.points)] or lines}
    return [
        each._replace(kind="area", points=_lap(each.points)) if id(each) in laps else each for each in shapes
    ]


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
