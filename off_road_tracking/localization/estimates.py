"""Reads sideslip, stiffness and their spreads out of the filter's state."""

import math

from off_road_tracking.localization import states as st
from off_road_tracking.localization.motion_filter import MotionFilter, Steer
from off_road_tracking.maths import clip, limit
from off_road_tracking.messages import Slip, Spreads


def sideslip(motion: MotionFilter, steer: Steer, last: Slip) -> Slip:
    """At rest an axle moves in no direction, so the angles fade into the `last` ones as the vehicle slows."""
    state = motion.state.tolist()
    speed, lateral, yaw_rate = state[st.SPEED], state[st.LATERAL], state[st.YAW_RATE]
    vehicle, ground = motion.config.vehicle, motion.ground
    share = clip((abs(speed) - 0.15) / 0.3, 0.0, 1.0)

    def blended(old: float, arm: float, steering: float) -> float:
        if not share:
            return old
        return old + share * (limit(math.atan((lateral + arm * yaw_rate) / speed) - steering, 1.0) - old)

    return Slip(
        beta_front=blended(last.beta_front, vehicle.wheelbase, steer.front),
        beta_rear=blended(last.beta_rear, 0.0, steer.rear),
        beta=blended(last.beta, vehicle.rear_arm, 0.0),
        stiffness_front=ground.front * math.exp(state[st.PATCH_FRONT]) * motion.model.front_load,
        stiffness_rear=ground.rear * math.exp(state[st.PATCH_REAR]) * motion.model.rear_load,
        steer_offset=state[st.OFFSET_FRONT],
        steer_offset_rear=state[st.OFFSET_REAR],
        steer_gain=state[st.STEER_GAIN],
        grip=ground.grip,
        relaxation=ground.relaxation * vehicle.wheelbase,
        tyre_slip_front=state[st.SLIP_FRONT],
        tyre_slip_rear=state[st.SLIP_REAR],
        patch_front=state[st.PATCH_FRONT],
        patch_rear=state[st.PATCH_REAR],
        patch_slope=state[st.PATCH_SLOPE],
        agility=ground.agility,
    )


def spreads(motion: MotionFilter) -> Spreads:
    covariance, length = motion.covariance, motion.config.vehicle.wheelbase
    speed = max(abs(float(motion.state[st.SPEED])), 0.3)
    front = covariance[st.LATERAL, st.LATERAL] + length * (
        2 * covariance[st.LATERAL, st.YAW_RATE] + length * covariance[st.YAW_RATE, st.YAW_RATE]
    )
    return Spreads(
        beta_front=math.sqrt(max(front, 0.0)) / speed,
        beta_rear=motion.spread(st.LATERAL) / speed,
        stiffness_front=motion.spread(st.FRONT),
        stiffness_rear=motion.spread(st.REAR),
        grip=motion.spread(st.GRIP),
        steer_offset=motion.spread(st.OFFSET_FRONT),
        gyro_bias=motion.spread(st.GYRO_BIAS),
        speed_scale=motion.spread(st.SPEED_SCALE),
    )
