description: The robot drives between hedges, waits for a person on its line, and goes on when they have left.
preset: car_like
facts:
  speed: {cruise: 2.0}
  obstacles: {required: true, resume_after: 2.0, position: [1.5, 0.0, 0.6]}
run: {offset: 0.0, heading_deg: 0.0, joining: 2}
course:
  pieces:
    - {length: 14}
    - {radius: 8, turn_deg: 45}
    - {length: 8}
obstacles:
  - {at: 2, left: 1.3, length: 10}
  - {at: 2, left: -1.3, length: 10}
  - {at: 18, left: 0.2, stays: 3}
