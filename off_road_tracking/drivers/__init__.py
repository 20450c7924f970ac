"""Receivers and actuators, spoken to without ROS."""
