import base64
import io
import logging
import socket
import threading
from contextlib import closing, suppress

import pytest
from support.device_ends import SerialEnd, UdpEnd, free_port, gga, nmea, until

from off_road_tracking.config import Config
from off_road_tracking.drivers import ntrip
from off_road_tracking.drivers.ntrip_answer import CasterError, rtcm_frames
from off_road_tracking.drivers.receiver import Receiver
from off_road_tracking.errors import SettingError

PASSWORD = "correct horse"
CREDENTIALS = base64.b64encode(f"ann@farm.example:{PASSWORD}".encode())
RTCM = bytes.fromhex("d300133ed0" + "00" * 17 + "f24bf4")  # message 1005


class Host:
    """A receiver with a clock that moves only when told to."""

    def __init__(self, port, **settings):
        named = {f"gnss.{name}": value for name, value in {"port": port, **settings}.items()}
        self.receiver = Receiver(Config().updated(named))
        self.t = 0.0
        self.fixes = []
        self.poll()

    def poll(self, dt=0.0):
        self.t += dt
        self.fixes += self.receiver.poll(self.t)
        return self.receiver

    def await_fixes(self, count):
        until(lambda: self.poll() and len(self.fixes) >= count)
        assert len(self.fixes) == count

    def await_problem(self, words):
        until(lambda: words in self.poll().problem)

    def close(self):
        self.receiver.close()


@pytest.fixture
def device(tmp_path):
    with closing(SerialEnd(tmp_path)) as end:
        yield end


def test_absent_at_start_then_unplugged_mid_sentence(device):
    with closing(Host(device.address)) as host:
        assert host.receiver.problem == f"{device.address}: No such file or directory"
        device.plug()
        host.poll(1.0)
        device.write(gga(0.0) + gga(0.1)[:30])
        host.await_fixes(1)
        assert host.receiver.problem == ""
        device.close()
        host.await_problem(device.address)
        device.plug()
        host.poll(1.0)
        device.write(gga(0.1)[30:] + gga(1.0, quality=5))
        host.await_fixes(2)
        assert host.receiver.problem == ""
        assert host.receiver.diagnostics()["quality"] == "RTK float"
        assert host.receiver.decoder.by_quality == {4: 1, 5: 1}


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "silent"), (b"\xf8\x80\x1e", "gnss.baud"), (nmea("GNHDT,1.0,T"), "no GGA"), (gga(0, 0), "no fix")],
)
def test_a_useless_stream_is_explained_in_steady_words(device, data, cause):
    with closing(Host(device.plug().address)) as host:
        problems = []
        for _ in range(200):
            device.write(data)
            host.receiver.wait(10.0 if data else 0.0)
            problems.append(host.poll(0.1).problem)
        assert cause in problems[-1]
        assert len(set(problems[40:])) == 1


def test_a_second_reader_is_told_that_the_port_is_in_use(device):
    with closing(Host(device.plug().address)), closing(Host(device.address)) as second:
        assert "in use by another program" in second.receiver.problem


def test_tcp_reconnects_after_a_refusal_a_hang_up_and_silence():
    port = free_port(socket.SOCK_STREAM)
    with closing(Host(f"tcp://127.0.0.1:{port}")) as host:
        host.await_problem("Connection refused")
        with socket.create_server(("127.0.0.1", port)) as server:
            server.settimeout(30)
            host.poll(1.0)
            with server.accept()[0] as first:
                first.sendall(gga(0))
                host.await_fixes(1)
            host.await_problem("closed by the other end")
            host.poll(1.0)
            with server.accept()[0]:
                assert "silent" in host.poll(6.0).problem
                host.poll(1.0)
                with server.accept()[0] as third:
                    third.sendall(gga(8))
                    host.await_fixes(2)


def test_udp_listens_and_sends_back_in_small_datagrams():
    with closing(UdpEnd()) as board, closing(Host(f"udp://127.0.0.1:{board.host_port}")) as host:
        board.write(gga())
        host.await_fixes(1)
        host.receiver.link.write(RTCM * 40)
        received = bytearray()
        until(lambda: received.extend(board.read()) or received == RTCM * 40)


@pytest.mark.parametrize(
    "port",
    ["", "http://127.0.0.1:80", "tcp://:5000", "udp://127.0.0.1", "udp://:99999", "udp://:9?x=1", "tcp://["],
)
def test_a_malformed_port_is_refused(port):
    with pytest.raises(SettingError, match=r"gnss\.port"):
        Host(port)


