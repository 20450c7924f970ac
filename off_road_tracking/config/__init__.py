"""Every setting, declared once."""

from off_road_tracking.config.config import SETTINGS, Config

__all__ = ["SETTINGS", "Config"]
