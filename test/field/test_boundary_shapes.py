"""It never drives where a boundary's file says not to, and leaves nothing in it unmentioned."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from support.map_files import FRAME, each, line_string, shapes, task_data, zipped

from off_road_tracking import InputError
from off_road_tracking.field.boundary_files import read_boundary


def box(x0, y0, x1, y1):
    return np.array([(x0, y0), (x0, y1), (x1, y1), (x1, y0), (x0, y0)], float)


FIELD, POND, WALL, POLE = (
    box(0, 0, 100, 60),
    box(80, 20, 100.3, 40),
    np.array([(20, 20), (20, 40.0)]),
    np.array([(60, 30.0)]),
)


def lat_lon(xy):
    return np.transpose(FRAME.to_geodetic(*xy.T)).round(10).tolist()


def feature(kind, name, *parts, **more):
    rings = [[place[::-1] for place in lat_lon(xy)] for xy in parts]
    places = {"Polygon": rings, "LineString": rings[0], "Point": rings[0][0]}[kind]
    return {
        "type": "Feature",
        "properties": {"name": name, **more},
        "geometry": {"type": kind, "coordinates": places},
    }


def with_field(*features):
    return json.dumps(
        {"type": "FeatureCollection", "features": [feature("Polygon", "Top", FIELD), *features]}
    )


def kml(tag, xy):
    shape = f"<{tag}><coordinates>{each('{1},{0} ', lat_lon(xy))}</coordinates></{tag}>"
    return f"<Polygon><outerBoundaryIs>{shape}</outerBoundaryIs></Polygon>" if tag == "LinearRing" else shape


def wkt(xy):
    return ",".join(f"{east} {north}" for north, east in lat_lon(xy))


@pytest.fixture
def read(tmp_path):
    def run(content, *more, name="f"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_boundary(tmp_path / name, *more).in_frame(FRAME)

    return run


@pytest.mark.parametrize(
    ("file", "name", "hectares", "holes"),
    [
        ("exclusion_over_edge.geojson", "", 0.103, 0),
        ("fence_and_mission.plan", "", 0.552, 2),
        ("obstacle_point_and_line", "", 0.535, 2),
        ("field_in_anothers_hole", "Inner", 0.240, 0),
        ("far_field_with_hole", "Home", 0.800, 0),
        ("outline.poly", "", 0.600, 0),
        ("fence_items.waypoints", "", 0.552, 2),
        ("parcel_gml.xml", "", 0.600, 0),
    ],
)
def test_files_laid_out_as_other_programs_write_them(cases, file, name, hectares, holes):
    area = read_boundary(cases / "fields" / file, name).area
    assert (area.area / 1e4, len(area.interiors)) == (pytest.approx(hectares, abs=6e-4), holes)


@pytest.mark.parametrize(("name", "more"), [("no-go 2", {}), ("Pond", {}), ("", {"type": "exclusion_zone"})])
def test_a_keep_out_over_the_edge_is_cut_out(read, name, more):
    boundary = read(with_field(feature("Polygon", name, POND, **more)))
    assert boundary.area.area == pytest.approx(5600, abs=1) and boundary.notes


def test_outlines_that_overlap_are_refused_until_one_is_chosen_but_neighbours_are_not(read):
    file = with_field(feature("Polygon", "B", POND))
    with pytest.raises(InputError, match=r"1: 'Top' and 2: 'B' overlap by 400 m².*field.name=1"):
        read(file)
    assert read(file, "1").area.area == pytest.approx(5600, abs=1)
    assert read(with_field(feature("Polygon", "Next", box(99.7, 0, 200, 60)))).area.area == pytest.approx(
        12_000, abs=2
    )


_PFD = f'<PFD A="PFD1"><PLN A="1">{line_string(1, lat_lon(FIELD))}</PLN>{{}}</PFD>'
_PLACEMARKS = (
    kml("Point", FIELD[:1] + 9) + kml("LinearRing", FIELD),
    kml("LineString", WALL),
    kml("Point", POLE),
)
WITH_WALL_AND_POLE = {
    "geojson": with_field(feature("LineString", "", WALL), feature("Point", "", POLE)),
    "geojson, all lines": with_field(feature("LineString", "", WALL), feature("Point", "", POLE)).replace(
        json.dumps(feature("Polygon", "Top", FIELD)), json.dumps(feature("LineString", "Top", FIELD))
    ),
    "kml with a label": f"<kml><Placemark>{'</Placemark><Placemark>'.join(_PLACEMARKS)}</Placemark></kml>",
    "wkt": f"POINT({wkt(POLE)})\nLINESTRING({wkt(WALL)})\nPOLYGON(({wkt(FIELD)}))\n",
    "isoxml": task_data(
        _PFD.format(line_string(7, lat_lon(WALL)) + each('<PNT A="5" C="{0}" D="{1}"/>', lat_lon(POLE)))
    ),
    "shapefiles": zipped(
        {
            f"{stem}.shp": shapes(draw)["shp"]
            for stem, draw in {
                "a": lambda out: out.poly([[place[::-1] for place in lat_lon(FIELD)]]),
                "b": lambda out: out.line([[place[::-1] for place in lat_lon(WALL)]]),
                "c": lambda out: out.point(*lat_lon(POLE)[0][::-1]),
            }.items()
        }
    ),
}


@pytest.mark.parametrize("kind", WITH_WALL_AND_POLE)
def test_lines_and_points_are_kept_clear_and_named(read, kind):
    boundary = read(WITH_WALL_AND_POLE[kind])
    assert (
        len(boundary.area.interiors) == 2
        and "1 line(s)" in str(boundary.notes)
        and "1 point(s)" in str(boundary.notes)
    )
    for obstacle in (shapely.LineString(WALL), shapely.Point(POLE[0])):
        assert boundary.area.distance(obstacle) == pytest.approx(1.0, abs=0.03)
    unused = read(WITH_WALL_AND_POLE[kind], "", "", 0.0)
    assert not len(unused.area.interiors) and "obstacle_radius is 0" in str(unused.notes)


def test_a_closed_line_is_a_hole_and_what_is_no_obstacle_is_mentioned(read):
    others = (
        ("LineString", "", box(40, 20, 50, 30)),
        ("LineString", "AB line", WALL),
        ("Point", "Gate", POLE),
        ("Point", "Oak", POLE + 500),
    )
    boundary = read(with_field(*(feature(*other) for other in others)))
    assert len(boundary.area.interiors) == 1 and not shapely.contains_xy(boundary.area, 45, 25)
    assert all(name in str(boundary.notes) for name in ("AB line", "Gate", "Oak"))
    with pytest.raises(InputError, match="encloses most of the field"):
        read(with_field(feature("LineString", "", box(5, 5, 95, 55))))


def test_a_field_in_anothers_hole_is_out_of_bounds_until_it_is_chosen(read):
    inner = box(20, 20, 40, 40)
    file = f"POLYGON(({wkt(FIELD)}),({wkt(inner)}))\nPOLYGON(({wkt(inner)}))\n"
    assert [read(file, name).area.area for name in ("", "1", "2")] == pytest.approx([5600, 5600, 400], abs=1)


def test_only_ground_inside_every_fence_of_a_mission_is_driven(read):
    def plan(*fences):
        polygons = [{"inclusion": True, "polygon": lat_lon(xy[:-1])} for xy in fences]
        return json.dumps({"geoFence": {"polygons": polygons}, "mission": {"items": []}})

    assert read(plan(FIELD, FIELD + 50)).area.area == pytest.approx(500, abs=1)
    with pytest.raises(InputError, match="inside all of its fences"):
        read(plan(FIELD, FIELD + 200))
    items = [
        f"{i}\t0\t0\t5001\t4\t0\t0\t0\t{north}\t{east}\t0\t0\n"
        for i, (north, east) in enumerate(lat_lon(FIELD[:-1]))
    ]
    assert read("QGC WPL 110\n" + "".join(items)).area.area == pytest.approx(6000, abs=1)
    with pytest.raises(InputError, match="lacks some of its 4 vertices"):
        read("QGC WPL 110\n" + "".join(items[:3]))


def test_the_first_point_of_a_fen_is_no_corner(read):
    text = each("{0} {1}\n", lat_lon(np.vstack([POLE, FIELD])))
    assert read(text, name="f.fen").area.area == pytest.approx(6000, abs=1)


@pytest.mark.parametrize(
    ("system", "code", "north_first"),
    [
        ("urn:ogc:def:crs:EPSG::4326", 4326, True),
        ("EPSG:4326", 4326, False),
        ("http://www.opengis.net/def/crs/EPSG/0/32721", 32721, False),
    ],
)
def test_gml_keeps_the_order_of_axes_that_its_name_for_the_system_asks(read, system, code, north_first):
    def ring(side, xy):
        places = np.transpose(
            pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(
                *np.transpose(lat_lon(xy))[::-1]
            )
        )
        words = " ".join(map(str, (places[:, ::-1] if north_first else places).ravel().tolist()))
        return f"<g:{side}><g:LinearRing><g:posList>{words}</g:posList></g:LinearRing></g:{side}>"

    rings = ring("exterior", FIELD) + ring("interior", box(20, 20, 40, 40))
    area = read(
        f'<P xmlns:g="http://www.opengis.net/gml/3.2"><g:Polygon srsName="{system}">{rings}</g:Polygon></P>'
    ).area
    assert area.bounds == pytest.approx((0, 0, 100, 60), abs=0.05) and area.area == pytest.approx(5600, abs=2)
