import csv
import io
import json
import math
import zipfile

import gpxpy
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.path_shapes import FRAME, directions, line

from off_road_tracking import InputError, Path
from off_road_tracking.formats.points import Points, steps
from off_road_tracking.formats.reading import MAX_BYTES, read_tracks
from off_road_tracking.path.saving import SUFFIXES, write_path

PLACES = [(45.7601, -3.1101), (45.7603, -3.1101), (45.7603, -3.1104)]
LOCAL = [(0, 0), (0, 22.229), (-23.340, 22.229)]
LON_LAT = [place[::-1] for place in PLACES]


def each(template, rows=PLACES):
    return "".join(template.format(*row, i=i) for i, row in enumerate(rows, 1))


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="urn:gx"><Document>{body}</Document></kml>'


def zipped(name, text):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def item(command, *parameters):
    return {"type": "SimpleItem", "frame": 3, "command": command, "params": list(parameters)}


TRACK = "<trk><name>{}</name><trkseg>" + each('<trkpt lat="{0}" lon="{1}"/>') + "</trkseg></trk>"
KML_LINE = kml(
    f"<Placemark><description><![CDATA[{'<br>' * 50}]]></description>"
    f"<LineString><coordinates>{each(' {1}, {0},0 ')}</coordinates></LineString></Placemark>"
)
SURVEY = [item(16, 0, 0, 0, None, *place, 0) for place in PLACES]
FILES = {
    "csv": "lat,lon\n" + each("{0},{1}\n"),
    "traj": json.dumps(
        {
            "version": "2",
            "origin": {"type": "WGS84", "coordinates": [*PLACES[0], 0]},
            "points": {"columns": ["y", "x"], "values": [place[::-1] for place in LOCAL]},
            "sections": [0],
        }
    ),
    "romea txt": "WGS84\n45.7601 -3.1101 0\n1\n3 2\n" + each("{0} {1}\n", LOCAL),
    "gpx track": gpx('<wpt lat="1" lon="1"/><trk/>' + TRACK.format("a")),
    "gpx route": gpx("<rte>" + each('<rtept lat="{0}" lon="{1}"/>') + "</rte>"),
    "gpx waypoints": gpx(each('<wpt lat="{0}" lon="{1}"/>')),
    "kml line": KML_LINE,
    "kml track": kml(f"<Placemark><gx:Track>{each('<gx:coord>{1} {0} 0</gx:coord>')}</gx:Track></Placemark>"),
    "kml pins": kml(each("<Placemark><Point><coordinates>{1},{0}</coordinates></Point></Placemark>")),
    "kmz": zipped("doc.kml", KML_LINE),
    "geojson line": json.dumps({"type": "MultiLineString", "coordinates": [LON_LAT]}),
    "geojson points": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "geometry": {"type": "Point", "coordinates": p}} for p in LON_LAT
            ],
        }
    ),
    "waypoints": "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t45.75\t-3.1\t400\t1\n"
    + each("{i}\t0\t3\t16\t0\t0\t0\t0\t{0}\t{1}\t0\t1\n")
    + "4\t0\t3\t201\t0\t0\t0\t0\t45.7\t-3.2\t0\t1\n",
    "plan": json.dumps(
        {
            "mission": {
                "items": [
                    item(22, 0, 0, 0, None, 0, 0, 5),
                    SURVEY[0],
                    {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": SURVEY[1:]}},
                ]
            }
        }
    ),
    "nav2": "# logged\nwaypoints:\n" + each("- latitude: {0}\n  longitude: {1}\n  yaw: 3.0\n"),
    "nav2 panel": "waypoints:\n" + each("  waypoint{i}:\n    pose: [{0}, {1}, 0]\n", LOCAL),
    "tracklines": "$TrackLines\nCurve\n0.0\n0,0\n1,1\n0\n4\nTrue\n3\n" + each("{0},{1},0\n", LOCAL),
    "recpath": "$RecPath\n3\n" + each("{0},{1},0.0,7.2,False\n", LOCAL),
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def load(tmp_path, content, **options):
    (file := tmp_path / "no_suffix").write_bytes(as_bytes(content))
    return Path.load(file, **options)


@pytest.mark.parametrize("kind", FILES)
def test_every_format_is_recognised_by_content(tmp_path, kind):
    content = FILES[kind]
    for saved in [content] if kind == "kmz" else [content, content.replace("\n", "\r\n").encode("utf-16")]:
        assert load(tmp_path, saved).points.xy == pytest.approx(np.array(LOCAL), abs=0.002)


@pytest.mark.parametrize(
    ("name", "track", "raw", "sections", "least"),
    [
        ("tirrex_cezeaux_slam1.traj", "", 375.24, 2, 0.99),
        ("tirrex_cezeaux_line.traj", "", 68.11, 3, 0.99),
        ("romea_field.txt", "", 52.66, 3, 0.99),
        ("autoware_style_waypoints.csv", "", 54.68, 1, 0.99),
        ("agopengps_ab_decimal_comma", "", 99.99, 1, 0.99),
        ("agopengps_ab_decimal_comma/TrackLines.txt", "", 99.99, 1, 0.99),
        ("korita_zbevnica.gpx", "2", 8643.67, 1, 0.99),
        ("korita_zbevnica.gpx", "active log", 2285.05, 1, 0.99),
        ("korita_zbevnica.gpx", "4", 3985.57, 1, 0.99),
        ("fields2cover_swaths.geojson", "1", 257.5, 1, 0.99),
        ("qgc_survey.plan", "", 133.65, 1, 0.97),
        ("nav2_gps_waypoints.yaml", "", 56.60, 1, 0.99),
    ],
)
def test_real_files_have_their_lengths(samples, name, track, raw, sections, least):
    path = Path.load(samples / "paths" / name, track)
    assert sum(steps(stretch.xy).sum() for stretch in path.stretches) == pytest.approx(raw, rel=0.005)
    assert least * raw < path.length < 1.001 * raw and len(path.sections) == sections


def test_the_outlier_in_a_real_robots_log_is_left_out(samples):
    path = Path.load(samples / "nmea/frobomind_robot_rtk_fixed_5hz.csv", columns="_,latitude,longitude")
    assert 85 < path.length < 95 and "point 260" in path.notes[0]


def test_an_agopengps_field_goes_through_its_own_plane(tmp_path):
    (tmp_path / "Field.txt").write_text("$FieldDir\nx\nStartFix\n45,00000000,-74,00000000\n")
    (tmp_path / "TrackLines.txt").write_text("$TrackLines\nAB\n1,57\n0,0\n1000,0\n0.2\n2\nTrue\n0\n")
    (tmp_path / "RecPath.txt").write_text("\r\n", encoding="utf-8-sig")
    path = Path.load(tmp_path)
    assert (path.frame.latitude, path.frame.longitude) == (45, -74) and "nudge" in path.notes[0]
    assert path.points.xy[1] == pytest.approx((1000, 0.078), abs=0.003)  # a parallel bends north


def test_a_missions_speeds_and_reversing_are_kept_and_its_jumps_are_noted(tmp_path):
    items = [item(178, 1, 1.25, -1, 0), item(194, 1, 0, 0, 0), *SURVEY[:2], item(177, 1, 3, 0, 0)]
    path = load(tmp_path, json.dumps({"mission": {"items": items}}))
    assert directions(path) == [-1] and path.sections[0].speed == pytest.approx(1.25)
    assert "jump" in path.notes[0]


def test_a_missions_rate_of_climb_is_not_its_speed(tmp_path):
    items = [item(178, 1, 0.5, -1, 0), item(178, 2, 5.0, -1, 0), *SURVEY]
    assert load(tmp_path, json.dumps({"mission": {"items": items}})).points.speed == pytest.approx(0.5)


@pytest.mark.parametrize(
    "waypoint",
    [
        "x: {0}, y: 0, speed_kmh: 1.8",
        "x_cm: {0}00, y_cm: 0, speed: 0.5",
        "pose: [{0}, 0, 0], speed: 0.5",
        "pose: {{position: {{x: {0}, y: 0}}, orientation: {{x: 0, y: 1}}}}, speed: 0.5",
    ],
)
def test_yaml_waypoints_keep_their_units_and_speeds(tmp_path, waypoint):
    path = load(tmp_path, "waypoints:\n" + each("- {{" + waypoint + "}}\n", [(1,), (10,)]))
    assert path.points.xy == pytest.approx(np.array([(1, 0), (10, 0)]))
    assert path.points.speed == pytest.approx(0.5)


def test_an_unknown_unit_in_yaml_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"point 1: the unit of 'speed \(furlongs\)'"):
        load(tmp_path, "waypoints:\n" + each("- {{x: {0}, y: {1}, speed (furlongs): 1}}\n", LOCAL))


