"""The gate: seeded trials whose figures may never get worse."""
