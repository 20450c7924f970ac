import json

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.map_files import FRAME, UTM_PRJ, each, line_string, shapes, task_data, zipped

from off_road_tracking import InputError
from off_road_tracking.field.boundary_files import read_boundary, write_boundary
from off_road_tracking.field.boundary_shapes import boundary_of
from off_road_tracking.formats.points import Points
from off_road_tracking.formats.shapes import Shape

OUTLINE = np.array([(0, 0), (0, 100), (80, 100), (80, 0), (0, 0)], dtype=float)
HOLE = np.array([(20, 20), (30, 20), (30, 40), (20, 40), (20, 20)], dtype=float)


def lat_lon(xy):
    return np.transpose(FRAME.to_geodetic(*xy.T)).round(10).tolist()


def lon_lat(xy):
    return [place[::-1] for place in lat_lon(xy)]


def polygon(*rings, name=""):
    geometry = {"type": "Polygon", "coordinates": [lon_lat(ring) for ring in rings]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml_ring(side, xy):
    ring = f"<LinearRing><coordinates>{each('{1},{0},0 ', lat_lon(xy))}</coordinates></LinearRing>"
    return f"<{side}BoundaryIs>{ring}</{side}BoundaryIs>"


def agopengps_ring(xy):
    return f"False\n{len(xy) - 1}\n" + each("{0},{1},0\n", xy[:-1])


_GRID = pyproj.Transformer.from_crs(4326, 32721)
_SHAPES = shapes(lambda out: out.poly([[_GRID.transform(*p) for p in lat_lon(r)] for r in (OUTLINE, HOLE)]))
_OUTER, _INNER = line_string(1, lat_lon(OUTLINE[:-1])), line_string(2, lat_lon(HOLE))
_RINGS = kml_ring("outer", OUTLINE) + kml_ring("inner", HOLE)
_KML = f"<kml><Placemark><Polygon>{_RINGS}</Polygon></Placemark></kml>"
FILES = {
    "geojson": collection(polygon(OUTLINE, HOLE)),
    "geojson, the hole a polygon of its own": collection(polygon(HOLE), polygon(OUTLINE[::-1])),
    "kml": _KML,
    "kmz": zipped({"doc.kml": _KML}),
    "shapefile in utm": zipped({"f.prj": UTM_PRJ, **{f"f.{key}": part for key, part in _SHAPES.items()}}),
    "isoxml": task_data(f'<PFD A="PFD1"><PLN A="1">{_OUTER}{_INNER}</PLN></PFD>'),
    "isoxml with an obstacle": task_data(
        f'<PFD A="PFD1"><PLN A="1">{_OUTER}</PLN><PLN A="6">{line_string(1, lat_lon(HOLE))}</PLN></PFD>'
    ),
    "agopengps": zipped(
        {
            "Top/Field.txt": f"$FieldDir\nTop\nStartFix\n{FRAME.latitude},{FRAME.longitude}\n",
            "Top/Boundary.txt": "$Boundary\n" + agopengps_ring(OUTLINE) + agopengps_ring(HOLE),
        }
    ),
}


def read(folder, content, name=""):
    (folder / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_boundary(folder / "f", name).in_frame(FRAME)


def test_the_rings_start_at_the_same_corners_however_a_hole_is_stored(tmp_path):
    within = read(tmp_path, collection(polygon(OUTLINE, HOLE)))
    apart = read(tmp_path, collection(polygon(OUTLINE), polygon(HOLE)))
    assert np.concatenate(within.rings) == pytest.approx(np.concatenate(apart.rings), abs=1e-3)


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_outline_with_its_hole(kind, tmp_path):
    boundary = read(tmp_path, FILES[kind])
    assert boundary.area.area == pytest.approx(7800, abs=2)
    assert boundary.area.bounds == pytest.approx((0, 0, 80, 100), abs=0.02)
    assert boundary.area.interiors[0].bounds == pytest.approx((20, 20, 30, 40), abs=0.02)
    write_boundary(boundary, tmp_path / "again.geojson")
    assert (read_boundary(tmp_path / "again.geojson").in_frame(FRAME).area ^ boundary.area).area < 0.1


@pytest.mark.parametrize("turns", [0.98, 1.15])
def test_a_driven_lap_is_closed_whether_it_falls_short_or_runs_on(turns, tmp_path):
    lap = 50 * np.exp(2j * np.pi * np.linspace(0, turns, 3000))
    xy = np.column_stack([lap.real, lap.imag]) + np.random.default_rng(0).normal(0, 0.01, (3000, 2))
    boundary = read(tmp_path, "latitude,longitude\n" + each("{0},{1}\n", lat_lon(xy)))
    assert boundary.area.area == pytest.approx(np.pi * 50**2, rel=0.003) and len(boundary.rings) == 1


def test_one_field_of_several_is_picked_with_its_obstacles(tmp_path):
    farm = collection(
        polygon(OUTLINE, name="Top"), polygon(HOLE, name="Pond"), polygon(OUTLINE + 200, name="Low")
    )
    assert read(tmp_path, farm).area.area == pytest.approx(15_800, abs=2)
    assert read(tmp_path, farm, "top").area.area == pytest.approx(7800, abs=2)
    assert read(tmp_path, farm, "3").area.bounds[0] == pytest.approx(200, abs=0.02)
    with pytest.raises(InputError, match=r"field\.name: 'Far' .*1: 'Top'"):
        read(tmp_path, farm, "Far")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (collection(polygon(OUTLINE[[0, 2, 1, 3, 4]])), "crosses itself 40 m east and 50 m north"),
        (collection(polygon(OUTLINE[:2])), "fewer than three corners"),
        ("x,y\n0,0\n50,0\n", "no outline"),
        ("x,y\n" + each("{0},{1}\n", [(x, x**2 / 100) for x in range(60)]), "does not go round a field"),
        ("x,y\n0,0\n90000,0\n0,900\n", "limit of 100 km"),
        ('{"type": "Polygon", "coordinates": 5}', "GeoJSON"),
    ],
)
def test_what_encloses_no_field_is_refused(content, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


@given(
    st.lists(st.lists(st.tuples(*[st.integers(0, 30)] * 2), min_size=1, max_size=8), min_size=1, max_size=3)
)
def test_any_rings_give_a_valid_area_or_a_refusal(rings):
    first, *others = (Points.local(*np.transpose(ring)) for ring in rings)
    try:
        area = boundary_of(
            [Shape("area", first, tuple(others[1:])), *(Shape("area", each) for each in others[:1])]
        ).area
    except InputError:
        return
    assert area.is_valid and area.area >= 1
