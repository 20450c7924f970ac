"""What a boundary may have besides its field: drive-only ground, and the tracks from the shed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import Boundary, polygons_of
from off_road_tracking.formats.points import Points

_SEAM = 0.005  # m, half of the widest crack that rounding leaves between two outlines that meet
_SHORT_BY = 0.5  # m by which a track may miss the field's edge
_ONE_SHED = 20.0  # m between the tracks' starts
_LEAST_AREA = 0.5  # m² that are worth a word


def with_access(
    field: Boundary,
    drive_only: Sequence[shapely.Geometry],
    corridors: Sequence[shapely.Geometry],
    tracks: Sequence[Points],
    kept_out: shapely.Geometry,
) -> Boundary:
    """All is in the field's frame. Drive-only ground within the field is not worked, though a corridor is."""
    yards = shapely.union_all(drive_only)
    work = field.area.difference(yards)
    if work.area < _LEAST_AREA:
        raise PathError("the drive-only ground leaves nothing of the field to work")
    reached = _mended(field.area.union(yards.difference(kept_out)))
    buildings = shapely.union_all([filled(each) for each in drive_only]).difference(yards)
    area = _mended(reached.union(shapely.union_all(corridors).difference(kept_out.union(buildings))))
    near = shapely.union_all([part for part in polygons_of(reached) if part.intersects(work)])
    boundary = replace(field, area=area, to_work=work)
    boundary = replace(boundary, tracks=tuple(_from_the_shed(each, boundary, near) for each in tracks))
    return replace(boundary, notes=(*field.notes, *_notes(boundary, yards.intersection(kept_out).area)))


def filled(area: shapely.Geometry) -> shapely.Geometry:
    """With no holes."""
    return shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(area)])


def called(track: Points) -> str:
    """For a message."""
    return f"the track {track.name[:40]!r}" if track.name else "the track"


def _mended(area: shapely.Geometry) -> shapely.Geometry:
    return area.buffer(_SEAM, join_style="mitre").buffer(-_SEAM, join_style="mitre")


def _from_the_shed(track: Points, boundary: Boundary, near: shapely.Geometry) -> Points:
    """`near` is the field with the ground that adjoins it. Within the field, the shed is where it begins."""
    if len(track.xy) < 2:
        raise PathError(f"{called(track)} has fewer than two points")
    first, last = boundary.work_area.distance(shapely.points(track.xy[[0, -1]]))
    xy = track.xy[::-1] if last > first else track.xy
    if (short := near.distance(shapely.Point(xy[-1]))) > _SHORT_BY:
        raise PathError(
            f"{called(track)} does not reach the field: it ends {short:,.1f} m short, at "
            f"{boundary.place(*xy[-1])}; drive it on into the field"
        )
    return Points.local(xy[:, 0], xy[:, 1], None, boundary.frame, track.name)


def _notes(boundary: Boundary, kept_out: float) -> list[str]:
    work, tracks = boundary.work_area, boundary.tracks
    notes = []
    if (more := boundary.area.area - work.area) > _LEAST_AREA:
        notes.append(f"the vehicle may also drive on {more:,.0f} m² that are not worked")
    if kept_out > _LEAST_AREA:
        notes.append(f"{kept_out:,.0f} m² of the drive-only ground stay kept out")
    if apart := sum(not part.intersects(work) for part in polygons_of(boundary.area)):
        notes.append(f"{apart} piece(s) of drive-only ground are not joined to the field")
    for track in tracks[1:]:
        if (away := math.dist(track.xy[0], tracks[0].xy[0])) > _ONE_SHED:
            raise PathError(
                f"{called(track)} starts {away:,.0f} m from the first track; all must start at the one shed"
            )
    if tracks:
        frame, shed = boundary.frame, tracks[0].xy[0]
        where = "{:.6f}, {:.6f}".format(*frame.to_geodetic(*shed)) if frame else boundary.place(*shed)
        notes.append(f"{len(tracks)} track(s) lead from the shed, at {where}")
    return notes
