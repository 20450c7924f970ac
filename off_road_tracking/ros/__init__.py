"""The node base, the client of a running graph, the demo runner, and what they share."""
