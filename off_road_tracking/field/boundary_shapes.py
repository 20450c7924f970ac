"""From what a file draws to the ground that may be driven. In doubt, it keeps ground out or refuses."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from off_road_tracking.errors import PathError
from off_road_tracking.field.boundary import MAX_PERIMETER, MAX_RINGS, MAX_VERTICES, Boundary, enclosed
from off_road_tracking.field.boundary_access import with_access
from off_road_tracking.formats.points import Points, steps
from off_road_tracking.formats.shapes import Shape
from off_road_tracking.geodesy import LocalFrame

_SMALLEST = 1.0  # m², of a field
_TOLERANCE = 0.005  # m by which dropping a vertex may move the outline
_ALIKE = 0.99  # of an outline's area, within another that is the same or surrounds it
_SLIVER_WIDTH, _SLIVER_SHARE = 1.0, 0.05  # m, and of the smaller: neighbours are drawn to overlap so much
_CLOSED = 0.5  # m between a line's ends
_NEAR = 1.0  # degrees, within which two shapes can share a frame
_QUARTER = 16  # segments of a quarter circle
_LISTED = 8  # fields named in a message
_ELSEWHERE = "outside the field"
_NAMED = 3  # shapes named in a note
_ACCESS = ("drive_only", "corridor", "track")

_KEEP_OUT = re.compile(r"exclu(sion|de)|keep.?out|no.?go\b|obstacle|forbidden|hindernis", re.IGNORECASE)
_IN_THE_WAY = re.compile(
    r"\b(pond|water|lake|ditch|tree|hedge|wood|building|barn|shed|house|wall|pole|pylon|rock|bed)s?\b",
    re.IGNORECASE,
)
_HARMLESS = re.compile(
    r"\b(gate|entrance|access|start|home|dock|label|guidance|a.?b|row|swath|headland|track|path|route|tramline)s?\b",
    re.IGNORECASE,
)


class _Area(NamedTuple):
    number: int  # as `field.name` counts
    shape: Shape
    outline: shapely.Geometry
    holes: list[shapely.Polygon]

    @property
    def ground(self) -> shapely.Geometry:
        return self.outline.difference(shapely.union_all(self.holes)) if self.holes else self.outline

    def __str__(self) -> str:
        return f"{self.number}: {self.shape.points.name[:40]!r}"


def boundary_of(shapes: Sequence[Shape], wanted: str = "", clearance: float = 1.0) -> Boundary:
    """`wanted` is as the setting `field.name`, and `clearance` as `field.obstacle_radius`."""
    shapes = [shape for shape in shapes if len(shape.points.xy)]
    outlines = [shape for shape in shapes if is_outline(shape)]
    if not outlines:
        raise PathError("it holds no outline of a field")
    listing = "; ".join(f"{i}: {each.points.name[:40]!r}" for i, each in enumerate(outlines[:_LISTED], 1))
    numbers = _picked(outlines, wanted, listing)
    frame, notes = outlines[numbers[0] - 1].points.frame, list[str]()
    _check_sizes([outlines[number - 1] for number in numbers])
    try:
        fields = [_area(number, outlines[number - 1], frame) for number in numbers]
    except PathError:
        if all(is_near(outlines[number - 1].points, frame) for number in numbers):
            raise
        raise PathError(f"its fields are too far apart ({listing}); choose one with field.name") from None
    fields, kept_out = _sorted_out(fields, notes)
    whole, holes = _joined(fields, listing), [hole for each in fields for hole in each.holes]
    if not wanted and len(fields) > 1 and fields[0].shape.role != "fence":
        used = "; ".join(map(str, fields[:_LISTED]))
        notes.append(f"{len(fields)} outlines are all used ({used}); field.name picks one")
    yards, corridors = (_grounds(shapes, role, frame) for role in ("drive_only", "corridor"))
    around = _Surroundings(whole.difference(shapely.union_all(holes)), [*yards, *corridors], frame, clearance)
    for number, shape in enumerate(outlines, 1):
        if number not in numbers:
            around.take_outline(number, shape)
    for shape in shapes:
        if not is_outline(shape) and shape.role not in _ACCESS:
            around.take(shape)
    # In one cut: each moves the corner at which the rings start, and a plan depends on that.
    out = shapely.union_all([*kept_out, *holes, *around.kept_out])
    area = whole.difference(out).simplify(_TOLERANCE)
    if area.area < _SMALLEST:
        cause = "what it keeps out leaves" if kept_out or around.kept_out else "it encloses"
        raise PathError(
            f"{cause} less than {_SMALLEST:g} m²" + "; are its x and y degrees?" * (frame is None)
        )
    stated = [note for shape in (*(each.shape for each in fields), *shapes) for note in shape.points.notes]
    field = Boundary(
        area, frame, fields[0].shape.points.name, tuple(dict.fromkeys([*stated, *notes, *around.notes()]))
    )
    tracks = [shape.points.in_frame(frame) for shape in shapes if shape.role == "track"]
    return with_access(field, yards, corridors, tracks, out) if yards or tracks else field


def is_outline(shape: Shape) -> bool:
    """Whether it may be a field's."""
    return shape.kind in ("area", "circle") and shape.role in ("", "fence")


