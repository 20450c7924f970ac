"""Uploads that belong together, downloads, and removing."""

import io
import os
import zipfile
from concurrent.futures import Future
from urllib.parse import quote

import pytest
from support.job_rig import Robot, row_file
from support.page_rig import serving

from off_road_tracking import InputError
from off_road_tracking.dashboard.wording import for_the_page


@pytest.fixture
def rig(tmp_path):
    with serving(tmp_path / "data") as rig:
        rig.folder = rig.console.folder.below()
        yield rig


def upload(rig, *names, content=b"x"):
    for name in names:
        assert rig.request("POST", f"/api/upload?name={quote(name)}", content).status == 200


def download(rig, kind, name):
    return rig.request("GET", f"/api/download?kind={kind}&name={quote(name, '')}")


@pytest.mark.parametrize("stem", ["top", "é" * 58])
def test_the_parts_of_a_second_shapefile_stay_together(rig, stem):
    upload(rig, f"{stem}.shp", f"{stem}.dbf", content=b"first")
    upload(rig, f"{stem}.shp", f"{stem}.prj", f"{stem}.dbf", content=b"second")
    folder = rig.console.folder
    (second,) = set(folder.names()) - {f"{stem}.shp"}
    assert [part.read_text() for part in folder.parts(f"{stem}.shp")] == ["first"] * 2
    assert [part.read_text() for part in folder.parts(second)] == ["second"] * 3
    assert len(zipfile.ZipFile(io.BytesIO(download(rig, "file", second).data)).namelist()) == 3
    rig.console.give({"name": "remove_file", "file": second}).result()
    assert sorted(os.listdir(rig.folder)) == [f"{stem}.dbf", f"{stem}.shp"]


def test_the_longest_name_can_be_uploaded_twice(rig):
    upload(rig, *["x" * 116 + ".csv"] * 2)
    assert sorted(rig.console.folder.names()) == ["x" * 114 + "_2.csv", "x" * 116 + ".csv"]


@pytest.mark.parametrize(
    ("refusal", "fresh", "stays"),
    [
        ("{}: it is not a path", True, False),
        ("{}: it is not a path", False, True),
        ("{}: choose one with --set path.track=1", True, True),
        ("the path cannot change while driving", True, True),
    ],
)
def test_only_a_fresh_upload_that_cannot_be_read_is_dropped(rig, refusal, fresh, stays):
    upload(rig, "photo.jpg")
    rig.graph.held["path/set"] = call = Future()
    call.set_exception(InputError(refusal.format(rig.folder / "photo.jpg")))
    assert rig.console.give({"name": "choose", "file": "photo.jpg", "uploaded": fresh}).exception()
    assert (rig.folder / "photo.jpg").exists() == stays


def test_a_record_and_a_bag_are_downloaded_whole(rig, tmp_path):
    robot = Robot(rig.folder)
    robot.make('-"Top" é', row_file(tmp_path))
    robot.cut()
    report = download(rig, "report", '-"Top" é')
    assert "&quot;Top&quot; é" in report.text and report.headers["X-Content-Type-Options"] == "nosniff"
    assert report.headers["Content-Disposition"] == "attachment; filename*=UTF-8''-%22Top%22%20%C3%A9.html"
    (bag := rig.folder / "bags" / "drive").mkdir(parents=True)
    (bag / "0.mcap").write_bytes(data := os.urandom(700_000))
    (bag / "link").symlink_to(tmp_path / "row.csv")
    archive = zipfile.ZipFile(io.BytesIO(download(rig, "bag", "drive").data))
    assert archive.namelist() == ["drive/0.mcap"] and archive.read("drive/0.mcap") == data
    os.truncate(bag / "0.mcap", 1_000_000_001)
    assert "over 1,000 MB" in download(rig, "bag", "drive").text
    rig.console.give({"name": "remove_bag", "file": "drive"}).result()
    assert rig.request("GET", "/api/bags").text == "[]" and (tmp_path / "row.csv").exists()


def test_nothing_outside_the_folder_is_served_or_removed(rig, tmp_path):
    outside = row_file(tmp_path)
    (rig.folder / ".token_hash").touch()
    for below in ("", "bags", "jobs"):
        (rig.console.folder.below(below) / "link").symlink_to(tmp_path if below else outside)
    for name in ("../row.csv", outside, "link", ".token_hash", "..", ".", "", "bags", "a\0"):
        for kind in ("file", "bag", "record", "report", "other"):
            assert download(rig, kind, name).status == 400
        for order in ("remove_file", "remove_bag"):
            assert isinstance(rig.console.give({"name": order, "file": name}).exception(), InputError)
    assert rig.console.give({"name": "job/new", "job": "a", "file": "../row.csv"}).exception()
    assert os.path.exists(outside) and rig.graph.asked == []


def test_a_file_in_use_is_not_removed(rig):
    upload(rig, "a.csv")
    rig.console.give({"name": "choose", "file": "a.csv"}).result()
    assert "in use" in str(rig.console.give({"name": "remove_file", "file": "a.csv"}).exception())


@pytest.mark.parametrize(
    ("refusal", "worded"),
    [
        ("dashboard.row_width: '-' is not a finite number", "Spacing: it needs a number"),
        ("tool.width: '3m' is not a finite number", "Width: '3m' is not a number"),
        ("path.laps: 0 is outside 1 to 1000", "Laps: 0 is outside 1 to 1000"),
        (
            "as in --set path.crs=31N or path.crs=EPSG:2154",
            "as in 31N under Coordinates or EPSG:2154 under Coordinates",
        ),
        (
            "field.boundary: path.track.csv: field.name: 'x' picks none",
            "path.track.csv: Field: 'x' picks none",
        ),
    ],
)
def test_a_refusal_names_the_pages_own_controls(refusal, worded):
    assert for_the_page(refusal) == worded
