"""Loads the class that a setting names, and turns each way in which it can fail into a reason."""

import importlib
import logging
import math
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from off_road_tracking.config import Config
from off_road_tracking.config.class_names import names_class, parsed_parameters
from off_road_tracking.errors import SettingError
from off_road_tracking.own_methods.deadline import Deadline
from off_road_tracking.own_methods.method_input import MethodInput
from off_road_tracking.reasons import Code, Reason

_LONGEST_TEXT = 160


class Role(NamedTuple):
    noun: str
    setting: str
    parameters: str
    function: str
    code: Code
    counts: tuple[int, ...]  # of the angles that it may return
    largest: float  # rad


# A law's answer is clipped to the end stops, so only one that looks like degrees is nonsense.
LAW = Role("law", "steering.law", "steering.parameters", "steer", "law_failed", (1, 2), math.pi)
OBSERVER = Role("observer", "observer.kind", "observer.parameters", "estimate", "observer_failed", (2,), 1.0)


class MethodError(Exception):
    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


class OwnMethod:
    """Only here is a module imported, and only the one named at the start: no later setting can run code."""

    def __init__(self, role: Role, config: Config) -> None:
        self._role, self._name = role, str(config[role.setting])
        self._deadline, self._logged = Deadline(), ""
        self._t = 0.0  # of the last call
        self._built: tuple[str, Any] | None = None  # its parameters, and the instance
        self._class = self._load(str(config[role.parameters])) if names_class(self._name) else None

    def restart(self) -> None:
        self._built = None

    def angles(self, config: Config, given: MethodInput) -> tuple[float, ...]:
        role, name = self._role, config[self._role.setting]

        def failure(text: str) -> MethodError:
            self.restart()
            return MethodError(Reason(role.code, f"the {role.noun} {name} {text}"))

        if name != self._name or self._class is None:
            raise failure("was not named at the start, so it is not loaded")
        seconds = config.safety.method_timeout
        outcome = self._deadline.call(
            partial(self._run, self._class, str(config[role.parameters]), given), seconds
        )
        if outcome is None:
            raise failure(f"did not answer within safety.method_timeout, {seconds:g} s")
        answer, error = outcome
        if error:
            reason = failure(f"raised {_described(error)}")
            if reason.reason != self._logged:
                self._logged = reason.reason
                logging.getLogger("off_road_tracking").error(
                    "".join(traceback.format_exception(error)).rstrip()
                )
            raise reason
        if isinstance(answer, str):
            wanted = "one or two angles" if 1 in role.counts else "two angles"
            raise failure(f"returned {answer}, and not {wanted} within ±{role.largest:.3g} rad")
        assert isinstance(answer, tuple)
        return answer

    def _run(self, kind: Callable[..., Any], parameters: str, given: MethodInput) -> tuple[float, ...] | str:
        """The angles, or else the answer in words. Even reading an answer can run the user's code."""
        built, last, self._t = self._built, self._t, given.t
        if built is None or built[0] != parameters:
            self._built = built = (parameters, kind(**parsed_parameters(parameters)))
            last = given.t
        answer = getattr(built[1], self._role.function)(replace(given, dt=max(given.t - last, 0.0)))
        plain = answer.tolist() if hasattr(answer, "tolist") else answer
        values = plain if isinstance(plain, tuple | list) else (plain,)
        if len(values) in self._role.counts and all(
            isinstance(value, Real)
            and not isinstance(value, bool)
            and abs(float(value)) <= self._role.largest
            for value in values
        ):
            return tuple(map(float, values))
        return _short(repr(answer))

    def _load(self, parameters: str) -> Callable[..., Any]:
        """One is built now, so that a wrong parameter is refused before anything drives."""
        role, (module, _, name) = self._role, self._name.partition(":")
        try:
            step = f"cannot import {module}"
            loaded = importlib.import_module(module)
            step = f"cannot find {name}"
            kind: Callable[..., Any] = getattr(loaded, name)
            if isinstance(kind, type) and callable(getattr(kind, role.function, None)):
                step = f"cannot build {name} with {role.parameters} {parameters!r}"
                kind(**parsed_parameters(parameters))
                return kind
        except (Exception, SystemExit) as error:
            raise SettingError(f"{role.setting}: {step}: {_described(error)}") from None
        raise SettingError(f"{role.setting}: {self._name} is not a class with a method `{role.function}`")


def _described(error: BaseException) -> str:
    """With the last line that was reached in the first of the user's files."""
    frames = traceback.extract_tb(error.__traceback__)
    files = [each.filename for each in frames if Path(each.filename).parent != Path(__file__).parent]
    own = next((file for file in files if "importlib" not in file), "")
    lines = [each.lineno for each in frames if each.filename == own]
    place = f" ({Path(own).name}, line {lines[-1]})" if lines else ""
    return _short(traceback.format_exception_only(error)[-1]) + place


def _short(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_TEXT]
