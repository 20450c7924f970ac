"""The `off-road-tracking` command."""