def may_be_the_field(shape: Shape) -> bool:
    return is_outline(shape) and not _says(_KEEP_OUT, shape)


def is_closed(line: Points) -> bool:
    return len(line.xy) > 3 and math.dist(line.xy[0], line.xy[-1]) < _CLOSED < np.ptp(line.xy, axis=0).min()


def _picked(outlines: list[Shape], wanted: str, listing: str) -> list[int]:
    numbered = list(enumerate(outlines, 1))
    if not wanted:
        return [i for i, each in numbered if may_be_the_field(each)] or [i for i, _ in numbered]
    named = [i for i, each in numbered if each.points.name.casefold() == wanted.casefold()]
    if not (picked := [i for i, _ in numbered if str(i) == wanted] or named):
        raise PathError(f"field.name: {wanted!r} does not pick one of its fields ({listing})")
    return picked


def _sorted_out(areas: list[_Area], notes: list[str]) -> tuple[list[_Area], list[shapely.Geometry]]:
    """The fields, and what is kept out: many programs store an obstacle as one more outline."""
    if len(areas) == 1 or areas[0].shape.role == "fence":
        return areas, []
    outlines = [each.outline for each in areas]
    pairs = [
        (areas[i], areas[j], outlines[i].intersection(outlines[j]))
        for i, j in shapely.STRtree(outlines).query(outlines, "intersects").T.tolist()
        if (outlines[i].area, i) < (outlines[j].area, j)
    ]
    pairs = [
        (small, large, shared) for small, large, shared in pairs if shared.area < _ALIKE * large.outline.area
    ]
    out = {
        small.number: small
        for small, large, _ in pairs
        if small.outline.within(large.outline.buffer(0.01))
        or (_says(_IN_THE_WAY, small.shape) and not _says(_IN_THE_WAY, large.shape))
    }
    for small, large, shared in pairs:
        is_sliver = (
            shared.area < _SLIVER_SHARE * small.outline.area and shared.buffer(-_SLIVER_WIDTH / 2).is_empty
        )
        if not (is_sliver or small.number in out or large.number in out):
            raise PathError(
                f"the outlines {large} and {small} overlap by {shared.area:,.0f} m², so one may be a "
                f"keep-out; choose the field with --set field.name={large.number}, which keeps the other out"
            )
    if out:
        names = _names([each.shape for each in out.values()])
        notes.append(f"taken as holes: {len(out)} outline(s) within or across another{names}")
    return [each for each in areas if each.number not in out], [each.outline for each in out.values()]


def _joined(fields: list[_Area], listing: str) -> shapely.Geometry:
    outlines = [each.outline for each in fields]
    if fields[0].shape.role != "fence":
        return shapely.union_all(outlines)
    if (shared := shapely.intersection_all(outlines)).is_empty and len(fields) > 1:
        raise PathError(f"no ground is inside all of its fences ({listing}); choose one with field.name")
    return shared


