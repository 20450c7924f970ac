"""Recognises a path file by its content, and picks one track from it."""

import gc
import os
import pathlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from off_road_tracking.errors import PathError
from off_road_tracking.formats import (
    agopengps,
    fields2cover,
    geojson,
    gpx,
    isoxml,
    kml,
    missions,
    nav2,
    romea,
    rtklib,
    shapefiles,
    table,
    wkt,
)
from off_road_tracking.formats.documents import parse_json, parse_xml
from off_road_tracking.formats.folders import (
    MAX_BYTES,
    ZIP_MARK,
    DiskFolder,
    Folder,
    folders_in_archive,
    folders_on_disk,
    read_named,
)
from off_road_tracking.formats.points import Points, steps
from off_road_tracking.formats.projection import placed
from off_road_tracking.text_files import decode, read_bytes

_LISTED = 8  # tracks named in a message
_UBX_NAVIGATION = b"\xb5\x62\x01\x07\x5c\x00"
_HEAD = 4000  # characters by which a format is recognised


def read_points(file: str | os.PathLike[str], track: str = "", columns: str = "", crs: str = "") -> Points:
    """The file's one track, or the one that `track` names or numbers."""
    tracks = read_tracks(file, columns, crs)
    with about_file(file):
        return _chosen(tracks, track.strip())


def read_tracks(file: str | os.PathLike[str], columns: str = "", crs: str = "") -> list[Points]:
    """Every line of points in the file, archive or folder. `crs` is as the setting `path.crs`."""
    source = pathlib.Path(os.path.expanduser(file))
    data = None if os.path.isdir(source) else read_bytes(source, MAX_BYTES, PathError)
    with about_file(file), _collector_paused():
        if data is None:
            tracks = _from_folders(folders_on_disk(source), crs, "a folder")
        elif data.startswith(ZIP_MARK):
            tracks = _from_folders(folders_in_archive(data), crs, "an archive")
        else:
            tracks = _from_file(data, DiskFolder(source.parent), source.name, columns, crs)
        return [placed(track, crs) for track in tracks]


def _from_folders(folders: list[Folder], crs: str, what: str) -> list[Points]:
    """Of the first kind of file that any of them has."""
    if fields := [folder for folder in folders if agopengps.is_field(folder)]:
        return [track for field in fields for track in agopengps.read_field(field)]
    for ending in ("taskdata.xml", ".shp", ".kml"):
        files = [(each, name) for each in folders for name in each.names() if name.lower().endswith(ending)]
        if files:
            files = files[:1] if ending == ".kml" else files  # a KMZ's first is its document
            return [t for folder, name in files for t in _from_file(folder.read(name), folder, name, "", crs)]
    hint = "; if it is a spreadsheet, save it as CSV" if what == "an archive" else ""
    raise PathError(f"{what} with no AgOpenGPS field, TASKDATA.XML, shapefile or KML in it{hint}")


def _from_file(data: bytes, folder: Folder, name: str, columns: str, crs: str) -> list[Points]:
    stem, suffix = os.path.splitext(name)
    if suffix.lower() in (".shx", ".dbf", ".prj") and (shapes := read_named(folder, f"{stem}.shp")):
        data = shapes
    if data.startswith(shapefiles.MARK):
        return shapefiles.read(data, folder, stem, crs)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PathError("a spreadsheet; save it as CSV")
    if _UBX_NAVIGATION in data[:_HEAD]:
        raise PathError("a receiver's log; `path record` makes a path of it")
    text = decode(data)
    if name.lower() == agopengps.AB_LINES:
        return agopengps.read(text, folder)
    if "$FieldDir" in text[:_HEAD] and agopengps.is_field(folder):
        return agopengps.read_field(folder)
    return parse_tracks(text, columns, folder, crs)


