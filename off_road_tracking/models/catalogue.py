"""The kinds of vehicle, and which one some settings describe."""

from functools import lru_cache

from off_road_tracking.config import Config
from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.models.bicycle import Bicycle
from off_road_tracking.models.towing import TowingBicycle
from off_road_tracking.models.vehicle import VehicleModel

MODELS: tuple[type[VehicleModel], ...] = (Bicycle, TowingBicycle)

_latest: tuple[VehicleSettings, VehicleModel] | None = None


def vehicle_model(settings: VehicleSettings) -> VehicleModel:
    """A cycle asks many times with the same object, which is quicker to recognise than to hash."""
    global _latest
    latest = _latest
    if latest is None or latest[0] is not settings:
        latest = _latest = settings, _built(settings)
    return latest[1]


def dynamic_model(config: Config) -> VehicleModel:
    """With what it tows, for the filter and for `mpc`."""
    return _towing(config.vehicle, config.tool) if config.tool.is_towed else vehicle_model(config.vehicle)


_towing = lru_cache(maxsize=4)(TowingBicycle)


@lru_cache(maxsize=16)
def _built(settings: VehicleSettings) -> VehicleModel:
    return Bicycle(settings)
