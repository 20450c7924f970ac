"""Parts that two or three nodes have in common."""