def test_several_tracks_are_listed_with_the_setting_that_picks_one(tmp_path):
    content = gpx(TRACK.format("North") + TRACK.format("Süd")).replace('"1.0"', '"1.0" encoding="cp850"')
    with pytest.raises(InputError, match=r"1: 'North', 46 m; 2: 'Süd'.*path\.track"):
        load(tmp_path, content.encode("cp850"))
    assert [load(tmp_path, content, track=track).name for track in (1, "süd")] == ["North", "Süd"]
    with pytest.raises(InputError, match="'3' does not pick"):
        load(tmp_path, content, track=3)


def fishtail(name="", speed=None):
    out = line((10, 0), (4, 0.2))
    xy = np.vstack([out, out[-1] - np.outer(np.arange(1, 15) * 0.2, (math.cos(0.8), math.sin(0.8)))])
    sign = np.where(np.arange(len(xy)) < len(out), 1.0, -1.0)
    return Path(Points.local(*xy.T, sign * (speed or math.inf), FRAME, name))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("speed", [None, 1.25])
def test_what_is_written_reads_back_the_same(tmp_path, suffix, speed):
    path, file = fishtail(speed=speed), tmp_path / f"p{suffix}"
    write_path(path, file, cruise=2.0)
    again = Path.load(file)
    for written, read in zip(path.stretches, Path(again.points.in_frame(FRAME)).stretches, strict=True):
        assert read.xy == pytest.approx(written.xy, abs=2e-4)
    assert directions(again) == [1, -1] and again.length == pytest.approx(path.length, abs=0.002)
    assert speed is None or again.sections[1].speed == pytest.approx(speed)


