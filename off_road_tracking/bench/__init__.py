"""The benchmarks' harness. What they measure is in `parts`."""
