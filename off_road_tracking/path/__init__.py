"""Paths: reading, smoothing, and the vehicle's place on them."""

from off_road_tracking.path.path import Path

__all__ = ["Path"]