@contextmanager
def about_file(file: str | os.PathLike[str]) -> Iterator[None]:
    """Puts the file's name before what is wrong with the path."""
    try:
        yield
    except PathError as error:
        raise PathError(f"{file}: {error}") from None


def parse_tracks(text: str, columns: str = "", folder: Folder | None = None, crs: str = "") -> list[Points]:
    head = text.lstrip()[:_HEAD]
    if not head:
        raise PathError("the file is empty")
    if "\0" in text or head.startswith("#ROSBAG"):
        raise PathError("not a text file; to take a path from a bag or a receiver's log, use `path record`")
    if re.match(r"<[?!]|<(\w+:)?(gpx|kml|ISO11783_TaskData|XFC)\b", head):
        root = parse_xml(text)
        if root.tag in isoxml.ROOTS:
            return isoxml.read(root, folder)
        if root.tag not in ("gpx", "kml"):
            raise PathError("XML, but neither GPX nor KML nor ISOXML")
        return gpx.read(root) if root.tag == "gpx" else kml.read(root)
    if re.match(r'\{|\[\s*[\[{\]"]', head):
        return _from_json(parse_json(text), crs)
    if head.startswith("QGC WPL"):
        return [missions.read_waypoints(text)]
    if head.startswith(agopengps.MARKS):
        return agopengps.read(text, folder)
    if re.match(r"(WGS84|ENU|PIXEL)[ \t]*\n\s*[-+\d]", head):
        return [romea.read_txt(text)]
    if re.search(r"""^["']?(waypoints|poses)["']?[ \t]*:""", head, re.MULTILINE | re.IGNORECASE):
        return [nav2.read(text)]
    if re.search(r"\$G[A-Z](GGA|RMC),", head):
        raise PathError("a receiver's log; `path record` makes a path of it")
    return _from_table(text, head, columns, crs)


def _from_table(text: str, head: str, columns: str, crs: str) -> list[Points]:
    if fields2cover.recognises(head) and not re.search("lat|lon", columns, re.IGNORECASE):
        return [fields2cover.read(text)]
    if not columns and rtklib.recognises(head):
        return [rtklib.read(text)]
    if not columns and (kind := wkt.kind_in(head)):
        with suppress(PathError):  # columns of positions beside the geometry also bring their speeds
            if kind == "POINT" and (track := table.read(text, "", crs)).frame:
                return [track]
        return wkt.read(text, crs)
    return [table.read(text, columns, crs)]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsers make millions of small objects and no cycles; sweeping them would take most of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _from_json(document: object, crs: str) -> list[Points]:
    if isinstance(document, dict):
        if "points" in document:
            return [romea.read_traj(document)]
        if "mission" in document:
            return [missions.read_plan(document)]
        if "waypoints" in document:
            return [nav2.read_document(document)]
        if "type" in document:
            return geojson.read(document, crs)
    raise PathError("JSON, but not GeoJSON, a Romea .traj or a QGroundControl .plan")


def _chosen(tracks: list[Points], wanted: str) -> Points:
    usable = [(number, track) for number, track in enumerate(tracks, 1) if len(track.xy) > 1]
    if not usable:
        raise PathError("it holds no line of two points or more")
    named = [track for _, track in usable if track.name.casefold() == wanted.casefold()]
    numbered = [track for number, track in usable if str(number) == wanted]
    matching = (numbered or named) if wanted else [track for _, track in usable]
    if len(matching) == 1:
        return matching[0]
    listing = "; ".join(
        f"{number}: {f'{track.name[:40]!r}, ' if track.name else ''}{steps(track.xy).sum():,.0f} m"
        for number, track in usable[:_LISTED]
    )
    listing += "; …" if len(usable) > _LISTED else ""
    if wanted:
        raise PathError(f"path.track: {wanted!r} does not pick one of its tracks ({listing})")
    raise PathError(
        f"it holds {len(usable)} tracks ({listing}); choose one with --set path.track={usable[0][0]}, "
        "or join them with `path rows`"
    )
