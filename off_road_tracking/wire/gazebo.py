"""The topics of urdf/bridge.yaml, beside `/clock`, `gnss/fix` and `imu/data`."""

from off_road_tracking.wire.topics import Topic

JOINT_STATES = Topic("gazebo/joint_states", "sensor_msgs/msg/JointState", "Each wheel's joints, as measured.")
TRUE_POSE = Topic("gazebo/odom", "nav_msgs/msg/Odometry", "The true controlled point.")


def joint_target(joint: str) -> Topic:
    return Topic(f"gazebo/{joint}", "std_msgs/msg/Float64", "A steering angle, or a wheel's rate in rad/s.")