def test_names_stay_text_in_every_export(tmp_path):
    name = '=cmd|"/c calc", </name><script>&'
    for suffix in (".csv", ".gpx", ".geojson"):
        write_path(fishtail(name), tmp_path / f"p{suffix}", cruise=2.0)
        assert Path.load(tmp_path / f"p{suffix}").name == name
    assert next(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))["path_name"] == "'" + name
    (track,) = gpxpy.parse((tmp_path / "p.gpx").read_text()).tracks
    assert track.name == name and track.length_2d() == pytest.approx(16.8, rel=0.005)


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
REFUSED = {
    "XML entities": f'<!DOCTYPE gpx [<!ENTITY e0 "ha">{LAUGHS}]><gpx>&e9;</gpx>',
    "declares XML entities": '<!DOCTYPE kml [<!ENTITY e SYSTEM "other.txt">]><kml>&e;</kml>',
    "limit of 32 levels": "<gpx>" + "<a>" * 100_000,
    "deeper than the limit": '{"type": ' + "[" * 100_000,
    "line 1: .*nest": "waypoints: " + "[" * 100_000,
    "aliases expand": "waypoints:\n- &a0 [1]\n"
    + "".join(f"- &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
    "line 1: not valid JSON": FILES["traj"][:-9],
    "'columns' is missing": FILES["traj"].replace("columns", "names"),
    "version 3": FILES["traj"].replace('"2"', '"3"'),
    "limit of 2,000,000 lines": "x,y\n" + "1,2\n" * 2_000_000,
    "limit of 5,000 sections": "x,y\n" + "0,0\n1,0\n" * 3000,
    "ends early": FILES["romea txt"].replace("3 2", "4 2"),
    "more points than": FILES["romea txt"].replace("3 2", "2 2"),
    "not a known coordinate system": json.dumps(
        {"type": "LineString", "coordinates": LOCAL, "crs": {"properties": {"name": "EPSG:1"}}}
    ),
    "save it as CSV": zipped("xl/workbook.xml", "<a/>"),
    "neither GPX nor KML": "<!DOCTYPE html><html></html>",
    "path record": "$GNGGA,120000.00,4545.6,N,00306.6,E,4,12,0.8,400,M,48,M,,*00\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_and_hostile_files_are_refused_with_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=f"no_suffix: .*{cause}"):
        load(tmp_path, REFUSED[cause])


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path):
    with open(file := tmp_path / "big.csv", "wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        read_tracks(file)


SCRAPS = st.binary(max_size=6) | st.sampled_from(
    [b"nan", b"1e999", b"null", b"[]", b"{}", b'"', b",", b"\n", b"-", b"9" * 30, b"\\ud800", b"true"]
)


@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(FILES)), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), max_size=3)
)
def test_a_damaged_file_gives_points_or_one_line(tmp_path, kind, edits):
    data = as_bytes(FILES[kind])
    for where, cut, scrap in edits:
        at = int(where * len(data))
        data = data[:at] + scrap + data[at + cut :]
    assert_points_or_one_line(tmp_path, data)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([b"", b"x,y\n", b"<gpx>", b"{", b"QGC WPL\n", b"$RecPath\n", b"PK\3\4"]), st.binary())
def test_arbitrary_bytes_give_points_or_one_line(tmp_path, start, data):
    assert_points_or_one_line(tmp_path, start + data)


def assert_points_or_one_line(tmp_path, data):
    try:
        path = load(tmp_path, data)
    except InputError as error:
        assert "no_suffix" in str(error) and "\n" not in str(error)
    else:
        assert np.isfinite(path.points.xy).all()
