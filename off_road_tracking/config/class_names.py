"""Settings that name a user's class as `module:Class`, and the parameters that it is built with."""

import re
from collections.abc import Callable, Mapping

from off_road_tracking.errors import SettingError

CLASS_SETTINGS = ("steering.law", "observer.kind")
PARAMETER_SETTINGS = ("steering.parameters", "observer.parameters")

_CLASS = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*:[^\W\d]\w*")
_PARAMETER = re.compile(r"([^\W\d]\w*)=([^\s=,]+)")


def names_class(value: object) -> bool:
    return isinstance(value, str) and bool(_CLASS.fullmatch(value))


def new_classes(values: Mapping[str, object], named: Mapping[str, object]) -> list[str]:
    """The settings in which `values` names a class, and another than `named` does."""
    texts = {name: str(values[name]).strip() for name in CLASS_SETTINGS if name in values}
    return [name for name, text in texts.items() if names_class(text) and text != named[name]]


def parsed_parameters(text: str) -> dict[str, bool | int | float | str]:
    """`name=value` pairs, as keyword arguments."""
    return {name: _typed(value) for name, value in _pairs("parameters", text).items()}


def with_parameters_joined(
    values: Mapping[str, object], present: Callable[[str], object]
) -> dict[str, object]:
    """`steering.parameters.gain: 2` becomes part of the one setting `steering.parameters`."""
    joined = dict(values)
    for setting in PARAMETER_SETTINGS:
        singles = [name for name in values if str(name).startswith(f"{setting}.")]
        if not (singles or setting in values):
            continue
        pairs = _pairs(setting, joined.get(setting, present(setting)))
        for name in singles:
            value = joined.pop(name)
            pair = _PARAMETER.fullmatch(f"{name.removeprefix(f'{setting}.')}={value}")
            if pair is None or value is None or isinstance(value, list | tuple):
                raise SettingError(f"{name}: {value!r:.60} is not one number or word")
            pairs[pair[1]] = pair[2]
        joined[setting] = " ".join(f"{name}={value}" for name, value in pairs.items())
    return joined


def _pairs(setting: str, text: object) -> dict[str, str]:
    pairs = {}
    for word in re.sub(r"\s*=\s*", "=", str(text or "")).replace(",", " ").split():
        if (pair := _PARAMETER.fullmatch(word)) is None:
            raise SettingError(f"{setting}: {word[:60]!r} is not name=value; write decimals with a point")
        pairs[pair[1]] = pair[2]
    return pairs


def _typed(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text
