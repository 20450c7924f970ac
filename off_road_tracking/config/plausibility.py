"""Settings that are allowed, but are more likely a slip of unit or sign than meant."""

from collections.abc import Iterator, Mapping
from typing import Any

from off_road_tracking.config.setting import Setting

_CENTIMETRES, _DEGREES, _FEET = ("centimetres", 0.01), ("degrees", 0.0174533), ("feet", 0.3048)
# From this size on, the value is more likely in that unit.
_TOO_LARGE = {
    "safety.max_fix_sigma": (1.0, _CENTIMETRES),
    "safety.max_lateral_error": (10.0, _CENTIMETRES),
    "gnss.assumed_sigma": (1.0, _CENTIMETRES),
    "steering.lateral_offset": (10.0, _CENTIMETRES),
    "vehicle.wheelbase": (7.0, _FEET),
    "vehicle.track_width": (4.5, _FEET),
    "vehicle.wheel_radius": (1.3, _FEET),
    "vehicle.steer_sensor_y": (2.3, _FEET),
    "gnss.antenna": (6.0, _FEET),
    "imu.position": (6.0, _FEET),
    "gnss.latency": (1.0, ("milliseconds", 0.001)),
    "actuator.speed_time_constant": (8.0, ("milliseconds", 0.001)),
}
_LEAST_DENSITY = 8.0  # kg per cubic metre of wheelbase; a tractor has 300 and a bare frame 20
_GYRATION = (0.02, 3.0)  # yaw inertia over mass and wheelbase squared; most vehicles have 0.2 to 0.5
_HEAVY, _FAST, _QUICK = 1500.0, 7.0, 4.0  # kg; and the m/s and rad/s that such a vehicle seldom reaches


def implausible(values: Mapping[str, Any], declared: Mapping[str, Setting]) -> list[str]:
    return [f"{name}: {remark}" for name, remark in (*_alone(values, declared), *_together(values))]


def _alone(values: Mapping[str, Any], declared: Mapping[str, Setting]) -> Iterator[tuple[str, str]]:
    for name, setting in declared.items():
        if name not in _TOO_LARGE and setting.unit != "rad":
            continue
        for value in values[name] if isinstance(values[name], tuple) else [values[name]]:
            if name in _TOO_LARGE and abs(value) >= _TOO_LARGE[name][0]:
                yield name, _in_unit(value, setting.unit, "large", _TOO_LARGE[name][1])
            elif setting.unit == "rad" and abs(value) > 1 and value == round(value):
                yield name, _in_unit(value, "rad", "a round number", _DEGREES)


def _together(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    mass, length, inertia = (values[f"vehicle.{name}"] for name in ("mass", "wheelbase", "yaw_inertia"))
    if mass < _LEAST_DENSITY * length**3 and mass < 100:
        yield "vehicle.mass", _in_unit(mass, "kg", f"light for a wheelbase of {length:g} m", ("tonnes", 1000))
    elif inertia and not _GYRATION[0] < inertia / (mass * length**2) < _GYRATION[1]:
        yield (
            "vehicle.yaw_inertia",
            f"{inertia:g} kg·m² does not fit the mass and the wheelbase; 0 derives it",
        )
    if mass >= _HEAVY and (speed := values["speed.cruise"]) >= _FAST:
        yield "speed.cruise", _in_unit(speed, "m/s", f"fast for {mass:g} kg", ("km/h", 1 / 3.6))
    if length > 1 and (rate := values["actuator.max_rate"]) >= _QUICK:
        yield "actuator.max_rate", _in_unit(rate, "rad/s", "quick", _DEGREES)
    if (up := values["gnss.antenna"][2]) < 0:
        yield "gnss.antenna", f"{up:g} m is below the ground; the sign is positive up, so write {-up:g}"
    if values["tool.drawbar"] and any(values["tool.position"]):
        yield "tool.position", "it is not used with tool.drawbar; the implement's axle is held on the line"
    if values["tool.hitch"] and not values["tool.drawbar"]:
        yield "tool.hitch", "it is not used without tool.drawbar"
    if (ahead := values["tool.hitch"]) > 0.5:
        yield "tool.hitch", f"{ahead:g} m is ahead of the rear axle; if it is behind, write {-ahead:g}"
    latitude, longitude, _ = values["map.origin"]
    if latitude and abs(latitude) < 1.58 and abs(longitude) < 3.15:
        yield "map.origin", f"{latitude:g}, {longitude:g} is at sea; if that is in radians, write degrees"
    if values["topics.external_odometry"] and values["gnss.antenna"] == (0.0, 0.0, 1.6):
        yield (
            "gnss.antenna",
            "with topics.external_odometry it is the point that the odometry describes; state it",
        )


def _in_unit(value: float, unit: str, oddity: str, likely: tuple[str, float]) -> str:
    return f"{value:g} {unit} is {oddity}; if that is in {likely[0]}, write {value * likely[1]:.4g}"
