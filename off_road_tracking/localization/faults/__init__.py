"""Finds the part that has failed on the move, does without it, and unlearns what it taught."""
