"""`path` and its subcommands."""

from off_road_tracking.cli.path.command import add_arguments, run

__all__ = ["add_arguments", "run"]
