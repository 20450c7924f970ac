"""Our dataclasses as standard ROS messages, without ROS.

An `encode_…` function gives a message's fields as nested dicts, which `nodes.building` turns into an
rclpy message and `wire.bag_messages` into a rosbags one. A `decode_…` function reads either kind.
"""
