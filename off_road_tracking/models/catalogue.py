"""The kinds of vehicle, and which one some settings describe."""

from functools import lru_cache

from off_road_tracking.config.vehicle import VehicleSettings
from off_road_tracking.models.bicycle import Bicycle
from off_road_tracking.models.vehicle import VehicleModel

MODELS: tuple[type[VehicleModel], ...] = (Bicycle,)


@lru_cache(maxsize=16)
def vehicle_model(settings: VehicleSettings) -> VehicleModel:
    return Bicycle(settings)
