"""Tables as people save them."""

import numpy as np
import pytest
from support.path_shapes import directions

from off_road_tracking import InputError, Path

ROWS = [(45.7601, -3.1101, 1.5), (45.7603, -3.1101, 2.5), (45.7603, -3.1104, 2.5)]


def table(header="latitude,longitude,speed", row="{0},{1},{2}"):
    return "\n".join([header, *(row.format(*values) for values in ROWS)]) + "\n"


CLEAN = table()
SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "code page": ("Pré d'été\n" + table("Latitude (°),Longitude (°),Vitesse")).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": table(row='"{0}","{1}","{2}"').replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "# " + CLEAN.replace(",", "  "),
    "padding": CLEAN.replace(",", " , "),
    "order and case": table("Note,SPEED,Lng,Lat", '"gate, north\nside",{2},{1},{0}'),
    "prefixes": table("gps_lat,gpsLongitude,speed_mps"),
    "title": "North field, by latitude, longitude\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "comments": CLEAN + "# the gate's at 3\"\n",
    "repeats": table(row="{0},{1},{2}\n{0},{1},{2}"),
    "header again": table(row="{0},{1},{2}\nlatitude,longitude,speed"),
    "trailing commas": table(row="{0},{1},{2},,"),
    "hemispheres": table(row="{0}° N,{1}W,{2}").replace("-", ""),
    "hemispheres in the header": table("Lat (N),Lon (W),speed").replace("-", ""),
    "minutes and seconds": table().replace("45.7601", "45°45'36.36\"N").replace("-3.1104", "W 3° 6.624'"),
    "km/h": table("lat,lon,Speed (km/h)").replace("1.5", "5.4").replace("2.5", "9"),
    "row of units": table("lat,lon,speed\ndeg,deg,km/h").replace("1.5", "5.4").replace("2.5", "9"),
    "units of speed alone": table("lat,lon,speed\n,,[kph]").replace("1.5", "5.4").replace("2.5", "9"),
    "course called direction": table("lat,lon,speed,direction", "{0},{1},{2},181.5"),
    "a row with no fix": CLEAN + ",,0.0\n",
}


def load(tmp_path, content, **options):
    file = tmp_path / "field.dat"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path.load(file, **options)


@pytest.mark.parametrize("content", SAME.values(), ids=SAME.keys())
def test_however_it_was_saved_it_is_the_same_path(tmp_path, content):
    (stretch,) = (path := load(tmp_path, content)).stretches
    assert (path.frame.latitude, path.frame.longitude) == pytest.approx(ROWS[0][:2], abs=1e-9)
    assert stretch.xy == pytest.approx(np.array([(0, 0), (0, 22.229), (-23.340, 22.229)]), abs=0.002)
    assert stretch.speed == pytest.approx([1.5, 2.5, 2.5])


def test_a_table_with_no_header_needs_its_columns_named(tmp_path):
    bare = table("", "17:02,{1},{0},4").lstrip()
    with pytest.raises(InputError, match=r"no header.*path\.columns"):
        load(tmp_path, bare)
    assert load(tmp_path, bare, columns="_,lon,lat").length == load(tmp_path, CLEAN).length


def test_local_tables_may_be_in_other_units(tmp_path):
    assert load(tmp_path, "Easting [ft];Northing [ft]\n0;0\n100;0\n").length == pytest.approx(30.48)


def test_autowares_velocity_is_in_kilometres_an_hour(tmp_path):
    path = load(tmp_path, "x,y,z,yaw,velocity,change_flag\n0,0,0,0,7.2,0\n9,0,0,0,7.2,0\n")
    assert path.sections[0].speed == pytest.approx(2.0)


def test_a_direction_column_needs_no_speed(tmp_path):
    path = load(tmp_path, "x,y,direction\n0,0,Reverse\n9,0,reverse\n")
    assert directions(path) == [-1] and path.sections[0].speed is None


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("latitude,longitude\n45.1,3.1\n", "two points"),
        (CLEAN + "45.76o5,-3.11,1\n", "line 5, latitude: '45.76o5' is not a number"),
        (CLEAN + "#DIV/0!,-3.11,1\n", "line 5, latitude: '#DIV/0!'"),
        (table("lat,lon,speed\n-,-,furlongs"), "line 2: the unit 'furlongs'"),
        (CLEAN + "45.7605\n", "line 5, longitude"),
        (CLEAN + "45.7605,inf,1\n", "line 5, longitude"),
        (CLEAN + "45.7605E,3.11N,1\n", "line 5.*not a latitude"),
        (CLEAN.replace(".", ","), "line 2: 6 values for 3 columns.*semicolons"),
        (table("Lat (N),Lon (W),speed"), "line 2: both '-3.1101' and its header"),
        ("Lat (N),Lon (W)\n45.1N,3.1W\n45.101N,3.1W\n", "line 2: both '3.1W' and its header"),
        ("lat,lon\n45°75',3°1'\n45°76',3°1'\n", "line 2, latitude.*more than 60 minutes"),
        ("x,y,origin_latitude,origin_longitude\n0,0,45,\n9,0,,\n", "origin_longitude: '' is not"),
        (CLEAN + "0,0,1\n", "point 4, at 0, 0, is too far"),
        ("lat,lon\n4545.6,306.6\n4545.7,306.6\n", "not a latitude"),
        ("lat,lon,latitude\n45,3,45\n45.1,3,45\n", "2 columns could be latitude"),
        (table("lat,lon,speed (furlongs)"), "unit of column 'speed \\(furlongs\\)'"),
        ('x,y\n999.5,0\n"1,020",0\n1040.5,0\n', "line 3.*thousands"),
        ("x;y\n960;0\n990;0\n1.020;0\n", "line 4.*thousands"),
        ("x,y\n3.1101,45.7601\n3.1104,45.7603\n", "degrees"),
        (table("lat,lon,note", '{0},{1},"open').replace('"open', "a", 2), "line 4: a quotation mark"),
        ("x,y,direction\n0,0,forward\n9,0,sideways\n", "line 3: direction 'sideways'"),
        ("x,y,path_version\n0,0,3\n9,0,\n", "later release"),
        ("x,y\n0,0\n600000,0\n", "limit of 500 km"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"field\.dat: .*{cause}"):
        load(tmp_path, content)
