"""Whom and what the server turns away. Everything here stays on loopback."""

import asyncio
import io
import json
import os
import socket
from contextlib import AsyncExitStack, ExitStack, suppress

import aiohttp
import pytest
from support.page_rig import serving, until

from off_road_tracking import Config, InputError
from off_road_tracking.cli.main import main
from off_road_tracking.dashboard.folder import MAX_UPLOAD
from off_road_tracking.dashboard.pairing import show_links
from off_road_tracking.dashboard.server import MOST_CONNECTIONS, MOST_PAGES

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec_WebSocket_Version": "13",
    "Sec_WebSocket_Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def rig(tmp_path):
    with serving(tmp_path / "data") as rig:
        yield rig


@pytest.fixture
def locked(tmp_path):
    with serving(tmp_path / "data", {"dashboard.locked": True}) as rig:
        yield rig


def statuses(rig, **headers):
    """Of a read, an order, an upload and the socket."""
    return [
        rig.request("GET", "/api/files", **headers).status,
        rig.request("POST", "/api/stop", **headers).status,
        rig.request("POST", "/api/upload?name=a.csv", b"x,y", **headers).status,
        rig.request("GET", "/api/live", **UPGRADE, **headers).status,
    ]


def talk(rig, conversation):
    """Runs `conversation(connect)`, where `connect()` opens one more page."""

    async def run():
        async with AsyncExitStack() as stack:
            client = await stack.enter_async_context(aiohttp.ClientSession())

            def connect(**options):
                return stack.enter_async_context(
                    client.ws_connect(f"{rig.address}api/live", origin=rig.origin, **options)
                )

            return await asyncio.wait_for(conversation(connect), 60)

    return asyncio.run(run())


async def closed(page):
    async for _ in page:
        pass
    return page.closed


def test_it_listens_on_loopback_and_any_other_address_needs_the_token():
    default = Config().dashboard
    assert (default.address, default.port, default.needs_token) == ("127.0.0.1", 8642, False)
    for address, needed in (("::1", False), ("0.0.0.0", True), ("::", True), ("192.0.2.7", True)):
        assert Config().updated({"dashboard.address": address}).dashboard.needs_token == needed
    with pytest.raises(InputError, match="not an IP address"):
        Config().updated({"dashboard.address": "localhost"})


def test_a_taken_port_is_passed_over(rig, tmp_path):
    with serving(tmp_path, {"dashboard.port": rig.server.port}) as second:
        assert second.server.port != rig.server.port and second.request("GET", "/").status == 200


def test_other_sites_are_refused(rig):
    port = rig.server.port
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}", f"{rig.origin}.example"):
        assert statuses(rig, Origin=origin) == [403] * 4
    for host in (f"other.example:{port}", f"127.0.0.1.example:{port}", f"192.0.2.7:{port}", "a@localhost"):
        assert statuses(rig, Host=host, Origin=f"http://{host}") == [403] * 4
        assert rig.request("GET", "/", Host=host, Origin=None).status == 403
    assert statuses(rig, Origin=None) == [200, 403, 403, 403]
    assert statuses(rig, Origin=None, Sec_Fetch_Site="cross-site") == [403] * 4
    assert rig.graph.asked == [] and not rig.console.folder.place.exists()
    assert "frame-ancestors 'none'" in rig.request("GET", "/").headers["Content-Security-Policy"]
    assert statuses(rig, Host=f"localhost:{port}", Origin=f"http://localhost:{port}") == [200, 200, 200, 101]


def test_without_the_token_nothing_is_shown_or_done(locked):
    assert statuses(locked, Authorization="Bearer x") == [401] * 4  # none has been made yet
    token = locked.server.token.renew()
    for wrong in (None, "Bearer ", f"Bearer {token[:-1]}", f"Bearer {token}x", "Bearer é"):
        assert statuses(locked, Authorization=wrong) == [401] * 4
    assert locked.request("GET", "/api/layer/driven").status == 401 and locked.graph.asked == []
    right = {"Authorization": f"Bearer {token}"}
    assert statuses(locked, **right, Host="other.example", Origin="http://other.example") == [403] * 4
    assert statuses(locked, **right) == [200, 200, 200, 101]


def test_downloads_and_lists_have_the_same_guards(locked):
    right = {"Authorization": f"Bearer {locked.server.token.renew()}"}
    (locked.console.folder.place / "a.csv").touch()
    for target in ("/api/bags", "/api/download?kind=file&name=a.csv"):
        foreign = (
            {"Origin": "http://other.example"},
            {"Host": "other.example"},
            {"Sec_Fetch_Site": "cross-site"},
        )
        assert [locked.request("GET", target, **right, **each).status for each in foreign] == [403] * 3
        assert [locked.request("GET", target, **each).status for each in ({}, right)] == [401, 200]


def test_pair_with_no_settings_finds_the_locked_page(capsys):
    with serving(Config().dashboard.folder, {"dashboard.locked": True}) as rig:
        assert main(["pair", "--json"]) == 0
        address, _, token = json.loads(capsys.readouterr().out)["links"][0].partition("#")
        assert address == rig.address and rig.server.token.accepts(token)