class _Surroundings:
    """Takes all that is not the field, and says what became of each."""

    def __init__(
        self,
        area: shapely.Geometry,
        drive_only: list[shapely.Geometry],
        frame: LocalFrame | None,
        clearance: float,
    ) -> None:
        self.kept_out: list[shapely.Geometry] = []
        self._area, self._frame, self._clearance = area, frame, clearance
        self._driven = shapely.union_all([area, *drive_only]) if drive_only else area
        self._fates: dict[str, list[Shape]] = {}

    def take_outline(self, number: int, shape: Shape) -> None:
        if shape.role == "fence" or not self._may_touch(shape):
            return self._note(_ELSEWHERE, shape)
        other = _area(number, shape, self._frame)
        if (
            not _says(_KEEP_OUT, shape)
            and other.outline.intersection(self._area).area >= _ALIKE * self._area.area
        ):
            return self._note("not used, since they surround the field", shape)
        return self._keep_out(other.ground, shape, "kept out")

    def take(self, shape: Shape) -> None:
        harmless = (
            not shape.role
            and _says(_HARMLESS, shape)
            and not (_says(_KEEP_OUT, shape) or _says(_IN_THE_WAY, shape))
        )
        if shape.role == "other" or harmless:
            return self._note("not taken for obstacles", shape)
        if not self._may_touch(shape):
            return self._note(_ELSEWHERE, shape)
        if shape.kind in ("area", "circle"):
            return self._keep_out(_area(0, shape, self._frame).ground, shape, "kept out")
        if not self._clearance:
            return self._note("not used, since field.obstacle_radius is 0", shape)
        xy = shape.points.in_frame(self._frame).xy
        drawn = shapely.multipoints(xy) if shape.kind == "point" or len(xy) == 1 else shapely.linestrings(xy)
        ground = drawn.buffer(self._clearance + shape.size, quad_segs=4)
        if shape.kind == "line" and is_closed(shape.points):
            inside = shapely.make_valid(shapely.polygons(xy)).buffer(0)
            if (share := inside.intersection(self._area).area / max(self._area.area, 1e-9)) >= _ALIKE:
                return self._note("not used, since they surround the field", shape)
            if share > 0.5:
                raise PathError(
                    f"a closed line{_names([shape])} encloses most of the field, so it may be a hole or a "
                    "lap; take it out, or leave lines and points out with --set field.obstacle_radius=0"
                )
            ground = ground.union(inside)
        return self._keep_out(ground, shape, f"kept out, with {self._clearance:g} m round them")

    def notes(self) -> list[str]:
        notes = []
        for fate, shapes in self._fates.items():
            kinds = [each.kind for each in shapes]
            counts = ", ".join(f"{kinds.count(kind)} {kind}(s)" for kind in dict.fromkeys(kinds))
            notes.append(f"{fate}: {counts}{_names(shapes)}")
        return notes

    def _keep_out(self, ground: shapely.Geometry, shape: Shape, fate: str) -> None:
        if ground.intersection(self._driven).area < _TOLERANCE:
            return self._note(_ELSEWHERE, shape)
        self.kept_out.append(ground)
        if len(self.kept_out) > MAX_RINGS:
            raise PathError(f"more than the limit of {MAX_RINGS:,} obstacles")
        return self._note(fate, shape)

    def _may_touch(self, shape: Shape) -> bool:
        """By its bounds alone, so that a flaw in a far shape refuses nothing."""
        if not is_near(shape.points, self._frame) or self._area.is_empty:
            return False
        xy, reach = shape.points.in_frame(self._frame).xy, shape.size + self._clearance
        low, high = np.reshape(self._driven.bounds, (2, 2))
        return bool((xy.max(axis=0) > low - reach).all() and (xy.min(axis=0) < high + reach).all())

    def _note(self, fate: str, shape: Shape) -> None:
        self._fates.setdefault(fate, []).append(shape)


def _grounds(shapes: Sequence[Shape], role: str, frame: LocalFrame | None) -> list[shapely.Geometry]:
    chosen = [shape for shape in shapes if shape.role == role]
    _check_sizes(chosen)
    if far := [shape for shape in chosen if not is_near(shape.points, frame)]:
        what = "a track" if role == "corridor" else "drive-only ground"
        raise PathError(f"{what}{_names(far)} is nowhere near the field")
    return [_area(0, shape, frame).ground for shape in chosen]


def _area(number: int, shape: Shape, frame: LocalFrame | None) -> _Area:
    _check_sizes([shape])
    xy = shape.points.in_frame(frame).xy
    if shape.kind == "circle":  # its polygon errs to the side of caution
        radius = shape.size / (1.0 if shape.role == "fence" else math.cos(math.pi / 4 / _QUARTER))
        outline = shapely.points(xy[0]).buffer(radius, quad_segs=_QUARTER)
    else:
        kind = "drive-only ground" if shape.role in _ACCESS else "keep-out"
        outline = enclosed(xy, f"ring {number}" if number else f"the {kind}{_names([shape])}")
    near = (hole for hole in shape.holes if len(hole.xy) and is_near(hole, frame))
    holes = [enclosed(hole.in_frame(frame).xy, f"a hole of ring {number}") for hole in near]
    return _Area(number, shape, outline, holes)


def _check_sizes(shapes: list[Shape]) -> None:
    rings = list({id(ring): ring.xy for shape in shapes for ring in (shape.points, *shape.holes)}.values())
    if len(rings) > MAX_RINGS or sum(map(len, rings)) > MAX_VERTICES:
        raise PathError(f"more than the limit of {MAX_RINGS:,} rings or {MAX_VERTICES:,} vertices")
    if sum(steps(np.vstack([xy, xy[:1]])).sum() for xy in rings) > MAX_PERIMETER:
        raise PathError(f"its outlines are longer than the limit of {MAX_PERIMETER / 1000:.0f} km")


def is_near(points: Points, frame: LocalFrame | None) -> bool:
    own = points.frame
    if own is None or frame is None:
        return True
    return (
        abs(own.latitude - frame.latitude) + abs(math.remainder(own.longitude - frame.longitude, 360)) < _NEAR
    )


def _says(words: re.Pattern[str], shape: Shape) -> bool:
    return bool(words.search(re.sub(r"[_\d]", " ", f"{shape.points.name[:200]} {shape.labels[:200]}")))


def _names(shapes: list[Shape]) -> str:
    names = [repr(name[:40]) for name in dict.fromkeys(each.points.name for each in shapes) if name]
    return f" ({', '.join(names[:_NAMED] + ['…'] * (len(names) > _NAMED))})" if names else ""
