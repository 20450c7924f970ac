"""A job is whole at every moment, whatever becomes of its writer or its disk."""

import json
import os
import resource
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import job_writer
from support.page_rig import until

from off_road_tracking import InputError
from off_road_tracking.cli.main import main
from off_road_tracking.job import track
from off_road_tracking.job.orders import Orders
from off_road_tracking.job.track import ROW, START, WORK, Row, as_rows, read_track

ROWS = as_rows([Row(float(i), 45.0, 3.0, 0.0, 3.0, 0.0, 0.0, i, i, 1, WORK) for i in range(20)])


@contextmanager
def no_file_beyond(size):
    """The kernel then refuses writes as a full disk does."""
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def test_killed_200_times_it_always_opens_and_has_lost_at_most_5_m(tmp_path):
    tests = str(Path(job_writer.__file__).parents[1])
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([tests, *sys.path])}
    words = [sys.executable, "-m", job_writer.__name__, tmp_path, "200"]
    result = json.loads(subprocess.run(words, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    print(f"the most lost: {max(result['losses']):.1f} m of {result['kept']:.0f}")
    assert len(result["losses"]) == 200 and max(result["losses"]) <= 5 and result["kept"] > 50


@given(st.integers(0, ROWS.nbytes), st.binary(max_size=200))
def test_a_torn_end_costs_only_its_own_rows(tmp_path_factory, length, junk):
    file = tmp_path_factory.getbasetemp() / "torn.bin"
    file.write_bytes(ROWS.tobytes()[:length] + junk + bytes(500))
    rows, end = read_track(file)
    assert len(rows) - length // ROW.itemsize in (0, 1) and end == rows.nbytes
    assert rows.tobytes() == ROWS[: len(rows)].tobytes()


def test_no_ground_is_claimed_across_a_damaged_row(tmp_path):
    damaged = ROWS.copy()
    damaged["latitude"][7] = 46.0
    (tmp_path / "t").write_bytes(damaged.tobytes())
    rows, _ = read_track(tmp_path / "t")
    assert rows["time"][rows["kind"] == START].tolist() == [8] and len(rows) == 19


def test_on_a_full_disk_it_stays_whole_says_so_and_catches_up(tmp_path):
    graph = job_writer.Graph(tmp_path, job_writer.made(tmp_path, 200.0))
    keeper = graph.keeper
    opened, file = keeper.open, keeper.open.job.track_file()
    with no_file_beyond(10 * ROW.itemsize + 7):
        for s in np.arange(4, 100, 0.5).tolist():
            graph.at(s)
        graph.at(100.0, driving=False)
        graph.apply({"speed.cruise": 1.5})
        opened.writer.flush()
        keeper.tend()
        assert opened.writer.failure and "job.json" in keeper.problem
        with pytest.raises(InputError, match="too large"):
            Orders(keeper).obey("job/new", {"name": "more", "path.file": str(tmp_path / "row.csv")})
        assert (
            keeper.store.load("a").path.file
            and keeper.store.names() == ["a"]
            and len(read_track(file)[0]) == 10
        )
    until(lambda: not opened.writer.failure)
    keeper.tend()
    assert read_track(file)[0]["s"][-1] == 100 and not keeper.problem
    assert keeper.store.load("a").settings["speed.cruise"] == 1.5
    keeper.close()


def test_room_is_set_aside_ahead_of_the_rows(tmp_path):
    writer = track.TrackWriter(tmp_path / "t", 0)
    writer.add(ROWS)
    writer.flush()
    assert (tmp_path / "t").stat().st_blocks * 512 > 500_000
    writer.close()
    assert (tmp_path / "t").read_bytes() == ROWS.tobytes()


def test_a_disk_that_hangs_holds_up_no_status(tmp_path, monkeypatch):
    graph, thawed = job_writer.Graph(tmp_path, job_writer.made(tmp_path, 200.0)), threading.Event()
    monkeypatch.setattr(track.os, "fdatasync", lambda _: thawed.wait())
    for s in np.arange(4, 100, 0.5).tolist():
        graph.at(s)
    file = graph.keeper.open.job.track_file()
    thawed.set()
    graph.keeper.close()
    assert read_track(file)[0]["s"][-1] > 97


def test_a_report_that_cannot_be_written_leaves_the_old_one_and_names_it(tmp_path, capsys):
    from support.public_names import unpacked_bag

    bag = unpacked_bag(Path(__file__).parents[1] / "release" / "f9aada1", tmp_path)
    (out := tmp_path / "out").mkdir()
    (out / "report.html").write_text("good")
    with no_file_beyond(1000):
        assert main(["report", str(bag), "--out", str(out)]) == 2
    assert f"{out / 'report.html'}: File too large" in capsys.readouterr().err
    assert {file.name: file.read_text() for file in out.iterdir()} == {"report.html": "good"}
