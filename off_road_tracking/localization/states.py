"""The filter's states: the vehicle model's, and after them the errors of the sensors."""

from off_road_tracking.config import Config
from off_road_tracking.models.states import Kind, State
from off_road_tracking.models.vehicle import VehicleModel

# Scale and latency are mostly right or else far off. So their priors are narrow; learnt noises widen them.
SENSORS = (
    State("gyro_bias", Kind.GYRO_BIAS, 0.01, 5.5e-5, (-0.1, 0.1), cap=0.02, timed=True),
    State("gyro_scale", Kind.GYRO_SCALE, 0.0004, 0.00002, (0.7, 1.4), cap=0.015),
    State(
        "latency", Kind.LATENCY, 0.003, 0.00003, (-0.1, 0.25), cap=0.02
    ),  # it adds to the fixes' stated one
    State("heading_skew", Kind.MOUNTING, 0.0, bounds=(-0.5, 0.5)),
    State("attitude_lag", Kind.MOUNTING, 0.014, bounds=(-0.2, 0.5)),
)
# From the end, so that they are the same for every vehicle.
GYRO_BIAS, GYRO_SCALE, LATENCY, HEADING_SKEW, ATTITUDE_LAG = range(-len(SENSORS), 0)


def state_table(model: VehicleModel, config: Config) -> tuple[State, ...]:
    """With the first values that the settings state."""
    stated = {
        **model.stated(),
        "gyro_scale": config.imu.gyro_scale,
        "heading_skew": config.gnss.heading_skew,
        "attitude_lag": config.imu.attitude_lag,
    }
    return tuple(row._replace(first=stated.get(row.name, row.first)) for row in (*model.STATES, *SENSORS))