class Caster:
    """Sends corrections only to a client that has the password and has said where it is."""

    def __init__(self):
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"ntrip://ann@farm.example@127.0.0.1:{self._server.getsockname()[1]}"
        self.requests = []
        self.positions = b""
        self.hang_up = threading.Event()
        self.content_type = b"Content-Type: gnss/data\r\n"
        self.awaits_gga = False  # in the stream, as a virtual base does
        self.silently = False  # as when a mobile link drops
        self.opening = []  # in place of the usual headers; each piece is sent by itself
        self.payload = RTCM
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self.hang_up.set()
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self):
        while True:
            try:
                client, _ = self._server.accept()
            except OSError:
                return
            with client, suppress(OSError):
                self._answer(client, client.recv(4096))

    def _answer(self, client, request):
        self.requests.append(request)
        if not request.startswith(b"GET /FIELD "):
            return client.sendall(b"SOURCETABLE 200 OK\r\nContent-Type: text/plain\r\n\r\nENDSOURCETABLE\r\n")
        if CREDENTIALS not in request or b"GGA," not in request:
            return client.sendall(b"HTTP/1.1 401 Unauthorized\r\n\r\n")
        chunked = b"Ntrip/2.0" in request
        headers = b"HTTP/1.1 200 OK\r\n%sTransfer-Encoding: chunked\r\n\r\n" % self.content_type
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for piece in self.opening or [headers if chunked else b"ICY 200 OK\r\n"]:
            client.sendall(piece)
            self.hang_up.wait(0.02)
        while self.awaits_gga and b"GGA," not in self.positions:
            self.positions += client.recv(4096) or b"GGA,"
        while not self.hang_up.wait(0.02):
            client.sendall(b"%x\r\n%s\r\n" % (len(self.payload), self.payload) if chunked else self.payload)
            with suppress(BlockingIOError):
                self.positions += client.recv(4096, socket.MSG_DONTWAIT)
        self.hang_up.clear()
        while self.silently and client.recv(4096):
            pass
        return None


@pytest.fixture
def caster(monkeypatch):
    monkeypatch.setenv("NTRIP_PASSWORD", PASSWORD)
    with closing(Caster()) as server:
        yield server


def await_corrections(host, device, dt=0.0):
    received = bytearray()
    until(lambda: host.poll(dt) and (received.extend(device.read()) or len(received) >= 2 * len(RTCM)))
    assert received.startswith(RTCM * 2)


@pytest.mark.parametrize("query", ["", "?version=1"])
def test_corrections_reach_the_receiver_and_its_position_the_caster(device, caster, caplog, capfd, query):
    caplog.set_level(logging.DEBUG)
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/FIELD{query}")) as host:
        assert "first position" in host.poll(1.0).warning
        assert caster.requests == []
        device.write(gga())
        await_corrections(host, device)
        until(lambda: b"4620.382" in caster.positions)
        assert host.receiver.warning == ""
        visible = f"{caplog.text} {capfd.readouterr()} {host.receiver.diagnostics()} {host.receiver.config}"
    assert PASSWORD not in visible
    assert CREDENTIALS.decode() not in visible


@pytest.mark.parametrize("silently", [False, True])
def test_corrections_resume_after_the_connection_is_lost(device, caster, monkeypatch, silently):
    caster.silently = silently
    monkeypatch.setattr(ntrip, "STALE_AFTER", 1)
    monkeypatch.setattr(ntrip, "RETRY_PERIOD", 0.0)
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/FIELD")) as host:
        device.write(gga())
        await_corrections(host, device)
        caster.hang_up.set()
        until(lambda: host.poll(1e-6) and len(caster.requests) >= 2)
        device.read()
        await_corrections(host, device)


HEADERS = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
FIRST = bytes.fromhex("d300133ed7d30202980edeef34b4bd62ac0941986f33360b98")  # another 1005
CHUNK = b"19\r\n%s\r\n" % FIRST
EMPTY_FRAME = bytes.fromhex("d3000047ea4b")


def test_a_first_chunk_in_two_segments_flows_whole(device, caster):
    caster.opening = [HEADERS, CHUNK[:12], CHUNK[12:]]
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/FIELD")) as host:
        device.write(gga())
        received = bytearray()
        until(lambda: host.poll() and (received.extend(device.read()) or RTCM in received))
        assert received.startswith(FIRST + RTCM) and len(caster.requests) == 1


class Segments(io.RawIOBase):
    """No read goes past the end of a piece, which a socket cannot promise."""

    def __init__(self, pieces):
        self._pieces = list(map(io.BytesIO, pieces))

    def readable(self):
        return True

    def readinto(self, buffer):
        return next(filter(None, (piece.readinto(buffer) for piece in self._pieces)), 0)


def frames_in(pieces):
    """The frames, and the cause of the end."""
    frames = []
    with pytest.raises(CasterError) as end:
        frames.extend(rtcm_frames(io.BufferedReader(Segments(pieces)), lambda: None))
    return frames, str(end.value)


