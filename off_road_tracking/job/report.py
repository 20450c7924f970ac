"""A job's report: one page with no script, in which all text passes through `escape`."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
import shapely

from off_road_tracking.field.boundary import rings_of
from off_road_tracking.field.footprint import coordinates, runs
from off_road_tracking.job import wording
from off_road_tracking.job.ground import places_of
from off_road_tracking.job.learnt import BANDS, grip_in_squares
from off_road_tracking.job.record import Record, iso_time
from off_road_tracking.job.skips import skip_length
from off_road_tracking.job.track import TRANSIT
from off_road_tracking.maths import Array

_LISTED = 12  # gaps, and stops; more would not fit the page
_SIZE = (900, 520)  # of the map, in its own units
_MARGIN = 30
_AROUND = 5.0  # m of ground beyond the job's, in the map of grip
_KINDS = {"stop": "Stopped", "pause": "Paused", "disengage": "Disengaged", "cut": "Cut off"}


def report_page(record: Record) -> str:
    figures = record.figures
    about = [
        f"Run {figures['run']}" * (figures["run"] > 1),
        f"{_minute(figures['started'])} to {_minute(figures['ended'])} UTC" if figures["started"] else "",
        f"Boundary: {figures['boundary']}" if figures["boundary"] else "",
        f"Path: {figures['path']}" if figures["path"] else "",
        "A simulated vehicle" * figures["simulated"],
    ]
    gaps = [(f"{start:,.0f} m", f"{end - start:,.1f} m") for start, end in record.gaps]
    gaps += [("between passes", f"{skip_length(each):,.1f} m") for each in record.progress.skips.shapes]
    stops = [
        (str(number), _minute(iso_time(stop.time)), _KINDS.get(stop.kind, stop.kind), stop.reason)
        for number, stop in enumerate(record.stops, 1)
    ]
    return Template((files(__package__) / "report.html").read_text("utf-8")).substitute(
        title=escape(figures["name"]),
        about=escape(" · ".join(filter(None, about))),
        tiles="".join(f"<div><b>{escape(text)}</b>{name}</div>" for name, text in _tiles(record).items()),
        map=_map(record),
        memory=_grip(record) + _visits(record),
        gaps=_table(("Where" if figures["passes"] else "Along the path", "Length"), gaps),
        stops=_table(("", "UTC", "", "Reason"), stops),
    )


def _tiles(record: Record) -> dict[str, str]:
    figures = record.figures
    tiles = wording.captioned(figures)
    if done := figures["area_done"]:
        tiles["overlap"] = f"{wording.area(figures['overlap'])}, {100 * figures['overlap'] / done:.1f} %"
    if figures["driving_time"]:
        tiles["driven"] = wording.duration(figures["driving_time"])
    if figures["mean_error"] is not None:
        tiles["error, mean / largest"] = (
            f"{100 * figures['mean_error']:.1f} / {100 * figures['max_error']:.0f} cm"
        )
    return tiles


def _map(record: Record) -> str:
    """North is up."""
    ground, boundary = record.ground, record.progress.boundary

    def placed(degrees: Array) -> Array:
        return coordinates(places_of(ground.frame, *degrees.reshape(-1, 2).T))

    boundary = boundary and boundary.in_frame(ground.frame)
    outline = boundary.rings if boundary else []
    gaps = [placed(record.progress.in_degrees(gap)) for gap in record.gaps]
    skips = record.progress.skips_in_degrees()
    stops = placed(np.array([(stop.latitude, stop.longitude) for stop in record.stops]))
    everything = np.vstack([coordinates(ground.places), *outline, *rings_of(record.worked), stops])
    if not len(everything := everything[np.isfinite(everything).all(axis=1)]):
        return "<p>Nothing has been driven.</p>"
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = float(((np.array(_SIZE) - 2 * _MARGIN) / np.maximum(high - low, 10.0)).min())

    def on_page(xy: Array) -> Array:
        return (xy - (low + high) / 2) * (scale, -scale) + np.array(_SIZE) / 2

    def drawn(kind: str, lines: Iterable[Array], more: str = "") -> str:
        usable = (on_page(xy) for xy in lines if len(xy) > 1 and np.isfinite(xy).all())
        thinned = (
            shapely.get_coordinates(shapely.linestrings(xy).simplify(0.1, preserve_topology=False))
            for xy in usable
        )
        moves = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in xy.tolist()) for xy in thinned)
        return f'<path class="{kind}" d="{moves}"{more}/>'

    transits = runs(ground.rows["kind"] == TRANSIT)
    ruler = 10 ** math.floor(math.log10(200 / scale))
    parts = [
        drawn("field", rings_of(boundary.work_area) if boundary else []),
        drawn("worked", rings_of(record.worked)),
        drawn("transit", (coordinates(ground.places[max(first - 1, 0) : past]) for first, past in transits)),
        drawn("gap", gaps, f' stroke-width="{max(record.figures["tool_width"] * scale, 6):.1f}"'),
        *[drawn("gap", map(placed, skips), ' stroke-width="3"')] * bool(skips),
        drawn("boundary", outline),
        *(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="9"/>'
            f'<text class="stop" x="{x:.1f}" y="{y + 4:.1f}">{number}</text>'
            for number, (x, y) in enumerate(on_page(stops).tolist(), 1)
            if math.isfinite(x + y)
        ),
        f'<path class="ruler" d="M10,{_SIZE[1] - 8}h{ruler * scale:.1f}"/>',
        f'<text x="10" y="{_SIZE[1] - 14}">{ruler:g} m</text>',
    ]
    return f'<svg viewBox="0 0 {_SIZE[0]} {_SIZE[1]}" role="img" aria-label="Map">{"".join(parts)}</svg>'


def _grip(record: Record) -> str:
    """Only around this job's ground, since a memory may hold other fields."""
    ground, boundary = record.ground, record.progress.boundary
    outline = boundary.in_frame(ground.frame).rings if boundary else []
    known = np.vstack([coordinates(ground.places), *outline])
    if not len(known := known[np.isfinite(known).all(axis=1)]):
        return ""
    corners = np.array([known.min(axis=0) - _AROUND, known.max(axis=0) + _AROUND])
    size, squares = grip_in_squares(record.memory, ground.frame, corners)
    if not len(squares):
        return ""
    (west, south), (east, north) = corners.tolist()
    side = max(size, (east - west) / 400, (north - south) / 200)
    parts = [
        f'<path stroke="{colour}" stroke-width="{side:.1f}" d="'
        + "".join(f"M{x - side / 2:.1f},{-y:.1f}h{side:.1f}" for x, y, _ in squares[squares[:, 2] == band])
        + '"/>'
        for band, (_, colour) in reversed(list(enumerate(BANDS)))
    ]
    rings = ("M" + " ".join(f"{x:.1f},{-y:.1f}" for x, y in ring.tolist()) for ring in outline)
    keys = (f'<span style="border-color: {colour}">{escape(words)}</span>' for words, colour in BANDS)
    box = f"{west:.1f} {-north:.1f} {east - west:.1f} {north - south:.1f}"
    return (
        f'<section><h2>Grip</h2><svg class="grip" viewBox="{box}" role="img" aria-label="Grip">'
        f'{"".join(parts)}<path class="boundary" d="{"".join(rings)}"/></svg>'
        f'<p class="keys">Friction {"".join(keys)}</p></section>'
    )


def _visits(record: Record) -> str:
    rows = [
        (
            str(each["visit"]),
            f"{each['distance']:,.0f} m",
            *(f"{100 * each[name]:.1f} cm" for name in ("mean_error", "max_error")),
        )
        for each in record.figures["visits"]
    ]
    if not rows:
        return ""
    table = _table(("Visit", "Driven", "Mean", "Largest"), [*rows[:-1][: _LISTED - 1], rows[-1]])
    note = "Of all that the memory of the ground holds now, with earlier runs and jobs."
    return f"<section><h2>Error by visit</h2>{table}<p>{note}</p></section>"


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    if not rows:
        return "<p>None.</p>"
    more = f"<p>{len(rows) - _LISTED} more are in gaps_and_stops.geojson.</p>" * (len(rows) > _LISTED)
    return f"<table>{line('th', heads)}{''.join(line('td', row) for row in rows[:_LISTED])}</table>{more}"


def _minute(time: str | None) -> str:
    return (time or "")[:16].replace("T", " ")
