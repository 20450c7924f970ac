"""The vehicle as links and joints, for RViz and the physics engines."""