@pytest.mark.parametrize(
    "answer",
    [
        HEADERS + CHUNK + b"19\r\n%s\r\n0\r\n\r\n" % RTCM,
        HEADERS + b"1E;name=value\r\n%s\r\n14\r\n%s\r\n" % (FIRST + RTCM[:5], RTCM[5:]),
        b"HTTP/1.0 200 OK\r\n\r\n" + FIRST + EMPTY_FRAME + RTCM[:-1] + b"\0" + RTCM,
        b"ICY 200 OK\r\n" + FIRST + RTCM,
        b"ICY 200 OK\r\nServer: some caster\r\n\r\n" + FIRST + RTCM,
    ],
    ids=["chunks", "a frame across chunks", "an empty and a corrupt frame", "bare ICY", "ICY with headers"],
)
def test_an_answer_may_be_cut_anywhere(answer):
    for cut in range(len(answer)):
        pieces = [answer[:cut], answer[cut : cut + 3], answer[cut + 3 :]]
        assert frames_in(pieces) == ([FIRST, RTCM], "the stream has ended")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"", "has ended"),
        (b"SSH-2.0-server\r\n", "not NTRIP"),
        (b"HTTP/1.1 404 Nope\r\n\r\n", "404 Not Found"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\n", "no such mountpoint"),
        (HEADERS + b"8\r\nSTR;FARM\r\n", "no such mountpoint"),
        (b"ICY 200 OK\r\nENDSOURCETABLE\r\n", "no such mountpoint"),
        (HEADERS + RTCM, "chunks are broken"),
    ],
)
def test_an_answer_with_no_frames_is_explained(answer, cause):
    assert cause in frames_in([answer])[1]


def test_a_connection_that_gives_bytes_but_no_frames_is_made_again(device, caster):
    caster.payload = b"no frames here\r\n"
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/FIELD")) as host:
        device.write(gga())
        until(lambda: host.poll() and caster.positions)
        until(lambda: "no RTCM 3 frame came" in host.poll(1.0).warning)
        caster.payload = RTCM
        host.poll(ntrip.RETRY_PERIOD + 1)
        until(lambda: host.poll().warning == "")
        assert len(caster.requests) == 2


def test_the_password_file_wins_over_the_environment(device, caster, tmp_path, monkeypatch):
    monkeypatch.setenv("NTRIP_PASSWORD", "wrong")
    (tmp_path / "secret").write_text(PASSWORD + "\r\n", encoding="utf-16")
    settings = {"ntrip": f"{caster.url}/FIELD", "ntrip_password_file": tmp_path / "secret"}
    with closing(Host(device.plug().address, **settings)) as host:
        device.write(gga())
        await_corrections(host, device)


@pytest.mark.parametrize(("mountpoint", "cause"), [("FIELD", "401"), ("FEILD", "no such mountpoint")])
def test_a_refusal_is_explained_and_fixes_still_flow(device, caster, monkeypatch, mountpoint, cause):
    monkeypatch.setenv("NTRIP_PASSWORD", "wrong")
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/{mountpoint}")) as host:
        device.write(gga(0))
        until(lambda: cause in host.poll().warning)
        device.write(gga(0.1))
        host.await_fixes(2)
        assert len(caster.requests) == 1


@pytest.mark.parametrize(
    "url",
    ["ntrip://ann:hunter2@127.0.0.1/A", "ann:hunter2@127.0.0.1/A", "ntrip://127.0.0.1/A?password=hunter2"],
)
def test_a_password_in_a_setting_is_refused_without_repeating_it(url):
    with pytest.raises(SettingError, match="NTRIP_PASSWORD") as refusal:
        Config().updated({"gnss.ntrip": url})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["127.0.0.1", "ntrip://127.0.0.1:2101", "ntrip:///A", "ntrip://127.0.0.1/A?v=3"]
)
def test_a_malformed_caster_is_refused(device, url):
    with pytest.raises(SettingError, match=r"gnss\.ntrip"):
        Host(device.address, ntrip=url)


@pytest.mark.parametrize("content_type", [b"", b"Content-Type: application/octet-stream\r\n"])
def test_a_caster_may_wait_for_gga_in_the_stream_and_call_it_anything(device, caster, content_type):
    caster.awaits_gga, caster.content_type = True, content_type
    with closing(Host(device.plug().address, ntrip=f"{caster.url}/FIELD")) as host:
        device.write(gga())
        await_corrections(host, device)
        assert len(caster.requests) == 1


def test_corrections_go_to_the_receiver_and_not_to_the_steering_module_that_spoke_last(caster):
    port = free_port(socket.SOCK_DGRAM)
    with (
        closing(UdpEnd()) as receiver,
        closing(UdpEnd()) as steering,
        closing(Host(f"udp://127.0.0.1:{port}", ntrip=f"{caster.url}/FIELD")) as host,
    ):
        receiver.host_port = steering.host_port = port
        host.poll()
        receiver.write(gga())
        steering.write(bytes.fromhex("80 81 7E FD 08 00 00 0F 27 B8 22 07 00 9A"))
        await_corrections(host, receiver)
        assert steering.read() == b""
