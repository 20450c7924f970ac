description: RobuFAST meets a bend too tight even for two axles, then a side slope and a tight bend, at 2 m/s.
preset: four_wheel_steer
facts:
  speed.cruise: 2.0
  vehicle.track_width: 1.22
  safety: {max_lateral_error: 5, max_heading_error: 3.1}
ground:
  friction: 0.55
  stiffness: 4.7
  slopes:
    - {angle_deg: 10, uphill_deg: 110, top: -3}
run: {joining: 10}
course:
  blend: 1
  pieces:
    - {length: 12}
    - {radius: 1.1, turn_deg: -160}
    - {length: 32}
    - {radius: 2.7, turn_deg: 160}
    - {length: 12}
