description: The 15° slope and half-turn, with a 1 m step in the path halfway across the slope.
based_on: slope_half_turn
facts:
  safety.max_lateral_error: 5
events:
  - {at: 35, step: 1.0}
