"""Files as map, survey, planning and guidance programs save them."""

import json
import os
import struct
import subprocess
import sys
import time
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.map_files import (
    FILES,
    FRAME,
    LAT_LON,
    LOCAL,
    LON_LAT,
    UTM,
    UTM_PRJ,
    each,
    line_string,
    shapes,
    task_data,
    zipped,
)

from off_road_tracking import Config, InputError, Path
from off_road_tracking.cli.main import main
from off_road_tracking.field.rows import parallel_rows
from off_road_tracking.formats import folders
from off_road_tracking.formats.points import steps
from off_road_tracking.formats.reading import read_points, read_tracks
from off_road_tracking.path import review

SQUARE = np.transpose(FRAME.to_geodetic(np.array([0.0, 0, 60, 60]), np.array([0.0, 100, 100, 0]))).tolist()


def saved(folder, content, name="no_suffix"):
    (file := folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return file


def raw_length(points):
    return steps(points.xy).sum()


@pytest.mark.parametrize("kind", FILES)
def test_each_programs_file_gives_the_same_line(tmp_path, kind):
    content = FILES[kind]
    windows = [] if isinstance(content, bytes) else [content.replace("\n", "\r\n").encode("utf-16")]
    for data in (content, *windows):
        points = read_points(saved(tmp_path, data))
        assert points.xy == pytest.approx(LOCAL, abs=0.003)
        if points.frame or not kind.startswith(("fields2cover", "agopengps", "plotjuggler odo")):
            assert (points.frame.latitude, points.frame.longitude) == pytest.approx(LAT_LON[0], abs=2e-8)


@pytest.mark.parametrize("crs", ["21S", "utm zone 21 south", "21H", "32721", "EPSG:32721"])
def test_a_grids_coordinates_need_their_system(tmp_path, crs):
    file = saved(tmp_path, "Easting,Northing\n" + each("{0},{1}\n", UTM))
    with pytest.raises(InputError, match=r"projected .* path\.crs"):
        Path.from_config(Config().updated({"map.origin": (-34.6, -58.4, 0)}), file)
    path = Path.from_config(Config().updated({"path.crs": crs}), file)
    assert (path.frame.latitude, path.frame.longitude) == pytest.approx(LAT_LON[0], abs=1e-8)


def test_a_shapefile_takes_its_name_and_projection_from_beside_it(tmp_path):
    for suffix, content in shapes(lambda writer: writer.line([UTM])).items():
        saved(tmp_path, content, f"line.{suffix}")
    with pytest.raises(InputError, match="projected"):
        Path.load(tmp_path / "line.shp")
    saved(tmp_path, UTM_PRJ, "line.prj")
    for source in (tmp_path / "line.shp", tmp_path / "line.dbf", tmp_path):
        path = Path.load(source)
        assert path.name == "Pré" and path.points.xy == pytest.approx(LOCAL, abs=0.003)


def test_another_datum_is_noted(tmp_path):
    path = Path.load(saved(tmp_path, "x,y\n700000,6600000\n700000,6600100\n"), crs="2154")
    assert (path.frame.latitude, path.frame.longitude) == pytest.approx((46.5, 3.0), abs=1e-7)
    assert "not WGS 84" in path.notes[0]


RING = [place[::-1] for place in [*SQUARE, SQUARE[0]]]
HOLE = [[east + 1e-4 + x, north + 1e-4 + y] for east, north in RING[:1] for x, y in np.tri(3, 2, -1) * 1e-4]
KML_RING = "<LinearRing><coordinates>{}</coordinates></LinearRing>"
OUTLINES = {
    "kml": f"<kml><Placemark><Polygon><outerBoundaryIs>{KML_RING.format(each('{0},{1} ', RING))}"
    f"</outerBoundaryIs><innerBoundaryIs>{KML_RING.format(each('{0},{1} ', HOLE))}</innerBoundaryIs>"
    "</Polygon></Placemark><Placemark><LineString><coordinates/></LineString></Placemark></kml>",
    "geojson": json.dumps(
        {
            "type": "GeometryCollection",
            "geometries": [
                {"type": "LineString", "coordinates": []},
                {"type": "Polygon", "coordinates": [RING]},
            ],
        }
    ),
    "wkt": f"POLYGON (({each('{0} {1},', RING)[:-1]}), ({each('{0} {1},', HOLE)[:-1]}))",
    "shapefile": shapes(lambda writer: writer.poly([RING, HOLE]))["shp"],
    "isoxml": task_data(f'<PFD><PLN A="1">{line_string(1, SQUARE)}</PLN></PFD>'),
    "agopengps": "$Boundary\nFalse\nFalse\n4\n0,0,0\n0,100,0\n60,100,0\n60,0,0\n",
}


@pytest.mark.parametrize("kind", OUTLINES)
def test_with_no_line_the_outline_is_the_path(tmp_path, kind):
    assert raw_length(read_points(saved(tmp_path, OUTLINES[kind]))) == pytest.approx(320, abs=0.01)


def test_wkt_rows_are_tracks_by_name(tmp_path):
    line = f"LINESTRING({each('{0} {1},', LON_LAT)[:-1]})"
    tracks = read_tracks(saved(tmp_path, f'Name;WKT\n"North; upper";{line}\nHedge;"{line}"\n'))
    assert [track.name for track in tracks] == ["North; upper", "Hedge"]


def test_rtklib_leaves_out_what_is_not_fixed(tmp_path):
    rows = FILES["emlid llh"].splitlines(keepends=True)
    floating = rows[1].replace("30.0 1 ", "30.0 2 ").replace("-58.38", "-58.39")
    points = read_points(saved(tmp_path, "".join([rows[0], floating, *rows[1:], rows[2][:40]])))
    assert points.xy == pytest.approx(LOCAL, abs=0.003)
    assert "cut off" in points.notes[1] and "not RTK fixed, first at line 2" in points.notes[2]


def field_with(tmp_path, lines):
    saved(tmp_path, "$FieldDir\nTop\nStartFix\n45.7601,3.1101\n", "Field.txt")
    saved(tmp_path, "$Boundary\nFalse\n4\n0,0,0\n0,100,0\n60,130,0\n60,0,0\n", "Boundary.txt")
    for name, text in lines.items():
        saved(tmp_path, text, name)
    return tmp_path


def test_rows_of_a_short_ab_line_cross_the_field(tmp_path):
    line = read_points(
        field_with(tmp_path, {"TrackLines.txt": "$TrackLines\nAB\n0\n10,20\n10,35\n0\n2\nTrue\n0\n"})
    )
    assert raw_length(line) == pytest.approx(15, abs=0.01)
    poses = parallel_rows(line, -10, 3, Config()).poses(0.05)
    for x, end in ((15, 107.5), (25, 112.5), (35, 117.5)):  # its line is the first row's edge
        along = poses[np.abs(poses[:, 0] - x) < 0.01, 1]
        assert along.min() < 0.1 and end - 0.1 < along.max() < end + 6
    with pytest.raises(InputError, match="row 3 lies outside"):
        parallel_rows(line, 5, 3, Config())


def test_a_version_5_field_lists_its_lines_once(tmp_path):
    old = {
        "ABLines.txt": "East, low,90,10.0,5.0\n",
        "CurveLines.txt": "$CurveLines\nHedge\n0\n2\n0,0,0\n0,9,0\n",
    }
    east, hedge = read_tracks(field_with(tmp_path, old))
    assert (east.name, hedge.name) == ("East, low", "Hedge")
    assert east.xy == pytest.approx(np.array([(0, 5), (60, 5)]), abs=0.01)
    assert read_points(tmp_path / "ABLines.txt").xy == pytest.approx(east.xy)
    saved(tmp_path, "$TrackLines\nEast\n0\n0,5\n9,5\n0\n2\nTrue\n0\n", "TrackLines.txt")
    assert [track.name for track in read_tracks(tmp_path / "Field.txt")] == ["East"]


def test_an_isoxml_line_with_only_a_heading_crosses_its_field(tmp_path):
    inside = [FRAME.to_geodetic(20.0, 30.0)]
    patterns = f'<GPN C="2" G="180">{line_string(5, inside)}</GPN><GPN B="P" C="4">{line_string(5)}</GPN>'
    field = f'<PFD><PLN A="1">{line_string(1, SQUARE)}</PLN><GGP>{patterns}</GGP></PFD>'
    (tmp_path / "TASKDATA").mkdir()
    saved(tmp_path / "TASKDATA", task_data(field), "TASKDATA.XML")
    points = read_points(tmp_path).in_frame(FRAME)
    assert points.xy == pytest.approx(np.array([(20, 100), (20, 0)]), abs=0.01) and "pivot" in points.notes[0]


def mission(*items):
    rows = [
        f"{i} 0 3 {command} {a} {b} {c} 0 "
        + "{} {} 0 1\n".format(*(FRAME.to_geodetic(*xy) if xy else (0, 0)))
        for i, (command, a, b, c, *xy) in enumerate([(16, 0, 0, 0, 0.0, 0.0), *items])
    ]
    return "QGC WPL 110\n" + "".join(rows)


def to(x, y, command=16):
    return (command, 0, 0, 0, float(x), float(y))


@pytest.mark.parametrize("radius", [15, -15])
def test_a_loiter_is_driven_round_its_centre(tmp_path, radius):
    path = Path.load(saved(tmp_path, mission(to(0, 0), (18, 2, 0, radius, 0.0, 50.0), to(0, 100))))
    (curve,) = path.sections
    assert np.hypot(curve.x, curve.y - 50).min() == pytest.approx(15, abs=0.05)
    assert (curve.heading[-1] - curve.heading[0]) / np.pi == pytest.approx(-4.19 * np.sign(radius), abs=0.05)
    assert not review.too_tight(path, Config())


def test_no_mission_item_goes_unmentioned(tmp_path):
    others = [(command, 1, 0, 0) for command in (20, 115, 177, 182, 206, 31010)]
    path = Path.load(saved(tmp_path, mission(to(0, 0), *others, to(0, 30, 17), to(50, 30))))
    assert path.length == pytest.approx(30) and len(path.notes) == 7
    assert "endless loiter ends the path; 1 later" in path.notes[0] and "31010" in path.notes[-1]


def test_a_missions_reverse_leg_is_reversed_or_refused(tmp_path):
    reverse, forward = (194, 1, 0, 0), (194, 0, 0, 0)
    for items, ways in (([reverse, to(0, 20)], [-1]), ([to(0, 20), reverse, to(1, 5)], [1, -1])):
        path = Path.load(saved(tmp_path, mission(to(0, 0), *items)))
        assert [curve.direction for curve in path.sections] == ways
    for items in ([to(0, 20), reverse, to(15, 25)], [reverse, to(0, 20), forward, to(15, 25)]):
        with pytest.raises(InputError, match="without turning back"):
            Path.load(saved(tmp_path, mission(to(0, 0), *items)))


@pytest.mark.parametrize(("back", "aside", "spacing"), [(0.8, 0.9, 0.5), (0.6, 0.0, 0.1), (2.0, -0.3, 0.3)])
def test_a_jump_back_is_no_reversal(back, aside, spacing):
    y = np.arange(0, 20.01, spacing)
    path = Path.from_xy([*(0 * y), *(0 * y + aside)], [*y, *(y + y[-1] - back)])
    assert [curve.direction for curve in path.sections] == [1] and "jumps back" in path.notes[0]
    assert path.length == pytest.approx(2 * y[-1] - back, abs=0.5)


def test_a_hole_in_a_recording_is_noted_and_a_planners_straight_is_not():
    y = np.r_[np.arange(0, 10.1, 0.5), np.arange(67, 77, 0.5)]
    assert "gap of 57.0 m in the points, 10.0 m along" in Path.from_xy(0 * y, y).notes[0]
    rows = parallel_rows(Path.from_xy([0, 0], [0, 50], frame=FRAME).points, 3, 6, Config())
    assert rows.notes == ()


def test_a_stated_column_that_is_not_known_is_named(tmp_path):
    path = Path.load(saved(tmp_path, each("{i},{0},{1},0.5\n")), columns="_,latitude,longitude,sped")
    assert len(path.notes) == 1 and "'sped'" in path.notes[0]


@pytest.mark.parametrize(("offset", "tight"), [(0, False), (3, True), (6, True), (-3, False)])
def test_too_tight_is_judged_on_the_line_that_is_driven(offset, tight):
    config = Config.load("tractor", {"steering.lateral_offset": offset})
    path = parallel_rows(Path.from_xy([0, 0], [0, 40]).points, 10, 2, config)
    assert bool(review.too_tight(path, config)) == tight


def test_an_ascii_terminal_shows_names_with_escapes(tmp_path):
    file = saved(tmp_path, FILES["wkt"].replace("Top", "Pré"))
    plain = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    words = [sys.executable, "-m", "off_road_tracking", "path", "info", file]
    assert rb"Pr\xe9" in subprocess.run(words, env=plain, capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    ("name", "words", "length", "said"),
    [
        ("hemisphere_columns.csv", [], 68.5, "-34.6037, -58.3816"),
        ("utm.csv", ["path.crs=31N"], 68.5, "[45.76"),
        ("mission_hold_and_servo.waypoints", [], 80.0, '"seconds": 25'),
        ("mission_loiter_turns.waypoints", [], 295.8, "circle of radius 15 m"),
        ("float_step_back.csv", [], 44.8, '"reverse_length": 0'),
        ("recording_with_gap.csv", [], 75.8, "gap of 56.6 m in the points, 10.0 m along"),
        ("fields2cover_path.csv", [], 112.57, ""),
        ("fields2cover_path.csv", ["path.columns=x,y"], 112.57, ""),
        ("no_header.csv", ["path.columns=_,latitude,longitude,sped"], 62.9, "'sped'"),
        ("two_rows_10m.csv", ["steering.lateral_offset=3"], 95.1, '"too_tight": [{'),
        ("rtklib.pos", [], 14.0, ""),
        ("aog_boundary_only_Field.kml", [], 235.4, ""),
        ("aog_v5_field", ["path.track=North"], 100.0, ""),
        ("TASKDATA.XML", [], 100.0, "North"),
        ("ab_line.shp", [], 100.0, ""),
        ("qgis_wkt.csv", [], 62.9, "Top"),
        ("plotjuggler.csv", [], 9.5, ""),
    ],
)
def test_the_outside_cases(cases, capsys, name, words, length, said):
    assert main(["path", "info", str(cases / name), "--json", *(f"--set={word}" for word in words)]) == 0
    printed = capsys.readouterr().out
    assert json.loads(printed)["length"] == pytest.approx(length, abs=0.06) and said in printed


SHAPE = FILES["shapefile"]
REFUSED = {
    "not the hemisphere of latitude": "lat,ns,lon,ew\n1,N,2,E\n-1,N,2,E\n",
    "'' is not the hemisphere of longitude": "lat,N/S,lon,E/W\n1,S,2,\n1.001,S,2,W\n",
    "several zones": "x,y,zone\n500000,4e6,31N\n500000,4e6,32N\n",
    "from 1 to 60 with N or S": "x,y,zone\n500000,4e6,31\n500001,4e6,31\n",
    "not beside it": task_data('<XFR A="PFD00001"/>'),
    "no guidance line": task_data("<PFD/>"),
    "cut-off shapefile": SHAPE[:-8],
    "damaged or cut-off": SHAPE[:148] + struct.pack("<i", 2**30) + SHAPE[152:],
    "never closed": "LINESTRING (1 2, 3 4",
    "straight segments": "WKT\nCIRCULARSTRING (0 0, 1 1, 2 0)\n",
    "not deflated": zipped({"a.shp": SHAPE}, zipfile.ZIP_BZIP2),
    "limit of 10,000 files": b"PK\3\4" + b"PK\1\2" * 10_001,
    "limit of 20,000 lines": task_data(f"<PFD>{'<LSG/>' * 20_001}</PFD>"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=f"no_suffix: .*{cause}"):
        Path.load(saved(tmp_path, REFUSED[cause]))


def test_an_archives_members_share_one_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "MAX_BYTES", 2 * len(SHAPE))
    assert len(read_tracks(saved(tmp_path, zipped(dict.fromkeys(["a.shp", "b.shp"], SHAPE))))) == 2
    with pytest.raises(InputError, match="larger than the limit"):
        read_tracks(saved(tmp_path, zipped(dict.fromkeys(["a.shp", "b.shp", "c.shp"], SHAPE))))


DAMAGED = {**FILES, **OUTLINES, "mission": mission(to(0, 0), (18, 2, 0, 15, 0.0, 50.0), to(0, 100))}
SCRAPS = st.binary(max_size=6) | st.sampled_from(
    [b"nan", b"1e999", b"(", b")", b'"', b",", b" ", b"\n", b"-", b"9" * 30, b"\xff\xff\xff\x7f", b"\0\0\0\0"]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 8), SCRAPS, st.booleans()), max_size=3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=int(os.environ.get("EXAMPLES", 500)), suppress_health_check=list(HealthCheck))
@given(st.sampled_from(list(DAMAGED)), EDITS)
def test_a_damaged_file_gives_points_or_one_line_in_bounded_time_and_memory(tmp_path, kind, edits):
    data = DAMAGED[kind] if isinstance(DAMAGED[kind], bytes) else DAMAGED[kind].encode()
    for where, cut, scrap, overwrite in edits:
        at = int(where * len(data))
        data = data[:at] + scrap + data[at + (len(scrap) if overwrite else cut) :]
    file, began = saved(tmp_path, data or b"\n"), time.process_time()
    tracemalloc.start()
    try:
        assert all(np.isfinite(track.xy).all() for track in read_tracks(file))
    except InputError as error:
        assert "no_suffix" in str(error) and "\n" not in str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 50e6 and time.process_time() - began < 10
