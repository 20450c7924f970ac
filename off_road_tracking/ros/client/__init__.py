"""For programs that use a running graph from outside."""