def test_pairing_keeps_only_a_hash_and_shuts_out_the_earlier_link(locked, capsys):
    folder = locked.console.folder.place

    def pair():
        assert (
            main(["pair", "--set=dashboard.locked=true", f"--set=dashboard.folder={folder}", "--json"]) == 0
        )
        return json.loads(capsys.readouterr().out)["links"][0].partition("#")[2]

    async def conversation(connect):
        page = await connect(protocols=["live", f"token.{pair()}"])
        frame = await page.receive_json()
        token = pair()
        await page.send_json({"name": "engage", "page": "a", "seen": frame["now"]})
        return token, await closed(page)

    token, was_closed = talk(locked, conversation)
    assert was_closed and locked.graph.asked == []
    assert all(token not in file.read_text() for file in folder.iterdir())
    show_links([locked.address], token, terminal := io.StringIO())
    assert f"{locked.address}#{token}" in terminal.getvalue() and "▄" in terminal.getvalue()
    assert main(["pair"]) == 2 and "needs no token" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["../out.csv", "%2Fout.csv", "a%5Cb", ".token_hash", "..", "", "a%00", "x" * 200]
)
def test_an_upload_stays_in_the_folder(rig, tmp_path, name):
    assert rig.request("POST", f"/api/upload?name={name}", b"x,y").status == 400
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_only_the_folders_own_files_can_be_chosen(rig, tmp_path):
    (tmp_path / "out.csv").write_text("x,y\n0,0\n9,0\n")
    (rig.console.folder.below() / "link.csv").symlink_to(tmp_path / "out.csv")
    for name in ("../out.csv", str(tmp_path / "out.csv"), "link.csv", None, 7):
        assert isinstance(rig.console.give({"name": "choose", "file": name}).exception(), InputError)
    assert rig.console.give({"name": "path/start_recording", "file": "../new"}).exception()
    assert rig.graph.asked == [] and rig.request("GET", "/api/files").text == "[]"
    for target in ("/../server.py", "/..%2Fserver.py", "/link.csv", "/api/layer/..%2F..%2Fout.csv"):
        assert rig.request("GET", target).status == 404


def test_an_upload_is_limited_whole_and_replaces_nothing(rig):
    large = rig.request("POST", "/api/upload?name=a.csv", Content_Length=str(MAX_UPLOAD + 1))
    assert large.status == 400 and "64 MB" in large.text
    assert rig.request("POST", "/api/upload?name=a.csv", Transfer_Encoding="chunked").status == 400
    assert rig.request("POST", "/api/upload?name=a.csv", b"", Content_Encoding="gzip").status == 400
    folder = rig.console.folder.below()
    with socket.create_connection(("127.0.0.1", rig.server.port)) as cut:
        head = f"Host: {rig.origin[7:]}\r\nOrigin: {rig.origin}\r\nContent-Length: 99\r\n\r\nhalf"
        cut.sendall(f"POST /api/upload?name=cut.csv HTTP/1.1\r\n{head}".encode())
        until(lambda: os.listdir(folder))
        assert rig.request("POST", "/api/upload?name=a.csv", b"").status == 429
    until(lambda: not os.listdir(folder))
    for content in (b"first", b"second"):
        until(lambda content=content: rig.request("POST", "/api/upload?name=a.csv", content).status == 200)
    assert {file.name: file.read_text() for file in folder.iterdir()} == {
        "a.csv": "first",
        "a_2.csv": "second",
    }


def test_a_page_that_floods_or_talks_nonsense_is_dropped_and_another_still_stops(rig):
    async def conversation(connect):
        operator = await connect()
        flood = [json.dumps({"name": "hidden", "page": "b", "seen": 0})] * 2000
        for messages in (flood, ["{"], ["[]"], ['{"name":"engage"}'], ["x" * 5000], ["[" * 1900]):
            page = await connect()
            with suppress(ConnectionError):
                for message in messages:
                    await page.send_str(message)
            assert await closed(page)
            await operator.send_json({"name": "hidden", "page": "a", "seen": 0})
        await operator.send_json({"name": "stop", "page": "a", "seen": 0})
        while "answer" not in (message := await operator.receive_json()):
            pass
        return message

    assert talk(rig, conversation)["done"] and rig.graph.asked == ["disengage"]


def test_pages_are_limited_and_a_stop_needs_none(rig):
    async def conversation(connect):
        for _ in range(MOST_PAGES):
            await connect()
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await connect()
        return rig.request("POST", "/api/stop").status

    assert talk(rig, conversation) == 200 and rig.graph.asked == ["disengage"]


def test_idle_connections_are_limited(rig):
    with ExitStack() as stack:
        address = ("127.0.0.1", rig.server.port)
        idle = [
            stack.enter_context(socket.create_connection(address, 30)) for _ in range(MOST_CONNECTIONS + 5)
        ]
        assert idle[0].recv(1) == b"" and rig.request("POST", "/api/stop").status == 200
