"""Bags, replay, tuning, reports and benchmarks."""
