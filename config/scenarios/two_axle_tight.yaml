description: RobuFAST, at 2 m/s over gravel and wet grass, takes two bends that are too tight for one axle.
preset: four_wheel_steer
facts:
  speed.cruise: 2.0
  vehicle.track_width: 1.22
ground:
  friction: 0.55
  stiffness: 4.7
  patches:
    - {friction: 0.7, stiffness: 10, north: 2.5}
run: {joining: 12}
course:
  blend: 2
  pieces:
    - {length: 16}
    - {radius: 2.85, turn_deg: 180}
    - {length: 7}
    - {radius: 2.85, turn_deg: -180}
    - {length: 12}
