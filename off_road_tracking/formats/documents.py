"""JSON, XML and numbers from users' files, within limits."""

import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any
from xml.etree import ElementTree

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse as guarded_iterparse

from off_road_tracking.config.yaml_text import MAX_DEPTH
from off_road_tracking.errors import PathError
from off_road_tracking.formats.points import MAX_POINTS
from off_road_tracking.maths import Array

_MAX_ELEMENTS = 3 * MAX_POINTS
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_TOO_MANY = f"more than the limit of {_MAX_ELEMENTS:,} elements"
_MAX_PROLOG = 100_000  # characters before an XML document's root
_NOT_TAGS = re.compile(r"<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:]]>|$)|<[?!][^>]*", re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))


def parse_json(text: str) -> object:
    marks = (
        text.replace("\\\\", "").replace('\\"', "").encode(errors="replace").translate(None, _NOT_BRACKETS)
    )
    if len(marks) > 6 * _MAX_ELEMENTS:
        raise PathError(_TOO_MANY)
    codes = np.frombuffer(marks, np.uint8)
    brackets = codes[~np.logical_xor.accumulate(codes == ord('"')) & (codes != ord('"'))]
    if len(brackets) > 2 * _MAX_ELEMENTS:
        raise PathError(_TOO_MANY)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    if np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise PathError(_TOO_DEEP)
    try:
        return json.loads(text, parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise PathError(f"line {error.lineno}: not valid JSON: {error.msg}") from None


def parse_xml(text: str) -> ElementTree.Element:
    """The root, with every tag stripped of its namespace."""
    text = text.lstrip()
    if text.count("<") > 2 * _MAX_ELEMENTS:
        raise PathError(_TOO_MANY)
    codes = np.frombuffer(_NOT_TAGS.sub("", text).encode(errors="replace") + b" ", np.uint8)
    starts, ends = np.flatnonzero(codes == ord("<")), np.flatnonzero(codes == ord(">"))
    empty = ends[codes[ends - 1] == ord("/")]
    depth = np.cumsum(np.where(codes[starts + 1] == ord("/"), -1, 1)) - empty.searchsorted(starts)
    try:
        # Entities can be declared only before the root, so the slower, guarded parser need go no farther.
        next(guarded_iterparse(io.StringIO(text[:_MAX_PROLOG]), ("start",)))
        if depth.max(initial=0) > MAX_DEPTH:
            raise PathError(_TOO_DEEP)
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise PathError("it declares XML entities, which are refused") from None
    except (ElementTree.ParseError, UnicodeError) as error:
        raise PathError(f"not valid XML: {error}") from None
    local_name = cache(lambda tag: tag.rpartition("}")[2])
    for element in root.iter():
        element.tag = local_name(element.tag)
    return root


def xml_safe(text: str) -> str:
    """Without the characters that XML cannot hold, escaped or not."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


@contextmanager
def laid_out_as(kind: str) -> Iterator[None]:
    """Turns a member that is missing, or is of the wrong type, into a message."""
    try:
        yield
    except PathError:
        raise
    except KeyError as error:
        raise PathError(f"not a valid {kind}: {error} is missing") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError):
        raise PathError(f"not a valid {kind}: a member is missing or of the wrong kind") from None


def number(value: object, where: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    try:
        result = float(str(value).replace(",", ".").replace("−", "-").replace("_", "?"))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise PathError(f"{where}: {str(value)[:40]!r} is not a number")
    return result


def numbers(values: Sequence[Any], what: str) -> Array:
    """As `number`, for the `what` of each point."""
    with suppress(TypeError, ValueError):
        quick = np.array(list(map(float, values)))
        if np.isfinite(quick).all():
            return quick
    return np.array([number(value, f"{what} of point {i}") for i, value in enumerate(values, 1)])


def split_lines(text: str) -> list[str]:
    if text.count("\n") > MAX_POINTS:
        raise PathError(f"more than the limit of {MAX_POINTS:,} lines")
    return text.split("\n")


class Lines:
    """A text's lines that are not blank, read one by one."""

    def __init__(self, text: str) -> None:
        self._lines = split_lines(text)
        self._next = 0

    @property
    def where(self) -> str:
        return f"line {self._next}"

    def more(self) -> bool:
        while self._next < len(self._lines) and not self._lines[self._next].strip():
            self._next += 1
        return self._next < len(self._lines)

    def take(self) -> str:
        if not self.more():
            raise PathError("the file ends early: it is cut off, or a count in it is wrong")
        self._next += 1
        return self._lines[self._next - 1].strip()

    def numbers(self, least: int) -> list[float]:
        """The next line's numbers, which spaces divide."""
        words = self.take().split()
        if len(words) < least:
            raise PathError(f"{self.where}: expected {least} numbers")
        where = self.where
        return [number(word, where) for word in words]
