"""What a column's name says: which quantity, and in which unit."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

_NAMES = {
    "latitude": "latitude lat latitud latitudine breite breitengrad",
    "longitude": "longitude lon lng long longitud longitudine länge längengrad",
    "x": "x east easting",
    "y": "y north northing",
    "speed": "speed velocity vel v spd groundspeed vitesse geschwindigkeit velocidad",
    "direction": "direction",
    "work": "work",
    "wait": "wait",
    "rows": "rowlines",
    "edge": "swathedge",
    "crs": "zone utmzone epsg crs",
    "name": "pathname",
    "version": "pathversion",
    "origin_latitude": "originlatitude",
    "origin_longitude": "originlongitude",
    "origin_altitude": "originaltitude",
}
NAME_COLUMNS = ("name", "nom", "naam", "nombre", "bezeichnung", "label", "title")  # of a map layer's lines
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_DEGREES = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd", "decimal", "decimaldegrees", "wgs84", "n", "e"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
    **dict.fromkeys(("s", "w"), -1.0),
    "e7": 1e-7,
}
_METRES = {
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    "mm": 0.001,
    "cm": 0.01,
    "km": 1000.0,
}
_SPEEDS = {
    **dict.fromkeys(("ms", "mps", "ms1", "msec"), 1.0),
    **dict.fromkeys(("kmh", "kph", "kmph", "kmhr"), 1 / 3.6),
    **dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600),
    "mph": 0.44704,
}
_SECONDS = {**dict.fromkeys(("s", "sec", "seconds"), 1.0), "ms": 0.001, "min": 60.0, "minutes": 60.0}
_UNITS = {"latitude": _DEGREES, "longitude": _DEGREES, "x": _METRES, "y": _METRES, "speed": _SPEEDS}
_UNITS["wait"] = _SECONDS
_SIDE = re.compile(r"(lat|latitude|lon|lng|long|longitude)?(ns|ew|hem\w*|(?<=\w)(?:dir\w*|ref|side))")
_PREFIXES = ("utm", "gps", "gnss", "field", "pos", "pose", "position", "target", "decimal")


class Meaning(NamedTuple):
    role: str = ""  # empty for a column that is not used
    scale: float = 1.0  # to degrees, metres or m/s; NaN for a unit that is not known


@lru_cache(maxsize=256)
def meaning(name: str) -> Meaning:
    """Of names such as `Lat`, `gps_longitude`, `Speed (km/h)` or `/fix/latitude`."""
    words = _words(name)
    if names_a_side(name):
        return Meaning()
    if "".join(words) in _SPEEDS and len("".join(words)) > 2:
        return Meaning("speed", _SPEEDS["".join(words)])
    for count in (2, 1):
        role, unit = _ROLES.get("".join(words[:count]), ""), "".join(words[count:])
        if role and not unit:
            return Meaning(role)
        if unit in _UNITS.get(role, ()):
            return Meaning(role, _UNITS[role][unit])
        if role in _UNITS and re.fullmatch(r"[^\W_]+\s*[(\[].*", name.strip()):
            return Meaning(role, math.nan)
    return Meaning()


def names_a_side(name: str) -> bool:
    """Whether it is a column of hemispheres, such as `N/S` or `GPSLongitudeRef`."""
    return bool(_SIDE.fullmatch("".join(_words(name)).removeprefix("gps")))


def _words(name: str) -> list[str]:
    # PlotJuggler and Foxglove name a column by its topic and field. Most fields called x are no position.
    if name.strip().startswith("/"):
        *_, parent, name = re.split(r"[/.]", "/" + name[-80:].strip())
        name = "" if name in ("x", "y") and parent not in ("position", "translation", "point") else name
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:80]).casefold())
    while len(words) > 1 and words[0] in _PREFIXES:
        del words[0]
    return words
