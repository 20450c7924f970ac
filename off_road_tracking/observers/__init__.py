"""Sideslip observers, one per file."""
