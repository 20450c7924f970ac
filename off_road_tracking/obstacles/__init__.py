"""From scans to what is in the way. See docs/methods/obstacles.md."""
