"""The world and the stack in closed loop, and what came of it."""
