"""Recognises a path file by its content, and picks one track from it."""

import gc
import io
import os
import pathlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from off_road_tracking.errors import PathError
from off_road_tracking.path.formats import agopengps, geojson, gpx, kml, missions, nav2, romea, table
from off_road_tracking.path.formats.documents import parse_json, parse_xml
from off_road_tracking.path.points import Points, steps
from off_road_tracking.text_files import decode, read_bytes

MAX_BYTES = 128_000_000
_LISTED = 8  # tracks named in a message


def read_points(file: str | os.PathLike[str], track: str = "", columns: str = "") -> Points:
    """The file's one track, or the one that `track` names or numbers."""
    tracks = read_tracks(file, columns)
    with about_file(file):
        return _chosen(tracks, track.strip())


def read_tracks(file: str | os.PathLike[str], columns: str = "") -> list[Points]:
    """Every line of points in the file, or in the AgOpenGPS field whose folder it is."""
    source = pathlib.Path(os.path.expanduser(file))
    if os.path.isdir(source):
        return [track for member in agopengps.path_files(source) for track in read_tracks(member)]
    data = read_bytes(source, MAX_BYTES, PathError)
    with about_file(file), _collector_paused():
        return parse_tracks(decode(_unzipped(data)), columns, source.parent)


@contextmanager
def about_file(file: str | os.PathLike[str]) -> Iterator[None]:
    """Puts the file's name before what is wrong with the path."""
    try:
        yield
    except PathError as error:
        raise PathError(f"{file}: {error}") from None


def parse_tracks(text: str, columns: str = "", folder: pathlib.Path | None = None) -> list[Points]:
    head = text.lstrip()[:4000]
    if not head:
        raise PathError("the file is empty")
    if "\0" in text or head.startswith("#ROSBAG"):
        raise PathError("not a text file; to take a path from a bag or a receiver's log, use `path record`")
    if re.match(r"<[?!]|<(\w+:)?(gpx|kml)\b", head):
        root = parse_xml(text)
        if root.tag not in ("gpx", "kml"):
            raise PathError("XML, but neither GPX nor KML")
        return gpx.read(root) if root.tag == "gpx" else kml.read(root)
    if re.match(r'\{|\[\s*[\[{\]"]', head):
        return _from_json(parse_json(text))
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
    return [table.read(text, columns)]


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


def _from_json(document: object) -> list[Points]:
    if isinstance(document, dict):
        if "points" in document:
            return [romea.read_traj(document)]
        if "mission" in document:
            return [missions.read_plan(document)]
        if "waypoints" in document:
            return [nav2.read_document(document)]
        if "type" in document:
            return geojson.read(document)
    raise PathError("JSON, but not GeoJSON, a Romea .traj or a QGroundControl .plan")


def _unzipped(data: bytes) -> bytes:
    """The KML in a KMZ; any other file as it is."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PathError("a spreadsheet; save it as CSV")
    if not data.startswith(b"PK\x03\x04"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = next((m for m in archive.infolist() if m.filename.lower().endswith(".kml")), None)
            if member and member.file_size <= MAX_BYTES and member.compress_type <= zipfile.ZIP_DEFLATED:
                with archive.open(member) as stream:
                    return stream.read(MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
        raise PathError("a damaged or encrypted archive") from None
    if member:
        raise PathError(f"its KML is not deflated, or is larger than the limit of {MAX_BYTES:,} bytes")
    raise PathError("an archive with no KML in it; if it is a spreadsheet, save it as CSV")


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
