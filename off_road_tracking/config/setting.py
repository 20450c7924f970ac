"""The declaration of one setting, from which come its validation, descriptor and reference row."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias, TypeVar

from off_road_tracking.builtin import builtin
from off_road_tracking.config.class_names import names_class
from off_road_tracking.errors import SettingError

Vector: TypeAlias = tuple[float, float, float]
Pair: TypeAlias = tuple[float, float]
Value: TypeAlias = bool | int | float | str | Vector | Pair

_T = TypeVar("_T", bound=Value)
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Setting:
    default: Value
    description: str
    unit: str = ""
    bounds: tuple[float, float] | None = None  # of a number, or of each of a vector's
    choices: tuple[str, ...] = ()
    live: bool = False  # may change while running
    takes_class: bool = False  # `module:Class` is allowed beside the choices

    @property
    def forms(self) -> tuple[str, ...]:
        return (*self.choices, "module:Class") if self.takes_class else self.choices

    def parse(self, name: str, value: object) -> Value:
        """`value` as this setting's type, from YAML, a command line or a program."""
        value = builtin(value)
        if value is None:  # `name:` with nothing after it
            if isinstance(self.default, str) and not self.choices:
                return ""
            raise SettingError(f"{name}: it has no value")
        if isinstance(self.default, bool):
            if str(value).strip().lower() not in _TRUTH:
                raise SettingError(f"{name}: {value!r} is not true or false")
            return _TRUTH[str(value).strip().lower()]
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            return self._vector(name, value, len(self.default))
        number = self._number(name, value)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise SettingError(f"{name}: {value!r} is not a whole number")
        return int(number)

    def _text(self, name: str, value: object) -> str:
        if isinstance(value, list | tuple | dict):
            raise SettingError(f"{name}: {value!r} is not text")
        if not self.choices:
            return str(value)
        text = str(value).strip()
        if self.takes_class and names_class(text):
            return text
        if text.lower() not in self.choices:
            raise SettingError(f"{name}: {value!r} is not one of {', '.join(self.forms)}")
        return text.lower()

    def _vector(self, name: str, value: Any, count: int) -> Any:
        items = value.strip("[]() ").split(",") if isinstance(value, str) else value
        items = items.tolist() if hasattr(items, "tolist") else items
        if not isinstance(items, Sequence) or len(items) != count:
            raise SettingError(
                f"{name}: {value!r} is not a list of {'two' if count == 2 else 'three'} numbers"
            )
        return tuple(self._number(name, item) for item in items)

    def _number(self, name: str, value: object) -> float:
        try:
            number = (
                float(value) if isinstance(value, str | Real) and not isinstance(value, bool) else math.nan
            )
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            hint = "; write decimals with a point" if isinstance(value, str) and "," in value else ""
            raise SettingError(f"{name}: {value!r} is not a finite number{hint}")
        low, high = self.bounds or (-math.inf, math.inf)
        if not low <= number <= high:
            message = f"{name}: {number:g} is outside {low:g} to {high:g} {self.unit}".rstrip()
            if self.unit.startswith("rad") and low <= math.radians(number) <= high:
                message += f"; if that is in degrees, write {math.radians(number):.4g}"
            raise SettingError(message)
        return number


def setting(
    default: _T,
    description: str,
    unit: str = "",
    bounds: tuple[float, float] | None = None,
    *,
    choices: tuple[str, ...] = (),
    live: bool = False,
    takes_class: bool = False,
) -> _T:
    """A dataclass field that is a setting."""
    declared = Setting(default, description, unit, bounds, choices, live, takes_class)
    return dataclasses.field(default=default, metadata={"setting": declared})
