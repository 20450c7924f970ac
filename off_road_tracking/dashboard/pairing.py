"""The token that lets a phone in. Only its hash is kept, so it can be shown only once."""

import fcntl
import hashlib
import hmac
import ipaddress
import secrets
import socket
import struct
from contextlib import suppress
from typing import TextIO

from off_road_tracking.dashboard.folder import Folder
from off_road_tracking.errors import InputError
from off_road_tracking.formats.writing import write_whole

_ADDRESSES = ".addresses"
_SIOCGIFADDR = 0x8915  # Linux's request for an interface's IPv4 address


class Token:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._file = folder.place / ".token_hash"

    @property
    def exists(self) -> bool:
        return self._file.is_file()

    def renew(self) -> str:
        """A new token, in place of the old one."""
        token = secrets.token_urlsafe(18)
        self._folder.below()
        self._file.touch(0o600)
        write_whole(self._file, _hashed(token))
        return token

    def accepts(self, token: str) -> bool:
        """The file is read each time, so that a renewal takes effect without a restart."""
        try:
            return hmac.compare_digest(self._file.read_bytes(), _hashed(token))
        except OSError:
            return False


def note_addresses(folder: Folder, addresses: list[str]) -> None:
    """Of a page that needs the token, so that `pair` finds it without the robot's settings."""
    with suppress(OSError, InputError):
        write_whole(folder.below() / _ADDRESSES, "\n".join(addresses))


def noted_addresses(folder: Folder) -> list[str]:
    with suppress(OSError):
        return (folder.place / _ADDRESSES).read_text("utf-8", "replace").split()
    return []


def page_addresses(address: str, port: int) -> list[str]:
    """Where a browser finds a server that listens on `address`."""
    listened = ipaddress.ip_address(address)
    if listened.is_unspecified:
        return [f"http://{host}:{port}/" for host in _outward_addresses() or ["127.0.0.1"]]
    return [f"http://{f'[{address}]' if listened.version == 6 else address}:{port}/"]


def show_links(addresses: list[str], token: str, terminal: TextIO) -> None:
    """The token follows `#`, which a browser never sends, so no proxy logs it either."""
    import segno  # slow to import, and seldom needed

    for address in addresses:
        link = f"{address}#{token}"
        segno.make(link, micro=False).terminal(terminal, compact=True, border=2)
        print(link, file=terminal)
    print(
        "Whoever has this link can drive the vehicle. It is shown only this once.", file=terminal, flush=True
    )


def _outward_addresses() -> list[str]:
    found = []
    with socket.socket(type=socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            with suppress(OSError):
                answer = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                found.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in found if not ipaddress.ip_address(address).is_loopback]


def _hashed(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest().encode()
