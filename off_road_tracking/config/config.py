"""All the settings together, validated."""

import dataclasses
import difflib
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

from off_road_tracking.builtin import with_builtins
from off_road_tracking.config.class_names import with_parameters_joined
from off_road_tracking.config.dashboard import DashboardSettings
from off_road_tracking.config.default_method import EkfSettings, MpcSettings
from off_road_tracking.config.field import FieldSettings, GuidanceSettings, JobSettings, ToolSettings
from off_road_tracking.config.files import dropped_settings, locate, read_settings
from off_road_tracking.config.hardware import ActuatorSettings, GnssSettings, ImuSettings
from off_road_tracking.config.leader import LeaderSettings
from off_road_tracking.config.memory import MemorySettings
from off_road_tracking.config.methods import (
    AdditionSettings,
    LocalizationSettings,
    ObserverSettings,
    SteeringSettings,
)
from off_road_tracking.config.nav2 import Nav2Settings
from off_road_tracking.config.obstacles import ObstacleSettings
from off_road_tracking.config.path import PathSettings
from off_road_tracking.config.plausibility import implausible
from off_road_tracking.config.setting import Setting, Value
from off_road_tracking.config.skid_steer import check_skid_steer
from off_road_tracking.config.vehicle import MapSettings, SafetySettings, SpeedSettings, VehicleSettings
from off_road_tracking.config.wiring import TopicSettings
from off_road_tracking.errors import SettingError


@dataclass(frozen=True)
class Config:
    """Immutable. Read a setting as `config.vehicle.wheelbase` or `config["vehicle.wheelbase"]`."""

    vehicle: VehicleSettings = field(default_factory=VehicleSettings)
    actuator: ActuatorSettings = field(default_factory=ActuatorSettings)
    gnss: GnssSettings = field(default_factory=GnssSettings)
    imu: ImuSettings = field(default_factory=ImuSettings)
    map: MapSettings = field(default_factory=MapSettings)
    path: PathSettings = field(default_factory=PathSettings)
    leader: LeaderSettings = field(default_factory=LeaderSettings)
    observer: ObserverSettings = field(default_factory=ObserverSettings)
    ekf: EkfSettings = field(default_factory=EkfSettings)
    steering: SteeringSettings = field(default_factory=SteeringSettings)
    mpc: MpcSettings = field(default_factory=MpcSettings)
    speed: SpeedSettings = field(default_factory=SpeedSettings)
    safety: SafetySettings = field(default_factory=SafetySettings)
    dashboard: DashboardSettings = field(default_factory=DashboardSettings)
    tool: ToolSettings = field(default_factory=ToolSettings)
    topics: TopicSettings = field(default_factory=TopicSettings)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)  # about the file it came from
    field: FieldSettings = field(default_factory=FieldSettings)  # from here on it hides the function
    localization: LocalizationSettings = LocalizationSettings()
    additions: AdditionSettings = AdditionSettings()
    job: JobSettings = JobSettings()
    guidance: GuidanceSettings = GuidanceSettings()
    obstacles: ObstacleSettings = ObstacleSettings()
    nav2: Nav2Settings = Nav2Settings()
    memory: MemorySettings = MemorySettings()

    def __post_init__(self) -> None:
        for name, group in vars(self).items():
            if dataclasses.is_dataclass(group):
                object.__setattr__(self, name, with_builtins(group))

    @classmethod
    def load(
        cls, source: str | os.PathLike[str] = "car_like", overrides: Mapping[str, object] | None = None
    ) -> "Config":
        """A preset or a ROS 2 parameter file, then `overrides` by dotted name."""
        file = locate(source)
        written = read_settings(file)
        try:
            stated = _parsed(with_parameters_joined(written, lambda name: ""))
        except SettingError as error:
            raise SettingError(f"{file}: {error}") from None
        config = cls(notes=dropped_settings(file, SETTINGS)).updated({**stated, **(overrides or {})})
        for warning in config.warnings:
            logging.getLogger("off_road_tracking").warning(warning)
        return config

    @property
    def warnings(self) -> list[str]:
        """What is allowed, but probably not meant."""
        return [*self.notes, *implausible(self.as_dict(), SETTINGS)]

    @property
    def worked_width(self) -> float:
        return self.tool.width or self.guidance.width

    def updated(self, changes: Mapping[str, object]) -> "Config":
        """A copy with `changes`, all of which are valid or none of which apply."""
        groups: dict[str, dict[str, Value]] = {}
        for name, value in _parsed(with_parameters_joined(changes, self.__getitem__)).items():
            group, _, key = name.partition(".")
            groups.setdefault(group, {})[key] = value
        changed = {group: dataclasses.replace(getattr(self, group), **keys) for group, keys in groups.items()}
        config = dataclasses.replace(self, **changed)
        config._check_together()
        return config

    def __getitem__(self, name: str) -> Value:
        _declaration(name)
        group, _, key = name.partition(".")
        return getattr(getattr(self, group), key)

    def as_dict(self) -> dict[str, Value]:
        return {name: self[name] for name in SETTINGS}

    def _check_together(self) -> None:
        if self.vehicle.cg_to_rear_axle >= self.vehicle.wheelbase:
            raise SettingError(
                f"vehicle.cg_to_rear_axle: {self.vehicle.cg_to_rear_axle:g} m must be less than "
                f"vehicle.wheelbase, {self.vehicle.wheelbase:g} m"
            )
        if self.vehicle.is_skid_steered:
            check_skid_steer(self.__getitem__)
        if self.localization.filter == "heading" and self.observer.kind == "ekf":
            raise SettingError(
                "localization.filter: heading estimates no sideslip, so observer.kind cannot be ekf; "
                "choose another, such as lyapunov"
            )
        if self.tool.is_towed and self.tool.drawbar <= abs(self.tool.hitch):
            raise SettingError(
                f"tool.drawbar: {self.tool.drawbar:g} m must be longer than the {abs(self.tool.hitch):g} m "
                "from the rear axle to tool.hitch"
            )
        latitude, longitude, _ = self.map.origin
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise SettingError(f"map.origin: {latitude:g}, {longitude:g} is not a latitude and a longitude")


SETTINGS: dict[str, Setting] = {
    f"{group}.{member.name}": member.metadata["setting"]
    for group, defaults in vars(Config()).items()
    if dataclasses.is_dataclass(defaults)
    for member in dataclasses.fields(defaults)
}


def _declaration(name: str) -> Setting:
    if name not in SETTINGS:
        if ":" in str(name):
            raise SettingError(f"{name}: a space is missing after the colon")
        close = difflib.get_close_matches(str(name), SETTINGS, n=1)
        raise SettingError(f"{name}: no such setting" + (f"; did you mean {close[0]}?" if close else ""))
    return SETTINGS[name]


def _parsed(values: Mapping[str, object]) -> dict[str, Value]:
    return {name: _declaration(name).parse(name, value) for name, value in values.items()}
