"""Guidance by passes, which are the parallels of one line. See docs/passes.md."""
