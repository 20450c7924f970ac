"""Reads a text file however it was saved."""

import codecs
import os
import re
from contextlib import suppress

from off_road_tracking.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is taken for Windows' western code page.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,30})["']""")


def read_text(file: str | os.PathLike[str], max_bytes: int, error: type[InputError] = InputError) -> str:
    return decode(read_bytes(file, max_bytes, error))


def read_bytes(file: str | os.PathLike[str], max_bytes: int, error: type[InputError] = InputError) -> bytes:
    too_large = error(f"{file}: larger than the limit of {max_bytes:,} bytes")
    try:
        with open(file, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size  # 0 for a pipe
            if size > max_bytes:
                raise too_large
            data = stream.read(size or max_bytes + 1)
    except OSError as cause:
        raise error(f"{file}: {cause.strerror}") from None
    if len(data) > max_bytes:
        raise too_large
    return data


def decode(data: bytes) -> str:
    """The text, with plain line ends and spaces, and without what a power cut or DOS leaves at the end."""
    text = _characters(data).lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # UTF-16 with no mark shows in its zeros, every other byte.
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    declared = _DECLARED.match(data)
    for encoding in ("utf-8", declared[1].decode()) if declared else ("utf-8",):
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    return data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS)
