"""The tool's switch and the waits: in files, through cleaning and smoothing, and on the wire."""

from types import SimpleNamespace

import numpy as np
import pytest

from off_road_tracking import Config, InputError, Path
from off_road_tracking.formats.points import Points
from off_road_tracking.path.saving import write_path
from off_road_tracking.wire import route

TABLE = "x,y,work,wait\n0,0,0,\n10,0,1,\n30,0,0,5\n40,0,0,\n"


def load(tmp_path, text, name="p.csv"):
    (tmp_path / name).write_text(text)
    return Path.load(tmp_path / name)


def actions(path):
    return [(np.round(c.work, 1).tolist(), np.round(c.waits, 1).tolist()) for c in path.sections]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "X;Y;Work;Wait (s)\n0;0;FALSE;0\n10;0;TRUE;0\n30;0;FALSE;5,0\n40;0;FALSE;0\n",
        "x,y,wait_ms,work\n0,0,,\n10,0,,1.0\n30,0,2000,1\n30,0,3000,0.00\n40,0,,\n",
    ],
)
def test_a_table_gives_the_switch_and_the_waits(tmp_path, text):
    assert actions(load(tmp_path, text)) == [([10, 30], [[30, 5]])]


def test_they_survive_a_cusp_a_file_and_the_wire(tmp_path):
    points = Points.local([0, 10, 20, 12, 5], [0] * 5, [1, 1, 1, -1, -1])
    path = Path(points.with_actions([0, 1, 0, 1, 0], [2, 0, 3, 0, 0]))
    expected = [([10, 20], [[0, 2], [20, 3]]), ([28, 35], [])]
    write_path(path, tmp_path / "out.csv", 2.0)
    fields = route.encode_points(path)
    dimensions = [SimpleNamespace(**dimension) for dimension in fields["layout"]["dim"]]
    message = SimpleNamespace(layout=SimpleNamespace(dim=dimensions), data=fields["data"])
    for each in (path, Path.load(tmp_path / "out.csv"), route.decode_route(message)):
        assert actions(each) == expected


def test_every_lap_has_them():
    turn = np.linspace(0, 2 * np.pi, 201)
    points = Points.local(10 * np.cos(turn), 10 * np.sin(turn)).with_actions(turn < np.pi - 0.01, None)
    (curve,) = Path(points).for_vehicle(Config.load(overrides={"path.laps": 2})).sections
    assert curve.work == pytest.approx(np.pi * np.array([0, 10, 20, 30]), abs=0.1)


def test_only_a_path_that_needs_version_2_gets_it(tmp_path):
    for text, columns, version in ((TABLE, "work,wait,", "2"), ("x,y\n0,0\n9,0\n", "", "1")):
        write_path(load(tmp_path, text), tmp_path / "out.csv", 2.0, force=True)
        header, first = (tmp_path / "out.csv").read_text().splitlines()[:2]
        assert header.startswith(f"x,y,speed,direction,{columns}path_version,")
        assert first.split(",")[header.split(",").index("path_version")] == version


@pytest.mark.parametrize(("cells", "cause"), [("maybe,0", "line 3: work 'maybe'"), ("1,-4", "wait of -4 s")])
def test_a_bad_value_is_refused_in_our_file_and_noted_in_another(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, f"x,y,work,wait,path_version\n0,0,0,0,2\n9,0,{cells},\n")
    path = load(tmp_path, f"x,y,work,wait\n0,0,0,0\n9,0,{cells}\n")
    assert path.points.work is None
    assert cause in path.notes[0]


def test_a_mission_holds_and_switches(tmp_path):
    items = [
        (16, 0, 0, 45.0),  # home
        (16, 0, 0, 45.0),
        (181, 2, 1, 0),
        (16, 10, 0, 45.0002),
        (183, 9, 1900, 0),
        (181, 2, 0, 0),
        (93, 15, -1, 0),
        (16, 0, 0, 45.0004),
    ]
    lines = [
        f"{i}\t0\t3\t{command}\t{first}\t{second}\t0\t0\t{latitude}\t{3 if latitude else 0}\t0\t1"
        for i, (command, first, second, latitude) in enumerate(items)
    ]
    path = load(tmp_path, "\n".join(["QGC WPL 110", *lines]), "m.waypoints")
    assert actions(path) == [([0, 22.2], [[22.2, 25]])]
    assert any("relay 2 switches the tool" in note for note in path.notes)
    assert any("servo 9 is not used" in note for note in path.notes)
