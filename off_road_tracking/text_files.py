"""Reads a text file however it was saved."""

import codecs
import os

from off_road_tracking.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(file: str | os.PathLike[str], max_bytes: int, error: type[InputError] = InputError) -> str:
    try:
        with open(file, "rb") as stream:
            data = stream.read(max_bytes + 1)
    except OSError as cause:
        raise error(f"{file}: {cause.strerror}") from None
    if len(data) > max_bytes:
        raise error(f"{file}: larger than the limit of {max_bytes:,} bytes")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
